"""What holds for a staff session on every page, allauth's included."""

import time

from allauth.account.internal import stagekit
from allauth.mfa.models import Authenticator
from allauth.mfa.utils import is_mfa_enabled
from django.conf import settings
from django.contrib import auth
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils.deprecation import MiddlewareMixin

# Keys in the session.
ISSUER = "issuer"  # Only in one that began at the provider.
STARTED_AT = "started_at"

_PASSWORD_ROUTES = ("account_change_password", "account_reauthenticate")


def began_at_provider(request: HttpRequest) -> bool:
    return ISSUER in request.session


def restart_idle_limit(request: HttpRequest) -> None:
    """Saving the session does that. Changing a value makes Django save it, and twice a minute is enough."""
    half_minute = int(time.time() // 30)
    if request.session.get("active") != half_minute:
        request.session["active"] = half_minute


class SessionRules(MiddlewareMixin):
    def process_view(self, request: HttpRequest, *view_and_arguments: object) -> HttpResponse | None:
        if settings.SESSION_COOKIE_NAME not in request.COOKIES:
            return None
        _drop_sign_in_that_cannot_finish(request)
        if auth.SESSION_KEY not in request.session:
            return None
        if _is_too_old(request) or not _is_way_in_still_open(request):
            auth.logout(request)
        elif began_at_provider(request) and request.user.is_authenticated:
            return _instead_of_account_pages(request)
        return None


def _drop_sign_in_that_cannot_finish(request: HttpRequest) -> None:
    """An account can change between the password and the code, and allauth does not look again."""
    if not (login := stagekit.unstash_login(request, peek=True)):
        return
    has_an_app = is_mfa_enabled(login.user, [Authenticator.Type.TOTP])
    if not (login.user.is_active and has_an_app and settings.STAFF_PASSWORDS):
        stagekit.clear_login(request)


def _is_too_old(request: HttpRequest) -> bool:
    # A session from before there was a limit starts counting now.
    started_at: float = request.session.setdefault(STARTED_AT, time.time())
    return time.time() - started_at > 60 * int(settings.STAFF_MAX_MINUTES)


def _is_way_in_still_open(request: HttpRequest) -> bool:
    if began_at_provider(request):
        return bool(request.session[ISSUER] == settings.OIDC_ISSUER)
    return bool(settings.STAFF_PASSWORDS)


def _instead_of_account_pages(request: HttpRequest) -> HttpResponse | None:
    """The provider looks after their password and second factor, so ours are not theirs to change."""
    route = request.resolver_match.view_name if request.resolver_match else ""
    if route == "mfa_index":
        return render(request, "account/at_provider.html")
    if route.startswith("mfa_") or route in _PASSWORD_ROUTES:
        return redirect("mfa_index")
    return None

"""The staff sign-in page, and the two routes of a trip to the provider."""

import logging
from urllib.parse import urlsplit

from allauth.account import views as allauth_views
from allauth.account.utils import get_next_redirect_url
from csp.decorators import csp_update
from django.conf import settings
from django.contrib import auth
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.views.decorators.http import require_GET, require_POST

from consents import audit
from consents.audit import Action
from consents.services import throttle
from consents.services.staff.single_sign_on import admission, exchange
from consents.services.staff.single_sign_on.errors import (
    AskAgain,
    NoAccess,
    NotStartedHere,
    ProviderProblem,
    SignInFailed,
)
from consents.views.context import client_address

from .. import sessions
from ..access import unknown_visitor

logger = logging.getLogger(__name__)

STARTS_A_MINUTE = 60


def sign_in_page(request: HttpRequest) -> HttpResponse:
    if request.method == "POST" and not settings.STAFF_PASSWORDS:
        return _failed(request, SignInFailed("Signing in with a password is switched off."), 403)
    view = allauth_views.login
    if settings.OIDC_ISSUER:
        # Chromium applies `form-action` to each redirect after a form, and a provider may pass the browser
        # on to hosts that we cannot know. The scheme is https unless the provider is on loopback.
        schemes = sorted({"https:", f"{urlsplit(settings.OIDC_ISSUER).scheme}:"})
        view = csp_update({"form-action": schemes})(view)
    response: HttpResponse = view(request)
    return response


@require_POST
def start(request: HttpRequest) -> HttpResponse:
    _require_provider()
    # Each start stores a session and calls the provider, and anybody can ask for one.
    if not throttle.allows("single-sign-on", client_address(request), times=STARTS_A_MINUTE, seconds=60):
        return _failed(request, SignInFailed("There have been too many tries. Wait a minute."), 429)
    try:
        return redirect(exchange.start(request, get_next_redirect_url(request) or reverse("staff:home")))
    except ProviderProblem as problem:
        return _provider_failed(request, problem)


@require_GET
def callback(request: HttpRequest) -> HttpResponse:
    _require_provider()
    try:
        identity, next_url = exchange.finish(request)
        member = admission.admit(identity, client_address(request))
    except AskAgain as again:
        return redirect(again.url)
    except NotStartedHere as problem:
        if request.user.is_authenticated:  # As after pressing Back.
            return redirect("staff:home")
        return _failed(request, problem, 403)
    except ProviderProblem as problem:
        return _provider_failed(request, problem)
    except NoAccess as refusal:
        auth.logout(request)
        return _failed(request, refusal, 403, "You do not have access")
    auth.logout(request)  # Nothing of an earlier session carries over.
    request.session[sessions.ISSUER] = identity.issuer
    auth.login(request, member)
    return redirect(next_url)


def _require_provider() -> None:
    if not settings.OIDC_ISSUER:
        raise Http404


def _provider_failed(request: HttpRequest, problem: ProviderProblem) -> HttpResponse:
    logger.warning("Single sign-on failed: %s", problem)
    by = unknown_visitor(request, admission.CHANNEL)
    audit.record(Action.STAFF_SIGN_IN_FAILED, by, reason=str(problem))
    # Not 502, which many proxies replace with a page of their own.
    return _failed(request, problem, 403)


def _failed(
    request: HttpRequest, cause: SignInFailed, status: int, title: str = "We could not sign you in"
) -> HttpResponse:
    return render(request, "account/not_signed_in.html", {"title": title, "cause": str(cause)}, status=status)

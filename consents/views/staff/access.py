"""Who may use the console, and its shared rendering."""

from collections.abc import Callable
from functools import wraps
from typing import Any

from allauth.mfa.utils import is_mfa_enabled
from django.conf import settings
from django.core.exceptions import PermissionDenied
from django.http import HttpRequest, HttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import render
from django.urls import reverse

from consents.audit import Actor
from consents.models import Role, Staff
from consents.views.context import client_address, is_htmx
from consents.views.responses import View, navigate

from . import sessions


def requires(role: Role, *, is_activity: bool = True) -> Callable[[View], View]:
    def decorate(view: View) -> View:
        @wraps(view)
        def guarded(request: HttpRequest, **arguments: Any) -> HttpResponseBase:
            if not isinstance(request.user, Staff):
                return _to_sign_in(request, is_activity)
            if _must_set_up_second_factor(request):
                return navigate(request, reverse("mfa_activate_totp"))
            if not request.user.holds(role):
                raise PermissionDenied(f"It needs the {role.value} role. Nothing was changed.")
            if is_activity:
                sessions.restart_idle_limit(request)
            return view(request, **arguments)

        return guarded

    return decorate


def actor(request: HttpRequest, channel: str = "console", member: Staff | None = None) -> Actor:
    return Actor("staff", (member or request.user).get_username(), channel, client_address(request))


def unknown_visitor(request: HttpRequest, channel: str = "console") -> Actor:
    return Actor("anonymous", "unknown", channel, client_address(request))


def show(request: HttpRequest, template: str, status: int = 200, **context: Any) -> HttpResponse:
    context["layout"] = "parts/content_only.html" if is_htmx(request) else "staff/layout.html"
    return render(request, f"staff/{template}.html", context, status=status)


def _must_set_up_second_factor(request: HttpRequest) -> bool:
    if settings.STAFF_MFA != "required" or sessions.began_at_provider(request):
        return False
    return not is_mfa_enabled(request.user)


def _to_sign_in(request: HttpRequest, is_activity: bool) -> HttpResponse:
    if request.method == "GET" and not is_htmx(request):
        return navigate(request, reverse("account_login", query={"next": request.get_full_path()}))
    if is_activity:
        # In the address, because a message would store a session for anybody who asks.
        return navigate(request, reverse("account_login", query={"after": "action"}))
    return navigate(request, reverse("account_login"))

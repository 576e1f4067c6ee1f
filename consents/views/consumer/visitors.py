"""Who the consumer is: the only difference between the page and the frame."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import wraps
from typing import Any
from uuid import UUID

from django.conf import settings
from django.http import Http404, HttpRequest, HttpResponse, HttpResponseRedirect
from django.shortcuts import get_object_or_404
from django.urls import reverse
from django.views.decorators.csrf import csrf_exempt

from consents.audit import Actor
from consents.models import Channel, Consent
from consents.services import local_copy
from consents.services.sign_in import host_tokens, sessions
from consents.views.context import bearer_token, client_address, is_htmx
from consents.views.errors import problem
from consents.views.responses import navigate, plain

View = Callable[..., HttpResponse]

COOKIE = "consentdash_session"


@dataclass(frozen=True)
class Visitor:
    end_user_ids: list[str]
    channel: Channel
    address: str

    def own_or_404(self, consent_id: UUID) -> Consent:
        return get_object_or_404(local_copy.consents(), pk=consent_id, end_user__in=self.end_user_ids)

    def as_actor(self, consent: Consent) -> Actor:
        return Actor("consumer", consent.end_user_id, self.channel.value, self.address)


def by_session(view: View) -> View:
    @wraps(view)
    def guarded(request: HttpRequest, **arguments: Any) -> HttpResponse:
        if not (end_user_ids := signed_in(request, is_activity=not _is_poll(request))):
            return session_ended(request)
        return view(request, Visitor(end_user_ids, Channel.WEB, client_address(request)), **arguments)

    return guarded


def by_embed_token(view: View) -> View:
    @csrf_exempt  # No cookie is read, so there is nothing to forge.
    @wraps(view)
    def guarded(request: HttpRequest, **arguments: Any) -> HttpResponse:
        if not settings.EMBED_ORIGINS:
            raise Http404
        try:
            end_user_id = host_tokens.embedded(bearer_token(request))
        except host_tokens.BadToken as cause:
            response = plain(str(cause), 401)
            if not is_htmx(request) and "Authorization" not in request.headers:
                response = problem(
                    request, 401, "This link only works inside the app", "Go back and open it there."
                )
            code = "token-expired" if isinstance(cause, host_tokens.ExpiredToken) else "token-invalid"
            response["WWW-Authenticate"] = f'Bearer error="{code}"'
            return response
        return view(request, Visitor([end_user_id], Channel.EMBED, client_address(request)), **arguments)

    return guarded


def signed_in(request: HttpRequest, *, is_activity: bool) -> list[str]:
    return sessions.resume(request.COOKIES.get(COOKIE, ""), is_activity=is_activity)


def start_session(request: HttpRequest, end_user_ids: list[str]) -> HttpResponse:
    sessions.end(request.COOKIES.get(COOKIE, ""))
    response = HttpResponseRedirect(reverse("consumer:list"))
    token = sessions.start(end_user_ids)
    response.set_cookie(COOKIE, token, secure=settings.SESSION_COOKIE_SECURE, httponly=True, samesite="Lax")
    return response


def end_session(request: HttpRequest) -> HttpResponse:
    sessions.end(request.COOKIES.get(COOKIE, ""))
    response = HttpResponseRedirect(f"{reverse('sign_in')}?after=sign-out")
    response.delete_cookie(COOKIE)
    return response


def session_ended(request: HttpRequest) -> HttpResponse:
    query = "?after=timeout" if COOKIE in request.COOKIES else ""
    if (request.method == "POST" or is_htmx(request) or request.GET) and not _is_poll(request):
        query = "?after=action"
    return navigate(request, reverse("sign_in") + query)


def _is_poll(request: HttpRequest) -> bool:
    return request.resolver_match is not None and request.resolver_match.url_name == "outcome"

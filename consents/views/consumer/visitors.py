"""Who the consumer is: the only difference between the page and the frame."""

import logging
from collections.abc import Callable
from dataclasses import dataclass
from functools import wraps
from typing import Any
from uuid import UUID

from django.conf import settings
from django.http import Http404, HttpRequest, HttpResponse, HttpResponseRedirect
from django.urls import reverse
from django.views.decorators.csrf import csrf_exempt

from consents.audit import Actor
from consents.models import Channel, Consent
from consents.services import local_copy
from consents.services.outgoing import languages
from consents.services.sign_in import host_tokens, sessions
from consents.theming import words
from consents.views import problems
from consents.views.context import bearer_token, client_address, is_htmx
from consents.views.errors import NotTheirConsent, show
from consents.views.responses import navigate, plain

from . import landing

logger = logging.getLogger(__name__)

View = Callable[..., HttpResponse]

COOKIE = "consentdash_session"


@dataclass(frozen=True)
class Visitor:
    end_user_ids: list[str]
    channel: Channel
    address: str
    by_staff_link: bool = False

    def own_or_404(self, consent_id: UUID) -> Consent:
        consent = local_copy.consents().filter(pk=consent_id, end_user__in=self.end_user_ids).first()
        if consent is None:
            raise NotTheirConsent
        return consent

    def as_actor(self, consent: Consent) -> Actor:
        return Actor("consumer", consent.end_user_id, self.channel.value, self.address, self.by_staff_link)


def by_session(view: View) -> View:
    @wraps(view)
    def guarded(request: HttpRequest, **arguments: Any) -> HttpResponse:
        session = sessions.find(request.COOKIES.get(COOKIE, ""), is_activity=not _is_poll(request))
        if session is None:
            return session_ended(request)
        use_language_of(session.end_user_ids, is_their_visit=not session.by_staff_link)
        visitor = Visitor(session.end_user_ids, Channel.WEB, client_address(request), session.by_staff_link)
        return view(request, visitor, **arguments)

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
            return _token_refused(request, cause)
        use_language_of([end_user_id], is_their_visit=True)
        return view(request, Visitor([end_user_id], Channel.EMBED, client_address(request)), **arguments)

    return guarded


def use_language_of(end_user_ids: list[str], *, is_their_visit: bool = False) -> None:
    """For the rest of this request."""
    words.switch_to(languages.for_page(end_user_ids, words.language(), is_their_visit=is_their_visit))


def viewed_by_staff(request: HttpRequest) -> UUID | None:
    """The customer's public id, if staff are viewing as them. Then nothing may count as their own visit."""
    match = request.resolver_match
    return match.kwargs["public_id"] if match and match.namespace == "as_customer" else None


def _token_refused(request: HttpRequest, cause: host_tokens.BadToken) -> HttpResponse:
    has_expired = isinstance(cause, host_tokens.ExpiredToken)
    is_from_frame = is_htmx(request) or "Authorization" in request.headers
    if is_from_frame:
        # Expiry is routine: the frame asks the host for another token.
        logger.log(logging.INFO if has_expired else logging.WARNING, "Refused the frame's token: %s", cause)
        response = plain(str(cause), 401)
    else:
        response = show(request, problems.ONLY_IN_THE_APP)
    code = "token-expired" if has_expired else "token-invalid"
    response["WWW-Authenticate"] = f'Bearer error="{code}"'
    return response


def signed_in(request: HttpRequest, *, is_activity: bool) -> list[str]:
    return sessions.resume(request.COOKIES.get(COOKIE, ""), is_activity=is_activity)


def start_session(
    request: HttpRequest, end_user_ids: list[str], *, by_staff_link: bool = False
) -> HttpResponse:
    sessions.end(request.COOKIES.get(COOKIE, ""))
    response = HttpResponseRedirect(landing.page_for(request, end_user_ids))
    token = sessions.start(end_user_ids, by_staff_link)
    response.set_cookie(
        COOKIE,
        token,
        path=reverse("consumer:list"),
        secure=settings.SESSION_COOKIE_SECURE,
        httponly=True,
        samesite="Lax",
    )
    return response


def end_session(request: HttpRequest) -> HttpResponse:
    sessions.end(request.COOKIES.get(COOKIE, ""))
    response = HttpResponseRedirect(f"{reverse('sign_in')}?after=sign-out")
    response.delete_cookie(COOKIE, path=reverse("consumer:list"))
    return response


def end_session_unless_of(request: HttpRequest, end_user_ids: list[str]) -> None:
    """These people have come to this browser, so it must not go on showing anybody else's consents."""
    if set(signed_in(request, is_activity=False)) - set(end_user_ids):
        sessions.end(request.COOKIES.get(COOKIE, ""))


def session_ended(request: HttpRequest) -> HttpResponse:
    """Leads to the sign-in page, which says why, and that nothing was done if they were doing something."""
    query = {}
    if _is_action(request):
        query["after"] = "action"
    elif COOKIE in request.COOKIES:
        query["after"] = "timeout"
    is_whole_page = request.method != "POST" and not is_htmx(request)
    page = landing.page_at(request.get_full_path()) if is_whole_page else ""
    if page not in ("", reverse("consumer:list")):
        query["next"] = page
    return navigate(request, reverse("sign_in", query=query))


def _is_action(request: HttpRequest) -> bool:
    """Whether they asked for a change, or pressed a button that begins one. Looking is no action."""
    route = request.resolver_match.url_name if request.resolver_match else ""
    if request.method == "POST":
        return route != "check"
    return is_htmx(request) and route in ("confirm", "confirm_all", "confirm_deletion")


def _is_poll(request: HttpRequest) -> bool:
    return request.resolver_match is not None and request.resolver_match.url_name == "outcome"

"""The consumer connects an account at Fiskil, and comes back. The host's own flow needs only a link."""

from uuid import UUID

from django.http import Http404, HttpRequest, HttpResponse
from django.views.decorators.http import require_POST, require_safe

from consents.audit import Actor
from consents.fiskil import FiskilError
from consents.models import Channel, Consent
from consents.services.consumer import auth_sessions, connections
from consents.services.consumer.overview import Overview
from consents.views import contact_links, errors, problems
from consents.views.context import is_embedded
from consents.views.responses import navigate

from . import coming_back, visitors
from .pages import show
from .visitors import Visitor


@require_POST
def start(request: HttpRequest, visitor: Visitor) -> HttpResponse:
    end_user_id = connections.end_user_for(visitor.end_user_ids)
    by = Actor("consumer", end_user_id, visitor.channel.value, visitor.address, visitor.by_staff_link)
    return _start(request, visitor, by)


@require_POST
def start_again(request: HttpRequest, visitor: Visitor, consent_id: UUID) -> HttpResponse:
    consent = visitor.own_or_404(consent_id)
    if not any(each.consent == consent for each in Overview(visitor.end_user_ids).recently_expired):
        return errors.show(request, problems.NOT_RECONNECTABLE)
    return _start(request, visitor, visitor.as_actor(consent), consent)


def _start(request: HttpRequest, visitor: Visitor, by: Actor, expired: Consent | None = None) -> HttpResponse:
    if not connections.is_through_fiskil():
        raise Http404
    try:
        url = connections.start(by, expired)
    except connections.TooOften:
        return errors.show(request, problems.CONNECTED_TOO_OFTEN)
    except connections.UnknownPerson:
        return _unknown_person(request)
    except FiskilError:
        return errors.show(request, problems.CONNECTION_NOT_STARTED)
    if is_embedded(request):
        return show(request, "connect_panel", Overview(visitor.end_user_ids), expired=expired, auth_url=url)
    return navigate(request, url)


def _unknown_person(request: HttpRequest) -> HttpResponse:
    if contact := contact_links.support_contact():
        return errors.show(request, problems.UNKNOWN_TO_FISKIL_WITH_CONTACT, contact=contact)
    return errors.show(request, problems.UNKNOWN_TO_FISKIL)


@require_safe
def come_back(request: HttpRequest, state: str) -> HttpResponse:
    """For whoever holds the address, so it says how the attempt went and nothing else."""
    try:
        facts = auth_sessions.read_state(auth_sessions.CONNECTION, state)
        attempt = connections.Attempt(facts)
    except auth_sessions.LinkExpired:
        return coming_back.link_expired(request)
    has_connected = attempt.has_connected()
    failure = coming_back.failure_in(request, facts)
    if failure and not has_connected:
        auth_sessions.note_failure(
            auth_sessions.CONNECTION, attempt.end_user_id, attempt.expired, facts, failure
        )
    visitors.use_language_of([attempt.end_user_id])
    is_owner = attempt.end_user_id in visitors.signed_in(request, is_activity=True)
    return coming_back.show(
        request,
        "connection_return",
        failure,
        has_connected=has_connected,
        is_owner=is_owner,
        began_on_page=attempt.channel == Channel.WEB,
        expired=attempt.expired,
    )

"""The consumer renews a consent at Fiskil, and comes back."""

from uuid import UUID

from django.http import HttpRequest, HttpResponse
from django.views.decorators.http import require_POST, require_safe

from consents import clock
from consents.display.summary import Summary
from consents.fiskil import FiskilError
from consents.models import Channel
from consents.services.consumer import auth_sessions, renewals
from consents.services.local_copy import refresh
from consents.views import errors, problems
from consents.views.context import is_embedded
from consents.views.responses import navigate

from . import coming_back, visitors
from .pages import show_consent
from .visitors import Visitor


@require_POST
def start(request: HttpRequest, visitor: Visitor, consent_id: UUID) -> HttpResponse:
    consent = visitor.own_or_404(consent_id)
    if not Summary(consent, clock.now()).can_renew:
        return errors.show(request, problems.NOT_RENEWABLE)
    if not refresh.is_within_limit(consent.end_user_id):
        return errors.show(request, problems.RENEWED_TOO_OFTEN)
    try:
        url = renewals.start(consent, visitor.as_actor(consent))
    except FiskilError:
        return errors.show(request, problems.RENEWAL_NOT_STARTED)
    if is_embedded(request):
        return show_consent(request, visitor, "renew_panel", consent, renewal_url=url)
    return navigate(request, url)


@require_safe
def come_back(request: HttpRequest, state: str) -> HttpResponse:
    """Shows the consent only to its signed-in owner. A renewal begun in the frame has no session here."""
    try:
        facts = auth_sessions.read_state(auth_sessions.RENEWAL, state)
        consent, was_renewed = renewals.outcome(facts)
    except auth_sessions.LinkExpired:
        return coming_back.link_expired(request)
    failure = coming_back.failure_in(request, facts)
    if failure and not was_renewed:
        auth_sessions.note_failure(auth_sessions.RENEWAL, consent.end_user_id, consent, facts, failure)
    visitors.use_language_of([consent.end_user_id])
    is_owner = consent.end_user_id in visitors.signed_in(request, is_activity=True)
    return coming_back.show(
        request,
        "renewal_return",
        failure,
        was_renewed=was_renewed,
        summary=Summary(consent, clock.now()) if is_owner else None,
        began_on_page=facts.get("channel") == Channel.WEB,
    )

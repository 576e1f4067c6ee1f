"""The consumer asks for their data to be deleted, or takes that back."""

from uuid import UUID

from django.http import HttpRequest, HttpResponse, HttpResponseRedirect
from django.views.decorators.http import require_POST, require_safe
from django_htmx.http import retarget

from consents import clock
from consents.display.summary import Summary
from consents.display.your_data import YourData
from consents.models import Consent
from consents.services.consumer import elections
from consents.views import errors, problems
from consents.views.context import is_htmx

from .pages import list_query, show_consent, show_detail, url_for
from .visitors import Visitor


@require_safe
def confirm(request: HttpRequest, visitor: Visitor, consent_id: UUID) -> HttpResponse:
    """Once sharing has ended the request cannot be taken back, so it needs a second step."""
    consent = visitor.own_or_404(consent_id)
    your_data = YourData(Summary(consent, clock.now()))
    if your_data.is_sharing or not your_data.can_elect:
        return _show_your_data(request, visitor, consent)
    template = "confirm_deletion_panel" if is_htmx(request) else "confirm_deletion"
    return show_consent(request, visitor, template, consent, has_just_ended="ended" in request.GET)


@require_POST
def elect(request: HttpRequest, visitor: Visitor, consent_id: UUID) -> HttpResponse:
    consent = visitor.own_or_404(consent_id)
    your_data = YourData(Summary(consent, clock.now()))
    if "while_sharing" in request.POST and your_data.can_elect and not your_data.is_sharing:
        return _ask_again(request, visitor, consent)
    return _show_your_data(request, visitor, elections.elect(consent, visitor.as_actor(consent)))


def _ask_again(request: HttpRequest, visitor: Visitor, consent: Consent) -> HttpResponse:
    """They pressed a button for a request that can be taken back, and it no longer could be."""
    if is_htmx(request):
        return retarget(show_detail(request, visitor, consent, has_just_ended=True), "#main")
    return HttpResponseRedirect(f"{url_for(request, 'confirm_deletion', consent.pk)}?ended")


@require_POST
def cancel(request: HttpRequest, visitor: Visitor, consent_id: UUID) -> HttpResponse:
    consent = visitor.own_or_404(consent_id)
    try:
        consent = elections.cancel(consent, visitor.as_actor(consent))
    except elections.TooLate:
        return errors.show(request, problems.TOO_LATE_TO_CANCEL)
    except elections.TooOften:
        return errors.show(request, problems.CANCELLED_TOO_OFTEN)
    return _show_your_data(request, visitor, consent)


def _show_your_data(request: HttpRequest, visitor: Visitor, consent: Consent) -> HttpResponse:
    if is_htmx(request):
        return retarget(show_detail(request, visitor, consent, your_data_has_focus=True), "#main")
    return HttpResponseRedirect(f"{url_for(request, 'detail', consent.pk)}{list_query(request)}#your-data")

"""The consumer revokes a consent."""

from uuid import UUID

from django.http import HttpRequest, HttpResponse, HttpResponseRedirect
from django.views.decorators.http import require_POST, require_safe
from django_htmx.http import reswap, retarget, trigger_client_event

from consents import clock
from consents.models import Consent
from consents.services import fiskil_calls, revocations
from consents.status import Status, status_of
from consents.views import errors
from consents.views.context import is_htmx

from .pages import own_url, show_consent, show_detail, url_for
from .visitors import Visitor


@require_safe
def confirm(request: HttpRequest, visitor: Visitor, consent_id: UUID) -> HttpResponse:
    consent = visitor.own_or_404(consent_id)
    if not status_of(consent, clock.now()).is_sharing:
        return _show_outcome(request, visitor, consent, already=True)
    template = "confirm_panel" if is_htmx(request) else "confirm"
    return show_consent(request, visitor, template, consent, place=_place(request))


@require_POST
def revoke(request: HttpRequest, visitor: Visitor, consent_id: UUID) -> HttpResponse:
    consent = visitor.own_or_404(consent_id)
    wish = wish_in(request)
    try:
        [result] = revocations.revoke([consent], visitor.as_actor(consent), wish, fiskil_calls.deadline())
    except revocations.NotRecorded:
        return errors.not_recorded(request)
    response = _show_outcome(request, visitor, result.consent, already=not result.is_new)
    if not result.is_new:
        return response
    return trigger_client_event(response, "consent-revoked", facts_for_host(result.consent))


def wish_in(request: HttpRequest) -> revocations.Request:
    """What the panel promised: they ticked the box, or were told that their earlier request stands."""
    return revocations.Request(delete_data="delete_data" in request.POST or "deletion_stands" in request.POST)


def facts_for_host(consent: Consent) -> dict[str, str | None]:
    """What the frame passes to the host's page as its `revoked` event."""
    return {
        "arrangementId": consent.arrangement_id,
        "institutionId": consent.institution_id,
        "institutionName": consent.institution_name,
        "reference": consent.revocation_id,
        "status": status_of(consent, clock.now()).value,
    }


@require_safe
def outcome(request: HttpRequest, visitor: Visitor, consent_id: UUID) -> HttpResponse:
    """Polled while a revocation is being confirmed."""
    consent = visitor.own_or_404(consent_id)
    if status_of(consent, clock.now()) == Status.REVOKING:
        return HttpResponse(status=204)
    return _show_outcome(request, visitor, consent, in_background=True)


@require_safe
def confirmation(request: HttpRequest, visitor: Visitor, consent_id: UUID) -> HttpResponse:
    consent = visitor.own_or_404(consent_id)
    if status_of(consent, clock.now()).is_sharing:
        return HttpResponseRedirect(url_for(request, "detail", consent.pk))
    return show_consent(request, visitor, "confirmation", consent, already="already" in request.GET)


def _show_outcome(
    request: HttpRequest,
    visitor: Visitor,
    consent: Consent,
    already: bool = False,
    in_background: bool = False,
) -> HttpResponse:
    if not is_htmx(request):
        return HttpResponseRedirect(
            url_for(request, "confirmation", consent.pk) + ("?already" if already else "")
        )
    context = {
        "show_outcome": True,
        "already": already,
        "take_focus": not in_background,
        "announce": in_background,
    }
    match _place(request):
        case "detail":
            response = show_detail(request, visitor, consent, **context)
        case "confirmation":
            response = show_consent(request, visitor, "confirmation", consent, **context)
        case "all":
            response = show_consent(request, visitor, "stopped_card", consent, **context)
            return reswap(retarget(response, f"#consent-{consent.pk}"), "outerHTML")
        case _:
            paged_at = own_url(request, _parameter(request, "paged_at"))
            response = show_consent(request, visitor, "card_update", consent, paged_at=paged_at, **context)
            return reswap(retarget(response, f"#consent-{consent.pk}"), "outerHTML")
    return reswap(retarget(response, "#main"), "innerHTML")


def _place(request: HttpRequest) -> str:
    """Which page the request came from, and so what to redraw."""
    return _parameter(request, "place") or "list"


def _parameter(request: HttpRequest, name: str) -> str:
    return request.GET.get(name) or request.POST.get(name, "")

"""The consumer renews a consent at Fiskil, and comes back."""

from uuid import UUID

from django.core.signing import BadSignature
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.utils import timezone
from django.views.decorators.http import require_POST, require_safe

from consents.display.summary import Summary
from consents.fiskil import FiskilError
from consents.services.consumer import renewals
from consents.services.local_copy import refresh
from consents.views import errors
from consents.views.context import is_embedded
from consents.views.responses import navigate

from . import visitors
from .pages import show_consent
from .visitors import Visitor

_CANCELLED = "The renewal was cancelled."
_EXPLANATIONS = {
    "AUTH_SESSION_CANCELLED": _CANCELLED,
    "CONSENT_ENDUSER_DENIED": _CANCELLED,
    "ACCESS_DENIED": _CANCELLED,
    "AUTH_SESSION_INVALID": "The renewal link had expired or was already used.",
    "CONSENT_TIMEOUT": "The renewal took too long, so your institution ended it.",
    "CONSENT_OTP_FAILURE": "Your institution did not accept the one-time code.",
    "CONSENT_ENDUSER_INELIGIBLE": "Your institution found no account that you can share.",
}


@require_POST
def start(request: HttpRequest, visitor: Visitor, consent_id: UUID) -> HttpResponse:
    consent = visitor.own_or_404(consent_id)
    if not Summary(consent, timezone.now()).can_renew:
        return errors.problem(
            request, 409, "This consent cannot be renewed now", "Reload the page to see its status."
        )
    if not refresh.is_within_limit(consent.end_user_id):
        return errors.problem(request, 429, "You have tried many times", "Wait a minute, then try again.")
    try:
        url = renewals.start(consent, visitor.as_actor(consent))
    except FiskilError:
        advice = "Your consent has not changed. Try again in a few minutes."
        return errors.problem(request, 503, "We could not start the renewal", advice)
    if is_embedded(request):
        return show_consent(request, visitor, "renew_panel", consent, renewal_url=url)
    return navigate(request, url)


@require_safe
def come_back(request: HttpRequest, state: str) -> HttpResponse:
    """Shows the consent only to its signed-in owner. A renewal begun in the frame has no session here."""
    try:
        consent, was_renewed = renewals.outcome(state)
    except BadSignature:
        advice = "Open your data sharing again to see whether the consent was renewed."
        return errors.problem(request, 404, "This renewal link has expired", advice)
    error = (request.GET.get("error_type") or request.GET.get("error") or "").upper()
    is_owner = consent.end_user_id in visitors.signed_in(request, is_activity=True)
    context = {
        "was_renewed": was_renewed,
        "explanation": error and _EXPLANATIONS.get(error, "Your institution could not complete the renewal."),
        "summary": Summary(consent, timezone.now()) if is_owner else None,
    }
    return render(request, "consumer/renewal_return.html", context)

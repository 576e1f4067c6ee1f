"""What staff can do about a revocation or message that is stuck, or a consent in doubt."""

from uuid import UUID

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.views.decorators.http import require_http_methods, require_POST

from consents.models import Consent, Revocation, Role
from consents.services import revocations
from consents.services.outgoing import undelivered

from .access import actor, requires, show
from .forms import CloseForm


@require_POST
@requires(Role.OPERATOR)
def retry(request: HttpRequest, reference: str) -> HttpResponse:
    revocation = get_object_or_404(Revocation, pk=reference)
    if not revocation.is_open:
        messages.info(request, f"{reference} was already {revocation.state}.")
    elif revocations.retry_now(revocation, actor(request)):
        messages.success(request, _outcome_of_retry(reference))
    else:
        messages.warning(request, f"{reference} is still not confirmed. We keep trying.")
    return redirect("staff:home")


def _outcome_of_retry(reference: str) -> str:
    if Revocation.objects.get(pk=reference).superseded:
        return f"{reference} was not sent: the customer has agreed to share again since they asked."
    return f"Fiskil has confirmed {reference}."


@require_http_methods(["GET", "POST"])
@requires(Role.OPERATOR)
def close(request: HttpRequest, reference: str) -> HttpResponse:
    revocation = get_object_or_404(Revocation, pk=reference)
    form = CloseForm(request.POST if request.method == "POST" else None)
    if form.is_valid():
        try:
            revocations.close(reference, actor(request), form.cleaned_data["note"])
        except revocations.CannotClose as refusal:
            form.add_error(None, str(refusal))
        else:
            messages.success(request, f"{reference} is closed.")
            return redirect("staff:home")
    return show(request, "close", status=400 if form.errors else 200, form=form, revocation=revocation)


@require_http_methods(["GET", "POST"])
@requires(Role.OPERATOR)
def settle(request: HttpRequest, consent_id: UUID) -> HttpResponse:
    consent = get_object_or_404(Consent, pk=consent_id)
    form = CloseForm(request.POST if request.method == "POST" else None)
    if form.is_valid():
        try:
            revocations.settle(consent, actor(request), form.cleaned_data["note"])
        except revocations.CannotClose as refusal:
            form.add_error(None, str(refusal))
        else:
            messages.success(request, f"The consent for {consent.institution} is marked as ended.")
            return redirect("staff:customer", consent.end_user.public_id)
    return show(request, "settle", status=400 if form.errors else 200, form=form, consent=consent)


@require_POST
@requires(Role.OPERATOR)
def send_again(request: HttpRequest, job_id: int) -> HttpResponse:
    if job := undelivered.failing().filter(pk=job_id).first():
        undelivered.send_again(job, actor(request))
    messages.info(
        request, "It is queued to be sent again." if job else "That is no longer waiting to be sent."
    )
    return redirect("staff:home")


@require_POST
@requires(Role.OPERATOR)
def dismiss(request: HttpRequest, job_id: int) -> HttpResponse:
    job = undelivered.failing().filter(pk=job_id).first()
    is_dismissed = job and undelivered.dismiss(job, actor(request))
    messages.info(
        request, "Dismissed." if is_dismissed else "That was already dealt with, or is being sent again."
    )
    return redirect("staff:home")

"""What staff can do about a revocation or message that has not gone through, or a consent in doubt."""

import re
from uuid import UUID

from allauth.account.utils import get_next_redirect_url
from django.contrib import messages
from django.core.exceptions import BadRequest
from django.http import HttpRequest, HttpResponse, HttpResponseRedirect
from django.shortcuts import get_object_or_404, redirect
from django.urls import reverse
from django.views.decorators.http import require_http_methods, require_POST, require_safe

from consents.display import wording
from consents.models import Consent, Job, Revocation, Role
from consents.services import revocations
from consents.services.console import counts
from consents.services.outgoing import undelivered

from .access import actor, requires, show
from .forms import CloseForm

PAGE_SIZE = 50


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


@require_safe
@requires(Role.VIEWER)
def deliveries(request: HttpRequest) -> HttpResponse:
    """Paged by key and not by number, so that dealing with a row never makes the next page skip one."""
    after = request.GET.get("after", "")
    found = undelivered.most_pressing(PAGE_SIZE + 1, _place(after) if after else None)
    shown = found[:PAGE_SIZE]
    return show(
        request,
        "deliveries",
        failing=undelivered.describe(undelivered.with_those_behind(shown)),
        failing_count=counts.capped(undelivered.failing(), undelivered.waiting_behind()),
        is_first_page=not after,
        next_after=_key_of(shown[-1]) if len(found) > PAGE_SIZE else "",
    )


@require_POST
@requires(Role.OPERATOR)
def send_again(request: HttpRequest, job_id: int) -> HttpResponse:
    job = undelivered.failing().filter(pk=job_id).first()
    if job:
        undelivered.send_again(job, actor(request))
        messages.info(request, "It is queued to be sent again.")
    else:
        messages.info(request, "That is no longer waiting to be sent.")
    return _back_to_the_list(request)


@require_POST
@requires(Role.OPERATOR)
def send_all_again(request: HttpRequest) -> HttpResponse:
    count = undelivered.send_all_again(actor(request))
    messages.info(request, f"Queued to be sent again: {wording.count(count, 'message')}.")
    return _back_to_the_list(request)


@require_POST
@requires(Role.OPERATOR)
def dismiss(request: HttpRequest, job_id: int) -> HttpResponse:
    job = undelivered.failing().filter(pk=job_id).first()
    if job and undelivered.dismiss(job, actor(request)):
        messages.info(request, "Dismissed.")
    else:
        messages.info(request, "That was already dealt with, or is being sent again.")
    return _back_to_the_list(request)


def _key_of(job: Job) -> str:
    place = undelivered.Place.of(job)
    return f"{place.rank}-{place.id}"


def _place(key: str) -> undelivered.Place:
    if not re.fullmatch(r"[0-9]{1,2}-[0-9]{1,18}", key):
        raise BadRequest
    return undelivered.Place(*map(int, key.split("-")))


def _back_to_the_list(request: HttpRequest) -> HttpResponse:
    return HttpResponseRedirect(get_next_redirect_url(request) or reverse("staff:home"))

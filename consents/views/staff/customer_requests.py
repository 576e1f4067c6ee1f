"""The one form for a customer's letter, email or call."""

import hashlib
import re
from uuid import UUID

from django.contrib import messages
from django.db.models import F
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.views.decorators.http import require_http_methods

from consents import clock
from consents.audit import Action
from consents.display import wording
from consents.display.summary import Summary
from consents.models import Consent, EndUser, Role
from consents.services import fiskil_calls, revocations
from consents.services.console import customer_requests
from consents.services.console.customer_requests import Step
from consents.services.consumer.overview import Overview
from consents.services.local_copy import refresh
from consents.services.revocations import deadlines
from consents.views import errors
from consents.views.context import is_htmx

from .access import actor, requires, show
from .customers import open_customer
from .forms import RequestForm

MOST_REFERENCES_NAMED = 10


@require_http_methods(["GET", "POST"])
@requires(Role.OPERATOR)
def record(request: HttpRequest, public_id: UUID) -> HttpResponse:
    if request.method == "GET":
        end_user = open_customer(request, public_id, Action.CUSTOMER_VIEWED)
        overview = Overview([end_user.pk])
        return _show_form(request, overview, RequestForm(), overview.summaries, steps=[])

    end_user = get_object_or_404(EndUser, public_id=public_id)
    form, until = RequestForm(request.POST), fiskil_calls.deadline()
    is_last_press = form.is_valid() and "preview" not in request.POST
    shown_count = _shown_count(request, end_user)
    # They may have agreed again since the request, without our hearing.
    was_checked = is_last_press and refresh.while_waiting(
        end_user.pk, fiskil_calls.halfway_to(until) or until
    )
    unseen = [] if is_htmx(request) else _found_since_drawn(end_user, shown_count)
    overview = Overview([end_user.pk])
    ticked = _ticked(request, overview, also=unseen)
    steps = _plan(form, ticked)
    if unseen:
        found = f"Fiskil also lists {wording.count(len(unseen), 'consent')} that this form did not show"
        form.add_error(None, f"Nothing is recorded yet. {found}. Check what is ticked, then press again.")
    elif not ticked:
        form.add_error(None, "Tick at least one consent.")
    elif is_last_press and _left_out_digest(steps) not in ("", request.POST.get("seen")):
        form.add_error(None, "Nothing is recorded yet. Read what is left out, below, then press again.")
    if form.errors or not is_last_press:
        return _show_form(request, overview, form, ticked, steps)
    by = actor(request, form.cleaned_data["channel"])
    try:
        results = customer_requests.record(steps, by, _wish(form), until, was_checked=was_checked)
    except revocations.NotRecorded:
        return errors.not_recorded(request)
    _say_what_was_recorded(request, steps, results)
    return redirect("staff:customer", public_id)


def _shown_count(request: HttpRequest, end_user: EndUser) -> int:
    """How many consents the form listed. A script that does not say is taken to know those in the copy."""
    said = request.POST.get("shown", "")
    if re.fullmatch("[0-9]{1,9}", said):
        return int(said)
    return Consent.objects.filter(end_user=end_user).count()


def _found_since_drawn(end_user: EndUser, shown_count: int) -> list[str]:
    """The copy never loses a consent, so they are the last that it gained."""
    theirs = Consent.objects.filter(end_user=end_user).order_by(F("first_seen_at").asc(nulls_first=True))
    return [str(consent.pk) for consent in theirs[shown_count:]]


def _ticked(request: HttpRequest, overview: Overview, also: list[str]) -> list[Summary]:
    """The form names each consent, so a request never covers one that staff have not seen."""
    named = {*request.POST.getlist("consent"), *also}
    ticked = [summary for summary in overview.summaries if summary.id in named]
    if len(ticked) != len(named):
        raise Http404
    return ticked


def _wish(form: RequestForm) -> revocations.Request:
    typed = form.cleaned_data
    return revocations.Request(
        typed["delete_data"], typed["received_at"], typed.get("reference", ""), typed.get("note", "")
    )


def _plan(form: RequestForm, ticked: list[Summary]) -> list[Step]:
    """Empty until the form has a date that can be used."""
    if "received_at" not in form.cleaned_data:
        return []
    return customer_requests.plan([each.consent for each in ticked], form.cleaned_data["stop"], _wish(form))


def _left_out_digest(steps: list[Step]) -> str:
    """The form sends this back, to show that staff were told. Blank if nothing is left out."""
    left_out = sorted((str(step.consent.pk), str(step.left_out)) for step in steps if step.left_out)
    return hashlib.sha256(repr(left_out).encode()).hexdigest()[:16] if left_out else ""


def _show_form(
    request: HttpRequest, overview: Overview, form: RequestForm, ticked: list[Summary], steps: list[Step]
) -> HttpResponse:
    received_at = form.cleaned_data.get("received_at") if form.is_bound else None
    is_preview = "preview" in request.POST
    return show(
        request,
        "request_plan" if is_htmx(request) else "request",
        400 if form.errors and not is_preview else 200,
        end_user=overview.end_users[0],
        overview=overview,
        form=form,
        ticked={summary.id: summary for summary in ticked},
        steps=sorted(steps, key=lambda step: not step.left_out),
        seen=_left_out_digest(steps),
        due_on=deadlines.due_on(received_at or clock.now()),
        today=clock.today(),
    )


def _say_what_was_recorded(
    request: HttpRequest, steps: list[Step], results: list[revocations.Result]
) -> None:
    counts = {
        "Stopping": sum(result.is_new for result in results),
        "Already ended or being stopped": sum(not result.is_new for result in results),
        "Data to be deleted": sum(step.deletes for step in steps),
        "Left out, wholly or in part": sum(bool(step.left_out) for step in steps),
    }
    said = [f"{what}: {wording.count(number, 'consent')}." for what, number in counts.items() if number]
    stopped = [result.consent for result in results if result.consent.revocation_id]
    if len(stopped) <= MOST_REFERENCES_NAMED:
        said += [f"The reference for {each.institution} is {each.revocation_id}." for each in stopped]
    messages.success(request, " ".join(["The request is recorded.", *said]))
    if waiting := sum(each.revocation.is_open for each in stopped if each.revocation):
        unconfirmed = wording.count(waiting, "revocation")
        messages.warning(request, f"Fiskil has yet to confirm {unconfirmed}. We keep trying, without you.")

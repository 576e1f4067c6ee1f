"""Staff follow the data after sharing stops: elections, what is due, and the app's reports."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any
from uuid import UUID

from django import forms
from django.conf import settings
from django.contrib import messages
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.views.decorators.http import require_http_methods, require_POST, require_safe

from consents import clock
from consents.display.summary import Summary
from consents.display.your_data import YourData
from consents.models import Consent, Disposal, Role
from consents.models.paging import Cursor, page_of
from consents.services import local_copy
from consents.services.console import counts
from consents.services.consumer import elections
from consents.services.disposals import lists, passing_on, reporting
from consents.services.local_copy import expiry
from consents.views import errors

from .access import actor, requires, show
from .forms import DayField, NoteField, RevokeForm

PAGE_SIZE = 50

State = Disposal.State


@dataclass(frozen=True)
class _Tab:
    label: str
    disposals: Callable[[], QuerySet[Disposal]]
    key: str
    is_open: bool = True

    def count(self) -> str:
        return counts.capped(self.disposals().order_by(self.key))


_TABS = {
    "due": _Tab("Due", lambda: lists.in_state(State.DUE), "due_at"),
    "overdue": _Tab("Overdue", lists.overdue, "due_at"),
    "on_hold": _Tab("On hold", lambda: lists.in_state(State.ON_HOLD), "due_at"),
    "retained": _Tab("Retained", lambda: lists.in_state(State.RETAINED), "review_on"),
    "done": _Tab("Done", lambda: lists.in_state(State.DONE), "reported_at", is_open=False),
    "cancelled": _Tab("Cancelled", lambda: lists.in_state(State.CANCELLED), "due_at", is_open=False),
}


class ReportForm(forms.Form):
    outcome = forms.ChoiceField(choices=[("", "Choose one"), *Disposal.Outcome.choices])
    reason = NoteField(
        required=False,
        help_text="If the data is retained, say why. The customer never sees it, and it can never be erased.",
    )
    review_on = DayField("Review date")
    reference = forms.CharField(
        max_length=reporting.MAX_REFERENCE_LENGTH,
        required=False,
        help_text="Optional: where the evidence is.",
    )
    is_correction = forms.BooleanField(required=False, widget=forms.HiddenInput)
    clears_blanks = forms.BooleanField(required=False, widget=forms.HiddenInput)

    def __init__(self, *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, **options)
        self.fields["reason"].label = "Reason"
        self.fields["review_on"].help_text = "Only if the data is retained."


class ElectionForm(RevokeForm):
    wish = forms.ChoiceField(choices=[("elect", "elect"), ("cancel", "cancel")], widget=forms.HiddenInput)

    def __init__(self, *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, **options)
        del self.fields["received_at"], self.fields["delete_data"]


@require_safe
@requires(Role.VIEWER)
def queue(request: HttpRequest) -> HttpResponse:
    name = request.GET.get("state", "").strip().lower() or "due"
    if name not in _TABS:
        return errors.problem(request, 400, "There is no such list", f"Use one of {', '.join(_TABS)}.")
    try:
        after = Cursor.parse(request.GET["after"]) if "after" in request.GET else None
    except ValueError:
        return errors.problem(request, 400, "That page does not exist", "Start again from the first page.")
    tab = _TABS[name]
    disposals = tab.disposals().select_related("consent__end_user")
    order = [tab.key] if tab.is_open else [f"-{tab.key}", "-pk"]
    page = page_of(disposals.order_by(*order), PAGE_SIZE, after)
    next_after = Cursor(*page.next) if page.next else None
    return show(request, "disposals", tabs=_TABS, current=name, disposals=page.rows, next_after=next_after)


@require_http_methods(["GET", "POST"])
@requires(Role.OPERATOR)
def report(request: HttpRequest, disposal_id: UUID) -> HttpResponse:
    disposal = get_object_or_404(Disposal.objects.select_related("consent__end_user"), pk=disposal_id)
    # The form says whether it was drawn as a correction, so that it cannot undo a report that came since.
    initial: dict[str, Any] = {"is_correction": disposal.state == State.DONE}
    if disposal.state in (State.RETAINED, State.DONE):
        initial |= {name: getattr(disposal, name) for name in ("outcome", "reason", "review_on", "reference")}
        initial["clears_blanks"] = True
    form = ReportForm(request.POST if request.method == "POST" else None, initial=initial)
    if form.is_valid():
        try:
            recorded = reporting.record(disposal, reporting.Report(**form.cleaned_data), actor(request))
        except reporting.Incomplete as problem:
            form.add_error(problem.field, str(problem))
        except reporting.Conflict as problem:
            form.add_error(None, str(problem))
        else:
            subject = f"The outcome for {disposal.consent.institution}"
            if recorded.is_new:
                messages.success(request, f"{subject} is recorded.")
            else:
                messages.info(request, f"{subject} already said that, so nothing was changed.")
            return redirect("staff:disposals")
    return show(request, "disposal", status=400 if form.errors else 200, form=form, disposal=disposal)


@require_http_methods(["GET", "POST"])
@requires(Role.OPERATOR)
def election(request: HttpRequest, consent_id: UUID) -> HttpResponse:
    consent = get_object_or_404(local_copy.consents().select_related("end_user"), pk=consent_id)
    your_data = YourData(Summary(consent, clock.now()))
    initial = {"wish": "cancel" if your_data.can_cancel else "elect"}
    form = ElectionForm(request.POST if request.method == "POST" else None, initial=initial)
    has_choice = your_data.can_elect or not settings.ALWAYS_DELETES
    if form.is_valid() and has_choice:
        typed = form.cleaned_data
        is_election = typed["wish"] == "elect"
        record = elections.elect if is_election else elections.cancel
        try:
            record(consent, actor(request, typed["channel"]), typed["note"], typed["reference"])
        except elections.TooLate:
            form.add_error(None, "Sharing has ended, so the request can no longer be cancelled.")
        else:
            _say_what_changed(request, consent, is_election)
            return redirect("staff:customer", consent.end_user.public_id)
    status = 400 if form.errors else 200
    return show(
        request, "election", status, form=form, consent=consent, your_data=your_data, has_choice=has_choice
    )


@require_POST
@requires(Role.OPERATOR)
def passed_on(request: HttpRequest, consent_id: UUID) -> HttpResponse:
    consent = get_object_or_404(Consent, pk=consent_id)
    subject = f"The request to delete data from {consent.institution}"
    if passing_on.record(consent, actor(request)):
        messages.success(request, f"{subject} is recorded as passed on.")
    else:
        messages.info(request, f"{subject} was no longer waiting, so nothing was changed.")
    return redirect("staff:home")


@require_POST
@requires(Role.OPERATOR)
def release(request: HttpRequest, disposal_id: UUID) -> HttpResponse:
    disposal = get_object_or_404(Disposal.objects.select_related("consent"), pk=disposal_id)
    if not disposal.superseded:
        expiry.accept(disposal.consent, actor(request))
    disposal.refresh_from_db()
    subject = f"The disposal for {disposal.consent.institution}"
    if disposal.state == State.DUE:
        messages.success(request, f"{subject} is now due.")
    else:
        messages.info(request, f"{subject} is {disposal.get_state_display().lower()}.")
    return redirect("staff:disposals")


def _say_what_changed(request: HttpRequest, before: Consent, is_election: bool) -> None:
    subject = f"request to delete data from {before.institution}"
    if is_election != (before.deletion_elected_at is not None):
        messages.success(request, f"The {subject} is {'recorded' if is_election else 'cancelled'}.")
    elif is_election:
        messages.info(request, f"There was already a {subject}. Any reference or note is in the history.")
    else:
        messages.info(request, f"There was no {subject}, so nothing was changed.")

"""The console's forms."""

from datetime import date, datetime, time
from typing import Any

from allauth.account.forms import LoginForm
from django import forms
from django.utils import timezone

from consents import clock, typed_text
from consents.audit import Action, Outcome
from consents.display.actions import words_for
from consents.models import Role
from consents.models.paging import Cursor
from consents.services.revocations.staff_requests import CHANNELS, MAX_REFERENCE_LENGTH, OLDEST_REQUEST
from consents.status import Status
from consents.views.fields import EmailField

MAX_SEARCH_LENGTH = 1000
MAX_NOTE_LENGTH = 2000

_WHOLE = forms.TextInput({"placeholder": "Whole email or ID"})
_ACTIONS = sorted(
    ((action.value, words_for(action).label) for action in Action), key=lambda choice: choice[1]
)


class DayField(forms.DateField):
    widget = forms.DateInput({"type": "date"}, format="%Y-%m-%d")

    def __init__(self, label: str) -> None:
        super().__init__(label=label, required=False, input_formats=typed_text.DAY_FORMATS)

    def to_python(self, value: Any) -> date | None:
        return super().to_python(typed_text.plain(value) if isinstance(value, str) else value)

    def validate(self, value: date | None) -> None:
        if value and not 2000 <= value.year <= 2200:
            raise forms.ValidationError("Enter a date between 2000 and 2200.")


class NoteField(forms.CharField):
    widget = forms.Textarea({"rows": 2})

    def __init__(self, **options: Any) -> None:
        super().__init__(label="Note", max_length=MAX_NOTE_LENGTH, strip=False, **options)

    def to_python(self, value: Any) -> str | None:
        note = super().to_python(value)
        return note if note and note.strip() else ""


class SignInForm(LoginForm):  # type: ignore[misc]
    """allauth's form with our email field, which undoes what keyboards do to an address."""

    def __init__(self, *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, **options)
        self.fields["login"] = EmailField()


class SearchForm(forms.Form):
    q = forms.CharField(max_length=MAX_SEARCH_LENGTH, required=False)


class RevokeForm(forms.Form):
    channel = forms.ChoiceField(choices=CHANNELS)
    received_at = forms.DateTimeField(
        label="Received",
        required=False,
        widget=forms.DateTimeInput({"type": "datetime-local"}),
        input_formats=["%d/%m/%Y %H:%M", "%d/%m/%Y"],
    )
    reference = forms.CharField(
        max_length=MAX_REFERENCE_LENGTH, required=False, help_text="Optional: a ticket number."
    )
    note = NoteField(
        required=False, help_text="Optional. The customer never sees it, and it can never be erased."
    )
    delete_data = forms.BooleanField(label="The customer wants their data deleted", required=False)

    def __init__(self, *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, **options)
        zone = timezone.get_current_timezone_name()
        self.fields["received_at"].help_text = f"Blank means now. {zone} time."

    def clean_received_at(self) -> datetime | None:
        received_at: datetime | None = self.cleaned_data["received_at"]
        if received_at and (problem := _why_not_received(received_at)):
            raise forms.ValidationError(problem)
        return received_at


class RequestForm(forms.Form):
    """The consents are ticked beside these fields."""

    stop = forms.BooleanField(label="Stop sharing", required=False)
    delete_data = forms.BooleanField(label="Delete their data", required=False)
    channel = forms.ChoiceField(choices=[("", "Choose one"), *CHANNELS])
    received_on = DayField("Date received")
    received_time = forms.TimeField(label="Time", required=False, widget=forms.TimeInput({"type": "time"}))
    reference = RevokeForm.base_fields["reference"]
    note = RevokeForm.base_fields["note"]

    def __init__(self, *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, **options)
        self.initial["received_on"] = clock.today()
        self.fields["received_on"].help_text = "Deadlines count from this day."
        self.fields["received_time"].help_text = f"Optional. {timezone.get_current_timezone_name()} time."

    def clean(self) -> None:
        """Adds `received_at`, which is None for a request of today that has no time: it came just now."""
        typed = self.cleaned_data
        if not (typed["stop"] or typed["delete_data"]):
            self.add_error(None, "Tick what they asked for: to stop, to delete, or both.")
        if self.has_error("received_on") or self.has_error("received_time"):
            return
        day, time_of_day = typed["received_on"], typed["received_time"]
        if day is None:
            self.add_error("received_on", "Enter the day on which the request was received.")
            return
        received_at = timezone.make_aware(datetime.combine(day, time_of_day or time.min))
        if problem := _why_not_received(received_at):
            self.add_error("received_on", problem)
        else:
            is_just_now = time_of_day is None and day == clock.today()
            typed["received_at"] = None if is_just_now else received_at


def _why_not_received(moment: datetime) -> str:
    if moment > clock.now():
        return "The request cannot have been received in the future."
    return "That is over six years ago. Check the year." if moment < clock.now() - OLDEST_REQUEST else ""


class CloseForm(forms.Form):
    note = NoteField(help_text="Say how you know that sharing has stopped.")


class ConsentFilter(forms.Form):
    status = forms.ChoiceField(choices=[("", "Any current"), *Status.choices], required=False)
    week = DayField("Expiring in the week from")
    institution = forms.CharField(max_length=MAX_SEARCH_LENGTH, required=False)
    unlisted = forms.BooleanField(label="Only those that Fiskil no longer lists", required=False)
    page = forms.IntegerField(min_value=1, max_value=100_000, required=False, widget=forms.HiddenInput)
    after = forms.CharField(required=False, widget=forms.HiddenInput)

    def clean_after(self) -> Cursor | None:
        try:
            return Cursor.parse(self.cleaned_data["after"]) if self.cleaned_data["after"] else None
        except ValueError:
            raise forms.ValidationError(
                "That page does not exist. Start again from the first page."
            ) from None


class AuditFilter(forms.Form):
    customer = forms.CharField(widget=_WHOLE, max_length=MAX_SEARCH_LENGTH, required=False)
    actor = forms.CharField(widget=_WHOLE, max_length=MAX_SEARCH_LENGTH, required=False)
    action = forms.ChoiceField(choices=[("", "Any"), *_ACTIONS], required=False)
    outcome = forms.ChoiceField(choices=[("", "Any"), *((o.value, o.value) for o in Outcome)], required=False)
    since = DayField("From")
    until = DayField("To")
    before = forms.IntegerField(min_value=1, max_value=2**62, required=False, widget=forms.HiddenInput)

    def clean(self) -> None:
        since, until = self.cleaned_data.get("since"), self.cleaned_data.get("until")
        if since and until and since > until:
            self.add_error("until", "This is before the first day.")


def _password(**options: Any) -> forms.CharField:
    return forms.CharField(
        strip=False, max_length=500, widget=forms.PasswordInput({"autocomplete": "new-password"}), **options
    )


class AddStaffForm(forms.Form):
    email = EmailField()
    role = forms.ChoiceField(choices=Role.choices)
    password = _password(label="First password", help_text="12 characters or more. They can change it later.")


class ChangeStaffForm(forms.Form):
    role = forms.ChoiceField(choices=Role.choices)
    is_active = forms.BooleanField(label="Active (can sign in)", required=False)
    password = _password(
        label="New password", required=False, help_text="Leave blank to keep the current one."
    )
    current_password = forms.CharField(
        required=False,
        strip=False,
        widget=forms.PasswordInput({"autocomplete": "current-password"}),
        help_text="Needed to set a new one, because this is your own account.",
    )

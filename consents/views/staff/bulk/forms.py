from collections import Counter
from collections.abc import Iterator
from typing import Any

from django import forms

from consents.models import Finding
from consents.services.bulk import files
from consents.services.bulk.files import Choices
from consents.services.bulk.files.header import HEADINGS, NAMING, Column
from consents.services.bulk.files.sheets import letter_of
from consents.views.staff.forms import RevokeForm

REVOKED_TAB = "revoked"
UNDECIDED = "?"


class UploadForm(RevokeForm):
    file = forms.FileField(
        widget=forms.FileInput({"accept": ".csv,.tsv,.txt,.xlsx"}),
        help_text=f"CSV or .xlsx, up to {files.MAX_ROWS:,} rows and {files.MAX_BYTES // 2**20} MB.",
        error_messages={"required": "Choose a file.", "empty": "The file is empty."},
    )
    delete_data = None  # type: ignore[assignment]  # It is each person's own choice, so it is a column.

    field_order = ["file"]

    def __init__(self, *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, **options)
        self.fields[
            "received_at"
        ].help_text = f"For rows with no date. {self.fields['received_at'].help_text}"
        self.fields["reference"].help_text = "Optional: a ticket number for the whole file."
        self.fields["note"].help_text = "Optional. Customers never see it, and it can never be erased."


class RowFilter(forms.Form):
    show = forms.ChoiceField(choices=[*Finding.choices, (REVOKED_TAB, "Revoked")], required=False)
    page = forms.IntegerField(min_value=1, max_value=files.MAX_ROWS, required=False)


class ChoicesForm(forms.Form):
    """How to read one sheet: a field for each of its columns."""

    header_row = forms.TypedChoiceField(
        label="Headings", coerce=int, error_messages={"required": "Say which row has the headings."}
    )
    dates = forms.ChoiceField(
        label="Dates such as 03/12/2026",
        required=False,
        choices=[
            ("", "As the column shows"),
            ("dmy", "Day first: 3 December"),
            ("mdy", "Month first: 12 March"),
        ],
    )

    def __init__(self, sent: Any, sheet: dict[str, Any], chosen: Choices, undecided: list[int]) -> None:
        super().__init__(sent, initial={"header_row": chosen.header_row, "dates": chosen.dates})
        self.sheet = chosen.sheet
        rows: list[tuple[int | str, str]] = [(number, f"In row {number}") for number, _ in sheet["lines"]]
        rows.append((0, "None: every row is a person"))
        if undecided and not chosen.header_row:
            rows.insert(0, ("", "Choose…"))
            del self.initial["header_row"]
        self.fields["header_row"].choices = rows  # type: ignore[attr-defined]
        headings = dict(sheet["lines"]).get(chosen.header_row, {})
        meanings = {place: column.value for column, place in chosen.columns.items()}
        options = [("", "Do not read"), *(HEADINGS | {Column.IDENTIFIER: "Any ID or email"}).items()]
        for place in sheet["places"]:
            heading = headings.get(str(place), "")
            self.fields[f"column_{place}"] = forms.ChoiceField(
                label=f"Column {letter_of(place)}{': ' if heading else ''}{heading}",
                choices=[(UNDECIDED, "Choose…"), *options] if place in undecided else options,
                initial=UNDECIDED if place in undecided else meanings.get(place, ""),
                required=False,
                help_text="Hidden in the sheet." if place in sheet["hidden_columns"] else "",
            )

    def clean(self) -> None:
        undecided = [name for name, value in self.cleaned_data.items() if value == UNDECIDED]
        if undecided:
            letters = ", ".join(letter_of(int(name.removeprefix("column_"))) for name in undecided)
            raise forms.ValidationError(f"Choose a meaning, or “Do not read”, for column {letters}.")
        meanings = list(self._meanings())
        for column, count in Counter(column for column, _ in meanings).items():
            if count > 1:
                self.add_error(
                    None, f"{count} columns are set to {HEADINGS[column]}. Set all but one to “Do not read”."
                )
        if not any(column in NAMING for column, _ in meanings):
            self.add_error(None, "Choose the column that names the people.")

    def choices(self) -> Choices:
        return Choices(
            self.sheet, self.cleaned_data["header_row"], dict(self._meanings()), self.cleaned_data["dates"]
        )

    def _meanings(self) -> Iterator[tuple[Column, int]]:
        for name, meaning in self.cleaned_data.items():
            if meaning and name.startswith("column_"):
                yield Column(meaning), int(name.removeprefix("column_"))

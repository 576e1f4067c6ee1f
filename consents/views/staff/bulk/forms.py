from typing import Any

from django import forms

from consents.models import Finding
from consents.services.bulk import files
from consents.views.staff.forms import RevokeForm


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

    def clean_file(self) -> files.Contents:
        try:
            return files.read(self.cleaned_data["file"].read(files.MAX_BYTES + 1))
        except files.BadFile as problem:
            raise forms.ValidationError(str(problem)) from None


class RowFilter(forms.Form):
    show = forms.ChoiceField(choices=Finding.choices, required=False)
    page = forms.IntegerField(min_value=1, max_value=files.MAX_ROWS, required=False)

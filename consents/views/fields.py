"""Form fields that take text as people really type and paste it."""

from typing import Any

from django import forms
from django.core.exceptions import ValidationError
from django.core.validators import validate_email

from consents import typed_text

MAX_EMAIL_LENGTH = 254


class EmailField(forms.EmailField):
    """Gives the address in lower case."""

    # Not type="email": the browser would refuse a curly apostrophe before we could straighten it.
    widget = forms.TextInput(
        {"inputmode": "email", "autocomplete": "email", "autocapitalize": "none", "spellcheck": "false"}
    )

    def __init__(self, label: str = "Email") -> None:
        super().__init__(label=label, max_length=MAX_EMAIL_LENGTH)

    def to_python(self, value: Any) -> str:
        typed = super().to_python(value) or ""
        if len(typed) > MAX_EMAIL_LENGTH:
            return typed  # To be refused for its length.
        email = typed_text.plain(typed)
        try:
            validate_email(email)
        except ValidationError:
            email = typed_text.unwrap(typed)
        return email.lower()

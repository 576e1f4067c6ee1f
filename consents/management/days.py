from argparse import ArgumentTypeError
from datetime import date

from django.core.exceptions import ValidationError
from django.forms import DateField

from consents import typed_text


def day(typed: str) -> date:
    """An argument's `type`."""
    try:
        parsed: date = DateField(input_formats=typed_text.DAY_FORMATS).clean(typed_text.plain(typed))
    except ValidationError:
        raise ArgumentTypeError(f"{typed!r} is not a date. Write it as 2027-06-30 or 30/06/2027.") from None
    return parsed

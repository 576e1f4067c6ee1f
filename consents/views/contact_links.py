"""Turns the addresses and phone numbers in the operator's support contact into links."""

import re
from urllib.parse import quote

from django.conf import settings
from markupsafe import Markup, escape

from consents.theming import words

_CONTACT = re.compile(
    r"""
      (?P<web> (?:https?://|www\.) [^\s<>"]* [^\s<>".,;:!?)] )
    | (?:mailto:)? (?P<email> [\w.+'-]+ @ [\w-]+ (?:\.[\w-]+)+ )
    | (?<![\w+]) (?:tel:)? (?P<phone>
          \+ \d (?:[ ()-]{0,2}\d){7,13}         # International.
        | \(? 0 \d \)? (?:[ -]?\d){8}           # An Australian landline or mobile.
        | 1 [38] 00 (?:[ -]?\d){6}
        | 13 (?:[ -]?\d){4}
      ) (?!\w)
    """,
    re.VERBOSE | re.IGNORECASE,
)


def support_contact() -> str:
    """As the reader's text. Right to left, an unmarked 1800 123 456 would be shown as 456 123 1800."""
    contact = words.say_setting(settings.SUPPORT_CONTACT)
    return _CONTACT.sub(_left_to_right, contact) if words.language().direction == "rtl" else contact


def _left_to_right(match: re.Match[str]) -> str:
    if match["phone"]:
        return f"\N{LEFT-TO-RIGHT EMBEDDING}{match[0]}\N{POP DIRECTIONAL FORMATTING}"
    return match[0]


def linked(contact: str) -> Markup:
    """The rest stays text, as in "Call 1800 000 000, 9 am to 5 pm"."""
    parts, position = [], 0
    for match in _CONTACT.finditer(contact):
        parts += [escape(contact[position : match.start()]), _link(match)]
        position = match.end()
    return Markup().join([*parts, escape(contact[position:])])


def _link(match: re.Match[str]) -> Markup:
    if email := match["email"]:
        text, url = email, f"mailto:{quote(email, safe='@')}"
    elif phone := match["phone"]:
        text, url = phone, "tel:" + re.sub(r"\(0\)(?=.)|[^\d+]", "", phone)
    else:
        text = match["web"]
        url = text if "://" in text else f"https://{text}"
    # A new tab, because the frame may not leave for another site.
    return Markup('<a href="{}" target="_blank" rel="noreferrer">{}</a>').format(url, text)

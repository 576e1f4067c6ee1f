"""Decides which consents a row names. Where it could be more than one person, it is nobody."""

import re
from typing import NamedTuple

from consents import typed_text
from consents.models import BulkRow, Consent, EndUser, Finding

from .directory import Directory, id_forms

MOST_IDS_NAMED = 5
MOST_LOST_ZEROS = 20

# The whole cell, or in brackets after a name. In "jo smith@example.com" the address is not smith's.
_ONE_EMAIL = re.compile(
    r"""(.*([<(\[]|&lt;)|)[\s"']*(mailto:)?[^\s<>()\[\],;:"@]+@[^\s@]+[\s"'>)\],;.]*""", re.IGNORECASE
)


class NoMatch(Exception):
    def __init__(self, finding: Finding, explanation: str) -> None:
        super().__init__(explanation)
        self.finding = finding


class Match(NamedTuple):
    person: EndUser
    consents: list[Consent]
    is_whole_person: bool = False  # The row names them, and not one arrangement of theirs.


class _Names(NamedTuple):
    end_user_id: str = ""
    email: str = ""
    arrangement_id: str = ""


def match(row: BulkRow, directory: Directory) -> Match:
    """Raises NoMatch, or what the directory raises. A row that gives several names must agree with itself."""
    if row.was_number:
        _check_for_lost_zeros(row, directory)
    if row.identifier:
        names = _classify(row.identifier, directory)
    else:
        names = _Names(row.end_user_id, row.email, row.arrangement_id)
    people = _people(names, directory)
    if names.arrangement_id:
        return _one_arrangement(names.arrangement_id, people, directory)
    if len(people) > 1:
        raise _ambiguous(f"{len(people)} end users have this email", [person.pk for person in people])
    return Match(people[0], directory.consents_of(people[0]), is_whole_person=True)


def _classify(text: str, directory: Directory) -> _Names:
    person, arrangements = directory.person_in_copy(text), directory.arrangements_in_copy(text)
    if "@" in typed_text.plain(text) and not arrangements:
        # Some hosts use an address as the id. It still must not be somebody else's address.
        return _Names(end_user_id=person.pk if person else "", email=text)
    if not person and not arrangements:
        person = directory.person(text)
        arrangements = directory.arrangements_in_copy(text) if person else directory.arrangements(text)
    if person and arrangements:
        raise NoMatch(Finding.AMBIGUOUS, "This is both an end user ID and an arrangement ID. Add a header.")
    if not person and not arrangements:
        raise _unknown("end user or arrangement with this ID", text)
    return _Names(end_user_id=text) if person else _Names(arrangement_id=text)


def _people(names: _Names, directory: Directory) -> list[EndUser]:
    """Those whom the row could mean. Empty if it gives only an arrangement id."""
    if names.end_user_id:
        person = directory.person(names.end_user_id)
        if person is None:
            raise _unknown("end user with this ID", names.end_user_id)
        _check_email_is_not_anothers(person, _email_in(names.email), directory)
        return [person]
    if not names.email:
        return []
    email_address = _email_in(names.email)
    if not email_address:
        raise NoMatch(Finding.UNREADABLE, "This is not one whole email address. Look for a stray space.")
    owners = directory.owners_of(email_address)
    everybody = [*owners.present, *owners.former]
    if not everybody:
        raise _unknown("end user with this email")
    if not owners.present and not names.arrangement_id:
        raise _ambiguous("Nobody has this email now, though it was somebody's before", owners.former)
    return list(EndUser.objects.filter(pk__in=everybody).order_by("pk"))


def _email_in(text: str) -> str:
    return typed_text.unwrap(text).lower() if _ONE_EMAIL.fullmatch(typed_text.plain(text)) else ""


def _check_email_is_not_anothers(person: EndUser, email_address: str, directory: Directory) -> None:
    """An address that is nobody's is merely out of date. Another's suggests rows that have slipped."""
    if not email_address or person.email in typed_text.spellings(email_address):
        return
    owners = directory.owners_of(email_address)
    if owners.present and person.pk not in owners.present:
        raise _ambiguous("The ID and the email are different people's", [person.pk, *owners.present])


def _one_arrangement(arrangement_id: str, people: list[EndUser], directory: Directory) -> Match:
    owners = people or [consent.end_user for consent in directory.arrangements(arrangement_id)]
    forms = id_forms(arrangement_id)
    found = [
        Match(owner, [consent])
        for owner in dict.fromkeys(owners)
        for consent in directory.consents_of(owner)
        if consent.arrangement_id in forms
    ]
    if len(found) == 1:
        return found[0]
    if found:
        raise _ambiguous(
            f"{len(found)} consents have this arrangement ID", [each.person.pk for each in found]
        )
    if directory.arrangements_in_copy(arrangement_id):
        raise NoMatch(Finding.AMBIGUOUS, "The arrangement is not that of the person whom this row names.")
    raise _unknown("arrangement with this ID", arrangement_id)


def _check_for_lost_zeros(row: BulkRow, directory: Directory) -> None:
    directory.read_whole_list()
    for text in (row.end_user_id, row.arrangement_id, row.identifier):
        if padded := _known_with_zeros(text):
            raise NoMatch(
                Finding.AMBIGUOUS,
                f"The workbook holds {text} as a number, which drops zeros in front, so it could be "
                f"{padded}. Format the column as text, then paste the IDs in again.",
            )


def _known_with_zeros(text: str) -> str | None:
    if not text.isdigit():
        return None
    padded = ["0" * count + text for count in range(1, MOST_LOST_ZEROS + 1)]
    people = EndUser.objects.filter(pk__in=padded).values_list("pk", flat=True)
    arrangements = Consent.objects.filter(arrangement_id__in=padded).values_list("arrangement_id", flat=True)
    return people.first() or arrangements.first()


def _unknown(what: str, text: str = "") -> NoMatch:
    padded = _known_with_zeros(text)
    hint = f" There is a {padded}: a spreadsheet may have dropped the zeros." if padded else ""
    return NoMatch(Finding.UNKNOWN, f"Fiskil has no {what}.{hint}")


def _ambiguous(cause: str, end_user_ids: list[str]) -> NoMatch:
    named = ", ".join(list(dict.fromkeys(end_user_ids))[:MOST_IDS_NAMED])
    return NoMatch(Finding.AMBIGUOUS, f"{cause} (end user ID: {named}). Say which is meant.")

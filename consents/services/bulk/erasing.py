"""Takes one person's details out of every batch, and leaves everybody else's requests as they are."""

from typing import TypeVar

from django.db.models import Q, TextField
from django.db.models.functions import Cast

from consents import typed_text
from consents.models import BulkFile, BulkRow, EndUser, Finding

from . import batches, intake, kept_file

K = TypeVar("K")

ERASED = "[erased]"
_FIELDS = ("identifier", "end_user_id", "email", "arrangement_id", "reference")


class _Person:
    def __init__(self, end_user: EndUser, own_emails: set[str]) -> None:
        self.id, self.name = end_user.pk, end_user.name.lower()
        self.own_emails = own_emails
        self.spellings = {each.lower() for email in own_emails for each in typed_text.spellings(email)}

    def has_email_in(self, text: str) -> bool:
        has_any = "@" in text or "\uff20" in text
        return has_any and any(email.lower() in self.spellings for email in typed_text.emails_in(text))

    def without_them(self, cells: dict[K, str], is_theirs: bool) -> dict[K, str]:
        """Of their own row, only their id is left."""

        def is_kept(text: str) -> bool:
            if is_theirs:
                return text.strip() == self.id and "@" not in text
            return not self.has_email_in(text) and not (self.name and text.strip().lower() == self.name)

        return {place: text if is_kept(text) else ERASED for place, text in cells.items()}


def erase_person(end_user: EndUser, own_emails: set[str]) -> None:
    """A confirmed request is still carried out.

    `own_emails` leaves out any that somebody else has too, because such a row may be the other person's.
    """
    person = _Person(end_user, own_emails)
    names_them = Q(person=person.id) | Q(person=None, end_user_id=person.id)
    theirs, others = list(BulkRow.objects.filter(names_them)), _rows_that_may_hold(person, ~names_them)
    with_files = list(BulkFile.objects.filter(outline__isnull=False).values_list("batch", flat=True))
    batches.lock({*with_files, *(row.batch_id for row in theirs + others)})
    for row in theirs:
        row.reference = ""  # What staff typed can name the person.
        _erase(row, [name for name in _FIELDS if typed_text.emails_in(getattr(row, name))], person, True)
    for row in others:
        fields = [name for name in _FIELDS if person.has_email_in(getattr(row, name))]
        is_their_request = row.person_id is None and bool(set(fields) - {"reference"})
        if fields or any(map(person.has_email_in, row.cells.values())):
            row.reference = "" if is_their_request else row.reference
            _erase(row, fields, person, is_their_request)
    for file in BulkFile.objects.filter(batch__in=with_files).defer("content"):
        _erase_from_file(file, person, {row.number for row in theirs if row.batch_id == file.batch_id})


def _rows_that_may_hold(person: _Person, among: Q) -> list[BulkRow]:
    """A row that matched nobody can spell an address in ways that no query would find."""
    wanted = Q(pk__in=[])
    for name in (*_FIELDS, "as_typed"):
        wanted |= Q(person=None, **{f"{name}__regex": "[@\uff20]"})
        for spelling in person.spellings:
            wanted |= Q(**{f"{name}__icontains": spelling})
    # SQLite's JSON spells an accented letter as an escape.
    if not all(map(str.isascii, person.own_emails)):
        wanted |= Q(as_typed__contains="\\u")
    return list(BulkRow.objects.alias(as_typed=Cast("cells", TextField())).filter(among, wanted))


def _erase(row: BulkRow, fields: list[str], person: _Person, is_theirs: bool) -> None:
    erased = {"reference": row.reference} | dict.fromkeys(fields, ERASED)
    stored = BulkRow.objects.filter(pk=row.pk)
    stored.update(**erased, cells=person.without_them(row.cells, is_theirs))
    if set(fields) - {"reference"}:
        explanation = "Their details were erased before this row was looked up."
        stored.filter(finding="").update(finding=Finding.UNCHECKED, explanation=explanation, is_waiting=False)


def _erase_from_file(file: BulkFile, person: _Person, their_rows: set[int]) -> None:
    book, has_changed = kept_file.unpack(bytes(file.content)), False
    for index, sheet in enumerate(book.sheets):
        is_the_list = bool(file.choices and file.choices["sheet"] == index)
        for line in sheet.lines:
            is_theirs = is_the_list and line.number in their_rows
            if is_theirs or any(
                text.strip() == person.id or person.has_email_in(text) for text in line.cells.values()
            ):
                line.cells, has_changed = person.without_them(line.cells, is_theirs), True
                line.kinds = {
                    place: kind for place, kind in line.kinds.items() if line.cells[place] != ERASED
                }
    if has_changed:
        BulkFile.objects.filter(pk=file.pk).update(content=kept_file.pack(book), outline=intake.outline(book))

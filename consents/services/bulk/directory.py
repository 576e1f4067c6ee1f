"""Who and what an id or email names: from the copy, and from Fiskil where the copy may not know."""

import re
from typing import NamedTuple

from django.core.cache import cache

from consents import clock, typed_text
from consents.fiskil import FiskilError, TooLarge, WireEndUser
from consents.models import BulkBatch, Consent, EndUser, Installation
from consents.services import fiskil_calls, local_copy
from consents.services.local_copy import extra_readings, reconcile, refresh

# From this many rows, one reading of Fiskil's whole list is cheaper than a call for each person,
# unless the list has over `LISTED_PER_ROW` consents for each row.
LONG_FILE = 200
LISTED_PER_ROW = 50

_UUID = re.compile(r"[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}", re.IGNORECASE)


class CannotCheck(Exception):
    """Only Fiskil could say who this is, and it will not be asked or will not say."""


class Owners(NamedTuple):
    """The ids of the end users with an email address."""

    present: list[str]
    former: list[str]  # The copy says that it is theirs, but Fiskil now has another for them.


def is_about_the_request(error: FiskilError) -> bool:
    """As opposed to an outage or wrong keys, which waiting may cure."""
    return isinstance(error, TooLarge) or error.is_bad_request


def id_forms(text: str) -> list[str]:
    """As written, then without what pasting adds. Ids keep their case, except UUIDs."""
    tidied = typed_text.plain(text).strip("'\",; ")
    forms = [text, tidied, tidied.lower() if _UUID.fullmatch(tidied) else tidied]
    return [form for form in dict.fromkeys(forms) if form]


class Directory:
    def __init__(self, batch: BulkBatch) -> None:
        self.batch = batch

    def person_in_copy(self, end_user_id: str) -> EndUser | None:
        forms = id_forms(end_user_id)
        found = EndUser.objects.in_bulk(forms)
        return next((found[form] for form in forms if form in found), None)

    def person(self, end_user_id: str) -> EndUser | None:
        known = self.person_in_copy(end_user_id)
        if not known and self._prefers_whole_list() and self.read_whole_list():
            known = self.person_in_copy(end_user_id)
        if known:
            return known
        for form in id_forms(end_user_id):
            if found := self._end_user_at_fiskil(form):
                local_copy.remember([found])
                return EndUser.objects.get(pk=form)
        return None

    def owners_of(self, email: str) -> Owners:
        """Always asks Fiskil, as the copy may hold only one of several end users who share an address."""
        self._need_fiskil()
        spellings = typed_text.spellings(email)
        at_fiskil = {each.id: each for each in fiskil_calls.ask(lambda fiskil: fiskil.end_users_with(email))}
        in_copy = set(EndUser.objects.filter(email__in=spellings).values_list("pk", flat=True))
        if new := [each for each in at_fiskil.values() if each.id not in in_copy]:
            local_copy.remember(new)
        former = {each for each in in_copy - set(at_fiskil) if self._has_other_email(each, spellings)}
        return Owners(present=sorted({*in_copy, *at_fiskil} - former), former=sorted(former))

    def _has_other_email(self, end_user_id: str, spellings: set[str]) -> bool:
        found = self._end_user_at_fiskil(end_user_id)
        return bool(found and found.email and found.email.lower() not in spellings)

    def arrangements_in_copy(self, arrangement_id: str) -> list[Consent]:
        for form in id_forms(arrangement_id):
            if found := list(local_copy.consents().filter(arrangement_id=form)):
                return found
        return []

    def arrangements(self, arrangement_id: str) -> list[Consent]:
        if found := self.arrangements_in_copy(arrangement_id):
            return found
        self._need_fiskil()
        if self.read_whole_list():
            return self.arrangements_in_copy(arrangement_id)
        if self.batch.is_list_refused:
            raise CannotCheck("It is not in our copy, and Fiskil will not give its list of arrangements.")
        raise CannotCheck(
            "It is not in our copy, and Fiskil cannot look up one arrangement. "
            "Check it for a slip, or give the end user ID beside it."
        )

    def consents_of(self, person: EndUser) -> list[Consent]:
        if not self.batch.without_fiskil and not self._is_fresh(person):
            if self._prefers_whole_list() and self.read_whole_list():
                person.refresh_from_db()
            if not self._is_fresh(person):
                refresh.refresh(person.pk)
                person.refresh_from_db()
        if person.checked_at is None:
            self._need_fiskil()
        return list(local_copy.consents().filter(end_user=person).order_by("created_at", "pk"))

    def read_whole_list(self) -> bool:
        """At most once for a batch. False if it cannot be had."""
        synced_at = Installation.get().synced_at
        if synced_at and synced_at >= self.batch.uploaded_at:
            return True
        if self.batch.without_fiskil or self.batch.is_list_refused:
            return False
        if not self._prefers_whole_list() and not self._may_read_for_a_few():
            return False
        stored = BulkBatch.objects.filter(pk=self.batch.pk)

        def note_progress(read: int, saved: int) -> None:
            stored.update(progressed_at=clock.now())

        try:
            reconcile.sync(note_progress)
        except FiskilError as error:
            if not is_about_the_request(error):
                raise
            stored.update(is_list_refused=True)
            self.batch.is_list_refused = True
        return not self.batch.is_list_refused

    def _may_read_for_a_few(self) -> bool:
        """A reading that was allowed but failed is tried again."""
        key = f"extra-reading:{self.batch.pk}"
        if not cache.get(key) and extra_readings.may_read_for_a_preview():
            cache.set(key, True, 86400)
        return bool(cache.get(key))

    def _end_user_at_fiskil(self, end_user_id: str) -> WireEndUser | None:
        self._need_fiskil()
        try:
            return fiskil_calls.ask(lambda fiskil: fiskil.end_user(end_user_id))
        except FiskilError as error:
            if is_about_the_request(error):  # The text is not an id at all.
                return None
            raise

    def _is_fresh(self, person: EndUser) -> bool:
        return person.checked_at is not None and person.checked_at >= self.batch.uploaded_at

    def _prefers_whole_list(self) -> bool:
        if self.batch.is_rate_limited:
            return False  # A list may never fit within the limit, but one person's call does.
        rows = self.batch.row_count
        return rows >= LONG_FILE and rows * LISTED_PER_ROW >= Installation.get().synced_rows

    def _need_fiskil(self) -> None:
        if self.batch.without_fiskil:
            raise CannotCheck(
                "Only Fiskil could say who this is, and it did not answer. Upload it again later."
            )

"""Keeps each person's newest known email address, which mail and sign-in both trust.

It comes from Fiskil's record of the end user, or from their consents. A consent may keep the address that it
was given with, or follow the record. Where the two could disagree, nothing is sent until the record is read.
"""

from dataclasses import dataclass
from datetime import datetime

from consents import clock
from consents.fiskil import WireConsent, WireEndUser
from consents.models import LIST_LAG, EndUser
from consents.models.locking import lock_or_add_people
from consents.services import fiskil_calls

from . import keys, names

FIELDS = ["email", "listed_email", "email_as_of", "email_changed_at", "is_email_in_doubt"]


@dataclass(frozen=True)
class ListedEmail:
    """The address on one row of a reply."""

    email: str
    given_at: datetime | None
    previous_email: str  # What the same consent had before. Blank for one that is new to us.
    is_new_term: bool
    is_age_unknown: bool  # It could be a new address, or an old one that has come up again.

    @classmethod
    def on(
        cls,
        row: WireConsent,
        previous_email: str = "",
        is_new_term: bool = True,
        is_age_unknown: bool = False,
    ) -> "ListedEmail":
        given_at = row.last_consent or row.created_at
        return cls(row.end_user_email.lower(), given_at, previous_email.lower(), is_new_term, is_age_unknown)

    @property
    def has_just_appeared(self) -> bool:
        """A renewal may leave a consent with the address that it had, which then says nothing new."""
        return self.email != self.previous_email

    @property
    def was_edited(self) -> bool:
        """It took the place of another address, with no new agreement to date it by."""
        return self.has_just_appeared and bool(self.previous_email) and not self.is_new_term


def take_from_rows(end_user: EndUser, listed_emails: list[ListedEmail], asked_at: datetime) -> None:
    """The newest agreement's address wins. Any other that appears must be checked against the record.

    Changes `end_user` without saving it.
    """
    listed_emails = [each for each in listed_emails if each.email]
    if not listed_emails:
        return
    newest = max(listed_emails, key=lambda each: each.given_at.timestamp() if each.given_at else 0)
    end_user.listed_email = newest.email
    if not end_user.email:
        _take_first(end_user, newest, listed_emails, asked_at)
        return

    if any(each.is_age_unknown and each.email != end_user.email for each in listed_emails):
        _require_record(end_user)
    if newest.has_just_appeared and newest.given_at and _is_newer(newest.given_at, end_user):
        _take(end_user, newest.email, newest.given_at, asked_at)
    for listed in listed_emails:
        if not listed.has_just_appeared or listed.email == end_user.email:
            continue
        if listed.was_edited:
            _take_edit(end_user, listed, asked_at)
        else:
            _require_record(end_user)


def _take_first(
    end_user: EndUser, newest: ListedEmail, listed_emails: list[ListedEmail], asked_at: datetime
) -> None:
    _take(end_user, newest.email, newest.given_at, asked_at)
    undated_one_differs = any(not each.given_at and each.email != newest.email for each in listed_emails)
    end_user.is_email_in_doubt = undated_one_differs


def _take_edit(end_user: EndUser, listed: ListedEmail, asked_at: datetime) -> None:
    """We have Ana as ana@old, and her consent changes from that to ana@new. So she has moved.

    It is less plain if it changed from some other address, or if a lagging list could be changing it back.
    """
    changed_at = end_user.email_changed_at
    may_be_lag = changed_at is not None and asked_at < changed_at + LIST_LAG
    if may_be_lag or listed.previous_email != end_user.email:
        _require_record(end_user)
    if _is_newer(asked_at, end_user):
        _take(end_user, listed.email, asked_at, asked_at)


def _require_record(end_user: EndUser) -> None:
    """Nothing is sent to them until `read_record` has said which address is theirs."""
    end_user.is_email_in_doubt = True


def remember(found: list[WireEndUser], asked_at: datetime | None = None) -> None:
    """Keeps names and emails from end users' own records, which say nothing yet about their consents."""
    if not keys.are_trusted():
        return
    asked_at = asked_at or clock.now()
    for start in range(0, len(found), names.BATCH):
        _remember_batch(found[start : start + names.BATCH], asked_at)


def read_record(end_user_id: str) -> WireEndUser | None:
    """Raises FiskilError."""
    asked_at = clock.now()
    if record := fiskil_calls.client().end_user(end_user_id):
        remember([record], asked_at)
    return record


def _remember_batch(found: list[WireEndUser], asked_at: datetime) -> None:
    end_user_ids = [record.id for record in found]
    with lock_or_add_people(end_user_ids) as known:
        for record in found:
            end_user = known[record.id]
            if end_user.forgotten_at:
                continue
            end_user.name = record.name or end_user.name
            if record.email and _is_newer(asked_at, end_user):
                _take(end_user, record.email.lower(), asked_at, asked_at)
                end_user.is_email_in_doubt = False
            end_user.save()
        names.index(list(known.values()))


def _is_newer(moment: datetime, end_user: EndUser) -> bool:
    as_of = end_user.email_as_of
    return as_of is None or moment > as_of or clock.is_in_the_future(as_of, clock.now())


def _take(end_user: EndUser, email: str, as_of: datetime | None, asked_at: datetime) -> None:
    if end_user.email not in ("", email):
        end_user.email_changed_at = asked_at
    end_user.email, end_user.email_as_of = email, as_of

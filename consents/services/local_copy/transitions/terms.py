"""Places a row in time. Each time a person agrees, a new term starts under the same arrangement id."""

from datetime import datetime
from enum import Enum, auto
from typing import Any

from consents.fiskil import WireConsent
from consents.models import LIST_LAG, Consent, Standing

LISTS = ("permissions", "account_ids")
# A new term has its own. Inheriting these would end it with the old one.
_OF_ONE_TERM = ("expires_at", "duration", "last_consent")
_REMEMBERED_EXPIRIES = 10


class Term(Enum):
    """Which term a row is about, compared with the one that we hold."""

    EARLIER = auto()
    SAME = auto()
    LATER = auto()
    PERHAPS_LATER = auto()  # It is live with another expiry, and does not say when it began.
    UNKNOWN = auto()  # It has ended, and could be about an earlier term.


def term_of(row: WireConsent, stored: Consent, asked_at: datetime) -> Term:
    term = _by_dates(row, stored) or _by_expiry(row, stored, asked_at)
    started_at = stored.period_started_at
    has_list_caught_up = started_at is None or asked_at > started_at + LIST_LAG
    # Whichever term it is, data is flowing. Ignoring it would leave no way to stop that.
    if term is Term.EARLIER and row.is_live(asked_at) and not stored.active and has_list_caught_up:
        return Term.SAME
    return term


def _by_dates(row: WireConsent, stored: Consent) -> Term | None:
    if row.last_consent and stored.last_consent:
        if row.last_consent == stored.last_consent:
            return None if _has_replaced_expiry(row, stored) else Term.SAME
        return Term.LATER if row.last_consent > stored.last_consent else Term.EARLIER
    if row.created_at and stored.created_at and row.created_at != stored.created_at:
        return Term.LATER if row.created_at > stored.created_at else Term.EARLIER
    return None


def _by_expiry(row: WireConsent, stored: Consent, asked_at: datetime) -> Term:
    is_live = row.is_live(asked_at)
    if _has_replaced_expiry(row, stored) and not (is_live and stored.standing == Standing.CURRENT):
        return Term.EARLIER
    if row.expires_at and row.expires_at == stored.expires_at:
        return Term.SAME
    has_other_expiry = row.expires_at and stored.expires_at
    if is_live:
        return Term.PERHAPS_LATER if has_other_expiry else Term.SAME
    was_renewed = stored.last_consent and stored.created_at and stored.last_consent > stored.created_at
    return Term.UNKNOWN if has_other_expiry or was_renewed or stored.earlier_expiries else Term.SAME


def _has_replaced_expiry(row: WireConsent, stored: Consent) -> bool:
    return row.expires_at is not None and row.expires_at.isoformat() in stored.earlier_expiries


def is_dateless(row: WireConsent, stored: Consent) -> bool:
    """This reply leaves out both dates that tell terms apart, although Fiskil has given them before."""
    return not (row.last_consent or row.expires_at) and bool(stored.last_consent or stored.expires_at)


def began_after(row: WireConsent, moment: datetime) -> bool:
    return any(start > moment for start in (row.last_consent, row.created_at) if start)


def with_gaps_filled(row: WireConsent, stored: Consent, term: Term) -> WireConsent:
    """A field that a reply leaves out keeps its value."""
    left_out = row.left_out
    if term is Term.LATER:
        left_out -= set(_OF_ONE_TERM)
    if (
        term is Term.PERHAPS_LATER
    ):  # With the old date, the row of a term in between would pass for a later one.
        left_out -= {"last_consent"}
    if term is Term.LATER or row.active:
        left_out -= {"termination_reason"}
    return row.model_copy(update={name: getattr(stored, name) for name in left_out})


def adopt(consent: Consent, row: WireConsent, filled: WireConsent) -> dict[str, Any]:
    """Takes the row's values, and gives the amendments among them."""
    amendments = _amendments(consent, filled)
    expiries = [*consent.earlier_expiries, *([consent.expires_at.isoformat()] if consent.expires_at else [])]
    present = filled.expires_at and filled.expires_at.isoformat()
    consent.earlier_expiries = [each for each in expiries if each != present][-_REMEMBERED_EXPIRIES:]
    consent.empty_lists = [
        name
        for name in LISTS
        if not getattr(filled, name) and (name in row.model_fields_set or name in consent.empty_lists)
    ]
    for name, value in vars(filled).items():
        setattr(consent, name, value)
    return amendments


def _amendments(stored: Consent, row: WireConsent) -> dict[str, Any]:
    """A value that Fiskil gives for the first time is no amendment."""
    amendments: dict[str, Any] = {}
    for name in LISTS:
        old, new = getattr(stored, name), getattr(row, name)
        if set(old) != set(new) and (old or name in stored.empty_lists):
            amendments[name] = {"from": old, "to": new}
    old_expiry = stored.expires_at
    # The new term was first listed without one. If that was not news by itself, this is.
    if old_expiry is None and stored.earlier_expiries and not _was_term_told(stored, row):
        old_expiry = datetime.fromisoformat(stored.earlier_expiries[-1])
    if old_expiry and row.expires_at and old_expiry != row.expires_at:
        amendments["expires_at"] = {"from": old_expiry, "to": row.expires_at}
    return amendments


def _was_term_told(stored: Consent, row: WireConsent) -> bool:
    began_at = stored.last_consent
    return began_at is not None and began_at == row.last_consent and began_at <= stored.changed_at

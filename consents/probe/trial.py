"""The one change that the probe can make: a real revocation, recorded like any other."""

import time
from dataclasses import dataclass, replace
from itertools import chain

from consents.audit import COMMAND_LINE
from consents.fiskil import Client, FiskilError, Listing, Refused, WireConsent
from consents.models import Channel, Revocation
from consents.services import fiskil_calls, local_copy, revocations
from consents.services.local_copy import refresh

from .redaction import describe
from .rows import readable

WATCH_SECONDS = 30.0
PAUSE_SECONDS = 1.0

# Hosts and consumers know three kinds of asker, and an operator is nearest to staff.
_OPERATOR = replace(COMMAND_LINE, kind="staff", channel=Channel.OTHER.value)


class NotRevoked(Exception):
    """No DELETE was sent. The message says why, and names nobody."""


@dataclass(frozen=True)
class Target:
    consent: WireConsent
    is_alone: bool  # Everybody's list showed that its arrangement id is no other active consent's.


@dataclass
class Trial:
    is_forbidden: bool = False
    shown_after: float | None = None  # Seconds until the list stopped calling it active.
    stays_listed: bool = False
    is_confirmed: bool = False
    was_repeated: bool = False
    repeat_error: FiskilError | None = None


def choose(fiskil: Client, listing: Listing, arrangement_id: str) -> Target:
    """Only reads. Fiskil's DELETE checks no ownership, so every check is ours."""
    named = [each for each in listing.consents if each.arrangement_id == arrangement_id]
    if not named:
        raise NotRevoked("Fiskil does not list that arrangement for this end user")
    if not (active := [each for each in named if each.active]):
        raise NotRevoked("That consent has already ended")
    owners = _active_owners(fiskil, arrangement_id)
    if len(active) > 1 or owners - {listing.end_user_id}:
        raise NotRevoked("Another active consent has the same arrangement id, and could be ended instead")
    return Target(active[0], is_alone=bool(owners))


def _active_owners(fiskil: Client, arrangement_id: str) -> set[str]:
    """Empty if Fiskil has no list of everybody's consents."""
    try:
        rows = readable(chain.from_iterable(fiskil.all_consent_pages()))
        return {row.end_user_id for row in rows if row.active and row.arrangement_id == arrangement_id}
    except Refused:
        return set()
    except FiskilError as error:
        raise NotRevoked(f"Everybody's list could not be checked for that id: {describe(error)}") from None


def run(fiskil: Client, target: Target) -> Trial:
    asked_at = time.monotonic()
    revocation = _revoke(target.consent)
    trial = Trial(is_forbidden=revocation.last_error.startswith("Fiskil answered 403"))
    if not trial.is_forbidden:
        _watch(fiskil, target.consent, asked_at, trial)
    if trial.shown_after is not None and revocation.is_open:
        revocations.retry_now(revocation, _OPERATOR)
    revocation.refresh_from_db()
    trial.is_confirmed = not revocation.is_open
    if trial.is_confirmed and trial.shown_after is not None and target.is_alone:
        trial.was_repeated = True
        try:
            fiskil.revoke(target.consent.arrangement_id)
        except FiskilError as error:
            trial.repeat_error = error
    return trial


def _revoke(row: WireConsent) -> Revocation:
    try:
        refresh.refresh(row.end_user_id)
    except FiskilError as error:
        raise NotRevoked(describe(error)) from None
    theirs = local_copy.consents().filter(end_user=row.end_user_id)
    consents = [each for each in theirs if row.could_be(each.arrangement_id, each.institution_id)]
    if len(consents) != 1:
        raise NotRevoked("Fiskil's list changed while the probe ran")
    request = revocations.Request(note="Revoked with consentdash probe")
    try:
        [result] = revocations.revoke(consents, _OPERATOR, request, fiskil_calls.deadline())
    except revocations.PerhapsRecorded:
        raise
    except revocations.NotRecorded:
        raise NotRevoked("The database would not record the request") from None
    if not result.consent.revocation:
        raise NotRevoked("That consent has already ended")
    return result.consent.revocation


def _watch(fiskil: Client, row: WireConsent, asked_at: float, trial: Trial) -> None:
    while True:
        pause = PAUSE_SECONDS
        try:
            listing = fiskil.consents_of(row.end_user_id)
        except FiskilError as error:
            pause = max(pause, error.retry_after)
        else:
            same = [each for each in listing.consents if each.arrangement_id == row.arrangement_id]
            has_ended = not any(each.active for each in same) if same else not listing.unreadable
            if has_ended:
                trial.shown_after, trial.stays_listed = time.monotonic() - asked_at, bool(same)
                return
        if time.monotonic() + pause > asked_at + WATCH_SECONDS:
            return
        time.sleep(pause)

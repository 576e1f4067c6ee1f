"""Looks one row up, and writes down the consents that confirming would act on. It revokes nothing."""

from consents import clock
from consents.display import wording
from consents.fiskil import FiskilError
from consents.models import BulkBatch, BulkItem, BulkRow, Consent, Finding, Standing
from consents.models.locking import lock_people
from consents.services.revocations.staff_requests import was_agreed_since
from consents.status import standing_of

from . import batches, matching
from .directory import CannotCheck, Directory, is_about_the_request

Outcome = BulkItem.Outcome


def look_up(batch: BulkBatch, row: BulkRow) -> None:
    """Raises FiskilError if it should be tried again later."""
    try:
        found = matching.match(row, Directory(batch))
    except matching.NoMatch as problem:
        _save(row, problem.finding, str(problem))
    except CannotCheck as problem:
        _save(row, Finding.UNCHECKED, str(problem))
    except FiskilError as error:
        if not is_about_the_request(error):
            raise
        _save(row, Finding.UNCHECKED, f"{error.with_error_id}.")
    else:
        with lock_people([found.person.pk]):
            batches.lock([batch.pk])
            _save_match(batch, row, found)


def _save(row: BulkRow, finding: Finding, explanation: str, **fields: object) -> bool:
    """False if the row was looked up meanwhile, or its batch discarded."""
    waiting = BulkRow.objects.filter(pk=row.pk, finding="")
    return bool(waiting.update(finding=finding, explanation=explanation, is_waiting=False, **fields))


def _save_match(batch: BulkBatch, row: BulkRow, found: matching.Match) -> None:
    now = clock.now()
    received_at = row.received_at or batch.received_at
    agreed_since = [consent for consent in found.consents if was_agreed_since(consent, received_at)]
    named_before = batch.items.filter(consent__in=found.consents, is_repeat=False, outcome=Outcome.WAITING)
    earlier_rows = {item.consent_id: item.row for item in named_before.select_related("row")}
    items = [
        BulkItem(
            batch=batch,
            row=row,
            consent=consent,
            is_repeat=consent.pk in earlier_rows,
            standing=standing_of(consent, now),
            agreed_at=consent.period_started_at,
            expires_at=consent.expires_at,
            outcome=Outcome.AGREED_SINCE if consent in agreed_since else Outcome.WAITING,
        )
        for consent in found.consents
        if consent.pk not in earlier_rows or _says_more(batch, row, earlier_rows[consent.pk])
    ]
    may_hide_one = found.is_whole_person and found.person.unreadable_rows > 0
    finding = _finding(items, has_repeats=bool(earlier_rows), may_hide_one=may_hide_one)
    remarks = [*map(_why_left_out, agreed_since), *_caveats(batch, found)]
    if earlier_rows:
        remarks.append(f"Also named in row {min(each.number for each in earlier_rows.values())}.")
    if _save(row, finding, " ".join(remarks), person=found.person):
        BulkItem.objects.bulk_create(items)


def _says_more(batch: BulkBatch, row: BulkRow, earlier: BulkRow) -> bool:
    """Then it is a second request, whose reference, date and election must be kept too."""
    came_first = (row.received_at or batch.received_at) < (earlier.received_at or batch.received_at)
    is_new_election = row.delete_data and not earlier.delete_data
    return came_first or is_new_election or row.reference not in ("", earlier.reference)


def _why_left_out(consent: Consent) -> str:
    day = wording.day(consent.period_started_at or clock.now())
    return f"{consent.institution} is left out: it was agreed to on {day}, after the request was received."


def _finding(items: list[BulkItem], has_repeats: bool, may_hide_one: bool) -> Finding:
    standings = {item.standing for item in items if not item.is_repeat and item.outcome == Outcome.WAITING}
    if Standing.CURRENT in standings:
        return Finding.TO_REVOKE
    if may_hide_one:
        return Finding.UNCHECKED
    if any(item.outcome == Outcome.AGREED_SINCE and not item.is_repeat for item in items):
        return Finding.AGREED_SINCE
    if Standing.REVOKING in standings:
        return Finding.REQUESTED
    if standings:
        return Finding.ENDED
    return Finding.REPEAT if has_repeats else Finding.NO_CONSENTS


def _caveats(batch: BulkBatch, found: matching.Match) -> list[str]:
    caveats = []
    if batch.without_fiskil:
        caveats.append("From our copy, which may be out of date.")
    if unreadable := found.person.unreadable_rows:
        caveats.append(f"{wording.count(unreadable, 'consent')} in Fiskil's reply could not be read.")
    if any(consent.unlisted_since and consent.standing == Standing.CURRENT for consent in found.consents):
        caveats.append("Fiskil no longer lists one of these consents.")
    return caveats

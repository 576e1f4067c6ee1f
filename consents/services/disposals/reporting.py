"""The host, or staff on its behalf, says what became of the data."""

from dataclasses import dataclass
from datetime import date, timedelta
from typing import NamedTuple

from consents import audit, clock
from consents.audit import Action, Actor
from consents.models import AuditEntry, Disposal
from consents.models.locking import lock_people
from consents.services.outgoing import mail_schedule

from . import opening

Outcome, State = Disposal.Outcome, Disposal.State

MAX_REASON_LENGTH = 2000
MAX_REFERENCE_LENGTH = 200
LATEST_REVIEW = timedelta(days=10 * 366)


@dataclass(frozen=True)
class Report:
    outcome: Disposal.Outcome
    reason: str = ""
    review_on: date | None = None
    reference: str = ""
    is_correction: bool = False  # It may replace a final outcome.
    clears_blanks: bool = False  # Its author saw the present notes, so a blank one is meant.


class Recorded(NamedTuple):
    disposal: Disposal
    is_new: bool  # False for a repeat, which changed nothing.


class Incomplete(Exception):
    """One field of the report is missing or wrong."""

    def __init__(self, field: str, problem: str) -> None:
        super().__init__(problem)
        self.field = field


class Conflict(Exception):
    """The report is well formed, but this disposal cannot take it."""

    def __init__(self, name: str, problem: str) -> None:
        super().__init__(problem)
        self.name = name


def record(disposal: Disposal, report: Report, by: Actor) -> Recorded:
    """A repeat changes nothing. A cancelled disposal stays so, but keeps the report as evidence."""
    with lock_people([disposal.consent.end_user_id]):
        disposal = Disposal.objects.select_related("consent__revocation").get(pk=disposal.pk)
        if _makes_same_claim(report, disposal):
            return Recorded(disposal, is_new=_amend_notes(disposal, report, by))
        _check_fields(report)
        _check_against(disposal, report)
        _save(disposal, report, by)
        entry = _audit(disposal, by)
        if disposal.state != State.CANCELLED:
            mail_schedule.queue_disposal_report(disposal, entry.seq)
        if report.outcome == Outcome.DEIDENTIFIED and disposal.delete_data:
            opening.open_again_for_election(disposal.consent)
    return Recorded(disposal, is_new=True)


def _makes_same_claim(report: Report, disposal: Disposal) -> bool:
    if report.outcome != disposal.outcome or disposal.state in Disposal.UNREPORTED_STATES:
        return False
    return report.outcome != Outcome.RETAINED or report.review_on == disposal.review_on


def _amend_notes(disposal: Disposal, report: Report, by: Actor) -> bool:
    """The report keeps its date, and the person is not told again. False if there is nothing new."""
    notes = report.reason or disposal.reason, report.reference or disposal.reference
    if report.clears_blanks:
        _check_reason(report)
        notes = report.reason, report.reference
    if notes == (disposal.reason, disposal.reference):
        return False
    disposal.reason, disposal.reference = notes
    disposal.reporter_kind, disposal.reporter = by.kind, by.name
    disposal.save()
    _audit(disposal, by, notes_only=True)
    return True


def _check_reason(report: Report) -> None:
    if report.outcome == Outcome.RETAINED and not report.reason.strip():
        raise Incomplete("reason", "Say why the data is retained.")


def _check_fields(report: Report) -> None:
    _check_reason(report)
    if report.outcome != Outcome.RETAINED:
        return
    today = clock.today()
    if not report.review_on:
        raise Incomplete("review_on", "Give the date on which retained data will be reviewed.")
    if not today <= report.review_on <= today + LATEST_REVIEW:
        raise Incomplete("review_on", "The review date must be from today to ten years ahead.")


def _check_against(disposal: Disposal, report: Report) -> None:
    # A wrong report of deletion must not stand. Once it is corrected, their election opens a new disposal.
    opens_again = (
        report.is_correction and disposal.state == State.DONE and disposal.consent.deletion_elected_at
    )
    if report.outcome == Outcome.DEIDENTIFIED and disposal.must_delete and not opens_again:
        problem = "This data must be deleted, by election or by policy, so de-identifying it is not enough."
        raise Conflict("deletion_required", problem)
    is_final = disposal.outcome not in ("", Outcome.RETAINED)
    goes_further = (disposal.outcome, report.outcome) == (Outcome.DEIDENTIFIED, Outcome.DELETED)
    may_replace = (goes_further or report.is_correction) and not disposal.superseded
    if is_final and not may_replace:
        raise Conflict("already_reported", f"This disposal was already reported as {disposal.outcome}.")


def _save(disposal: Disposal, report: Report, by: Actor) -> None:
    is_retained = report.outcome == Outcome.RETAINED
    disposal.was_late = disposal.was_late or disposal.is_overdue
    disposal.delete_data = disposal.must_delete
    if disposal.state != State.CANCELLED:
        disposal.state = State.RETAINED if is_retained else State.DONE
    disposal.outcome, disposal.reported_at = report.outcome, clock.now()
    disposal.reporter_kind, disposal.reporter = by.kind, by.name
    disposal.reason, disposal.reference = report.reason, report.reference
    disposal.review_on = report.review_on if is_retained else None
    disposal.save()


def _audit(disposal: Disposal, by: Actor, **more: bool) -> AuditEntry:
    details = {
        "disposal": str(disposal.pk),
        "outcome": str(disposal.outcome),
        "review_on": disposal.review_on,
        "due_at": disposal.due_at,
        "late": disposal.was_late,
        "delete_data": disposal.delete_data,
        **more,
    }
    entry = audit.draft(
        Action.DISPOSAL_REPORTED,
        by,
        disposal.consent,
        occurred_at=disposal.reported_at,
        reason=disposal.reason,
        reference=disposal.reference,
        details=details,
    )
    audit.append([entry])
    return entry

"""Where a batch stands, and each row's result, for the console and the command."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

from django.db.models import Case, Count, Exists, OuterRef, Prefetch, Q, QuerySet, When

from consents.models import BulkBatch, BulkItem, BulkRow, Finding, Revocation, Standing, in_batches

State, Outcome = BulkBatch.State, BulkItem.Outcome
ROWS_PER_READ = 200
NEEDS_ATTENTION = (
    Finding.UNREADABLE,
    Finding.AMBIGUOUS,
    Finding.UNCHECKED,
    Finding.UNKNOWN,
    Finding.AGREED_SINCE,
    Finding.SET_ASIDE,
)

# A consent's result after confirming. A row's is the first of these that any of its consents has.
WAITING = "Waiting"
NOT_DONE = "Not done: batch stopped"
AGREED_AGAIN = "Not revoked: agreed to again since the preview"
AGREED_SINCE = "Left out: agreed to after the request was received"
UNCONFIRMED = "Recorded, not yet confirmed by Fiskil"
CLOSED = "Recorded, but closed without confirmation"
REVOKED = "Revoked"
NOT_NEEDED = "Already ended or requested"
RESULTS = (WAITING, NOT_DONE, AGREED_AGAIN, UNCONFIRMED, CLOSED, REVOKED, AGREED_SINCE, NOT_NEEDED)

_BEFORE_CONFIRMING: dict[str, str] = {
    Standing.CURRENT: Finding.TO_REVOKE.label,
    Standing.REVOKING: Finding.REQUESTED.label,
    Standing.REVOKED: Finding.ENDED.label,
    Standing.EXPIRED: Finding.ENDED.label,
}


@dataclass
class Tally:
    batch: BulkBatch

    @cached_property
    def rows(self) -> dict[Finding, int]:
        counts = dict(self.batch.rows.values_list("finding").annotate(Count("pk")))
        return {finding: counts[finding] for finding in Finding if finding in counts}

    @property
    def rows_left_out(self) -> int:
        return sum(self.rows.get(finding, 0) for finding in NEEDS_ATTENTION)

    @cached_property
    def rows_done(self) -> int:
        return self.batch.row_count - self.batch.rows.filter(is_waiting=True).count()

    @cached_property
    def plan(self) -> dict[str, int]:
        """What confirming would do."""
        is_to_revoke = Q(standing=Standing.CURRENT, is_repeat=False) & ~Q(outcome=Outcome.AGREED_SINCE)
        return self.batch.items.aggregate(
            consents=Count("pk", filter=is_to_revoke),
            people=Count("row__person", filter=is_to_revoke, distinct=True),
            deletions=Count("row__person", filter=Q(row__delete_data=True), distinct=True),
            named=Count("pk"),
        )

    @cached_property
    def consents(self) -> dict[str, int]:
        """By result, after confirming. A consent that two rows name counts once."""
        counts = dict.fromkeys(RESULTS, 0)
        items = self.batch.items.filter(Q(is_repeat=False) | Q(outcome=Outcome.REQUESTED))
        for outcome, state, count in items.values_list("outcome", "revocation__state").annotate(Count("pk")):
            counts[_result(self.batch, outcome, state)] += count
        return {result: count for result, count in counts.items() if count}

    @cached_property
    def revoked_rows(self) -> int:
        return revoked(self.batch.rows.all()).count()

    @property
    def unconfirmed(self) -> int:
        return self.consents.get(UNCONFIRMED, 0)


def unfinished() -> QuerySet[BulkBatch]:
    """Those with requests in them that have not been acted on."""
    states = [State.READING, State.ASKING, State.LOOKING_UP, State.PREVIEWED, State.RUNNING]
    return BulkBatch.objects.filter(state__in=states).order_by("uploaded_at")


def _result(batch: BulkBatch, outcome: str, revocation_state: str | None) -> str:
    match outcome:
        case Outcome.WAITING:
            return NOT_DONE if batch.state == State.STOPPED else WAITING
        case Outcome.REQUESTED if revocation_state == Revocation.State.CLOSED:
            return CLOSED
        case Outcome.REQUESTED:
            return UNCONFIRMED if revocation_state == Revocation.State.OPEN else REVOKED
        case Outcome.AGREED_AGAIN:
            return AGREED_AGAIN
        case Outcome.AGREED_SINCE:
            return AGREED_SINCE
    return NOT_NEEDED


@dataclass
class ResultLine:
    """One row of the file, as staff read it."""

    batch: BulkBatch
    row: BulkRow

    @property
    def given(self) -> str:
        row = self.row
        return ", ".join(filter(None, [row.identifier, row.end_user_id, row.email, row.arrangement_id]))

    @cached_property
    def items(self) -> list[tuple[BulkItem, str]]:
        return [(item, self._result_of(item)) for item in self.row.items.all()]

    @property
    def result(self) -> str:
        if not self.batch.confirmed_at or not self.items:
            return self.row.get_finding_display() or WAITING
        result = min((result for _, result in self.items), key=RESULTS.index)
        is_as_previewed = result == NOT_NEEDED and self.row.finding != Finding.TO_REVOKE
        return self.row.get_finding_display() if is_as_previewed else result

    @property
    def needs_attention(self) -> bool:
        is_unfinished = self.result in (NOT_DONE, AGREED_AGAIN, UNCONFIRMED, CLOSED)
        leaves_one_out = any(result == AGREED_SINCE for _, result in self.items)
        return self.row.finding in NEEDS_ATTENTION or is_unfinished or leaves_one_out

    @property
    def consents(self) -> str:
        return "; ".join(f"{item.consent.institution}: {result}" for item, result in self.items)

    def _result_of(self, item: BulkItem) -> str:
        if self.batch.confirmed_at or item.outcome == Outcome.AGREED_SINCE:
            return _result(self.batch, item.outcome, item.revocation.state if item.revocation else None)
        return Finding.REPEAT.label if item.is_repeat else _BEFORE_CONFIRMING[item.standing]


def rows_of(batch: BulkBatch) -> QuerySet[BulkRow]:
    items = BulkItem.objects.select_related("consent", "revocation").order_by("pk")
    return batch.rows.select_related("person").prefetch_related(Prefetch("items", items)).order_by("number")


def revoked(rows: QuerySet[BulkRow]) -> QuerySet[BulkRow]:
    """Those with a consent that this batch stopped, and Fiskil has confirmed."""
    stopped = BulkItem.objects.filter(outcome=Outcome.REQUESTED, revocation__state=Revocation.State.CONFIRMED)
    return rows.filter(Exists(stopped.filter(row=OuterRef("pk"))))


def needing_attention_first(rows: QuerySet[BulkRow]) -> QuerySet[BulkRow]:
    is_unfinished = Q(outcome__in=[Outcome.AGREED_AGAIN, Outcome.AGREED_SINCE]) | Q(
        revocation__state=Revocation.State.OPEN
    )
    rank = Case(
        When(Exists(BulkItem.objects.filter(is_unfinished, row=OuterRef("pk"))), then=0),
        When(finding=Finding.SET_ASIDE, then=3),  # A filter can hide thousands.
        When(finding__in=NEEDS_ATTENTION, then=1),
        default=2,
    )
    return rows.order_by(rank, "number")


def lines(batch: BulkBatch) -> Iterator[ResultLine]:
    """Every row, in the file's order and in flat memory."""
    return (ResultLine(batch, row) for row in in_batches(rows_of(batch), ROWS_PER_READ))

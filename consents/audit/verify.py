import json
from dataclasses import asdict, dataclass
from typing import Self

from django.utils import timezone

from consents.models import AuditEntry, Installation, in_batches

from .chain import COLUMNS, GENESIS, HASHED_FIELDS, hash_of


@dataclass(frozen=True)
class Checkpoint:
    count: int
    head: str

    def dumps(self) -> str:
        return json.dumps(asdict(self))

    @classmethod
    def loads(cls, text: str) -> Self:
        match json.loads(text):
            case {"count": int(count), "head": str(head)} if count >= 0 and len(head.strip()) == len(GENESIS):
                return cls(count, head.strip().lower())
        raise ValueError("not a checkpoint")


@dataclass(frozen=True)
class Verdict:
    sound: Checkpoint  # How far the chain holds.
    problem: str = ""


def verify(checkpoint: Checkpoint | None = None) -> Verdict:
    """Walks the whole chain in bounded memory, and stops at the first bad row."""
    count, head = 0, GENESIS
    for row in in_batches(AuditEntry.objects.order_by("seq").values(*COLUMNS)):
        problem = ""
        if row["seq"] != count + 1:
            problem = "is missing"
        elif row["hash_version"] not in HASHED_FIELDS:
            problem = "has an unknown hash version"
        elif row["hash"] != hash_of(row):
            problem = "does not match its hash"
        elif row["previous_hash"] != head:
            problem = "does not follow from the row before it"
        elif checkpoint and checkpoint.count == row["seq"] and checkpoint.head != row["hash"]:
            problem = "differs from the checkpoint: it or an earlier row was rewritten"
        if problem:
            return Verdict(Checkpoint(count, head), f"Row {count + 1} {problem}")
        count, head = row["seq"], row["hash"]
    if checkpoint and checkpoint.count > count:
        return Verdict(
            Checkpoint(count, head), f"Row {count + 1} is missing: the checkpoint has {checkpoint.count} rows"
        )
    return Verdict(Checkpoint(count, head))


def verify_and_note(checkpoint: Checkpoint | None = None) -> Verdict:
    """Keeps the result for the console."""
    verdict = verify(checkpoint)
    Installation.note(
        verified_at=timezone.now(),
        verified_rows=verdict.sound.count,
        verified_head=verdict.sound.head,
        verification_problem=verdict.problem,
    )
    return verdict

from django.utils import timezone

from consents.hash_chain.checking import Checkpoint, Verdict, check
from consents.hash_chain.hashing import COLUMNS
from consents.models import AuditEntry, Installation, in_batches

__all__ = ["Checkpoint", "Verdict", "verify", "verify_and_note"]


def verify(checkpoint: Checkpoint | None = None) -> Verdict:
    """Walks the whole table in bounded memory."""
    return check(in_batches(AuditEntry.objects.order_by("seq").values(*COLUMNS)), checkpoint)


def verify_and_note(checkpoint: Checkpoint | None = None) -> Verdict:
    """Keeps the result for the console."""
    verdict = verify(checkpoint)
    Installation.note(
        verified_at=timezone.now(),
        verified_rows=verdict.sound.count,
        verified_head=verdict.sound.head,
        verification_problem=verdict.problem,
        reread_rows=0,
        reread_head="",
    )
    if not verdict.problem:
        Installation.note(reread_all_at=timezone.now())
    return verdict

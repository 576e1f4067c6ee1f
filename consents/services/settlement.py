"""What Fiskil's list does to a revocation of ours. The caller holds the lock and saves the consent."""

from datetime import datetime, timedelta

from ..audit import Action
from ..models import AuditEntry, Consent, Job, Revocation, Standing
from . import jobs
from .changes import Change

# How long a list may trail a revocation. After that, "active" is Fiskil's word and not a stale reply.
LIST_LAG = timedelta(minutes=5)


def confirm(consent: Consent, now: datetime) -> list[Change]:
    revocation = consent.revocation
    if not revocation or revocation.state == Revocation.State.CONFIRMED:
        return []
    conclude(consent, revocation, Revocation.State.CONFIRMED, now)
    # One that was reopened has had its receipt.
    earlier = AuditEntry.objects.filter(end_user_id=consent.end_user_id, revocation=revocation.pk)
    is_first = not earlier.filter(action=Action.REVOCATION_CONFIRMED).exists()
    return [Change(consent, Action.REVOCATION_CONFIRMED, now, is_news=is_first)]


def conclude(consent: Consent, revocation: Revocation, state: Revocation.State, now: datetime) -> None:
    revocation.state, revocation.settled_at = state, now
    revocation.save(update_fields=["state", "settled_at"])
    consent.standing, consent.changed_at = Standing.REVOKED, now
    Job.objects.filter(kind=Job.Kind.REVOKE, key=revocation.pk).delete()


def contradicted(consent: Consent, now: datetime, asked_at: datetime) -> list[Change]:
    """Fiskil lists as active what we hold to be revoked. It never becomes active, and we ask again."""
    revocation = consent.revocation
    if not revocation or not revocation.settled_at or asked_at < revocation.settled_at:
        return []
    jobs.ensure(Job.Kind.REVOKE, [revocation.pk])
    if revocation.state == Revocation.State.CONFIRMED and asked_at < revocation.settled_at + LIST_LAG:
        return []
    revocation.state, revocation.settled_at, revocation.end_user_unknown = Revocation.State.OPEN, None, False
    revocation.save()
    consent.standing, consent.changed_at = Standing.REVOKING, now
    return [Change(consent, Action.REVOCATION_REOPENED, now)]


def supersede(consent: Consent) -> None:
    if revocation := consent.revocation:
        revocation.superseded = True
        revocation.save(update_fields=["superseded"])
        consent.revocation = None

"""What Fiskil's list does to a revocation of ours. The caller holds the lock and saves the consent."""

from datetime import datetime

from ..audit import Action
from ..models import Consent, Job, Revocation, Standing
from . import jobs
from .changes import Change


def confirm(consent: Consent, now: datetime) -> list[Change]:
    revocation = consent.revocation
    if not revocation or revocation.state == Revocation.State.CONFIRMED:
        return []
    conclude(consent, revocation, Revocation.State.CONFIRMED, now)
    return [Change(consent, Action.REVOCATION_CONFIRMED, now)]


def conclude(consent: Consent, revocation: Revocation, state: Revocation.State, now: datetime) -> None:
    revocation.state, revocation.settled_at = state, now
    revocation.save(update_fields=["state", "settled_at"])
    consent.standing, consent.changed_at = Standing.REVOKED, now
    Job.objects.filter(kind=Job.Kind.REVOKE, key=revocation.pk).delete()


def contradicted(consent: Consent, now: datetime, asked_at: datetime) -> list[Change]:
    """Fiskil lists as active what we hold to be revoked: it never becomes active, and we ask again."""
    revocation = consent.revocation
    if not revocation or (revocation.settled_at and asked_at < revocation.settled_at):
        return []
    jobs.ensure(Job.Kind.REVOKE, [revocation.pk])
    if revocation.state != Revocation.State.CLOSED:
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

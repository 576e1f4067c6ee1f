"""Saves what a transition decided: the consent, its revocation, the jobs that they need, and the news."""

from uuid import UUID

from django.db.models import Model
from django.utils import timezone

from consents.models import Consent, Job, writing
from consents.services import job_queue
from consents.services.disposals import opening
from consents.services.outgoing.publish import Change, publish, withdraw_ending

from .transitions import transition
from .transitions.evidence import Evidence
from .transitions.outcome import Outcome


def apply_evidence(consent_id: UUID, evidence: Evidence) -> Outcome:
    """The one way to change a consent that the copy holds, apart from a reply of Fiskil's."""
    with writing():
        held = Consent.objects.select_related("revocation").get(pk=consent_id)
        outcome = transition(held, evidence, timezone.now())
        save(held, outcome)
        announce(outcome.changes, [(held, outcome)])
    return outcome


def announce(changes: list[Change], steps: list[tuple[Consent, Outcome]]) -> None:
    """Call inside the `writing()` block that saved them. Disposals come first, because events name them."""
    changes = opening.follow(changes)
    for held, outcome in steps:
        if held.is_ending_disputed != outcome.consent.is_ending_disputed:
            changes += opening.follow_dispute(outcome.consent)
    publish(changes)


def save(held: Consent, outcome: Outcome) -> None:
    """Call inside `writing()`, and announce the outcome's changes in the same block."""
    consent = outcome.consent
    if outcome.superseded and held.revocation:
        _save_differences(held.revocation, outcome.superseded)
    if consent.revocation and held.revocation and not outcome.superseded:
        _save_differences(held.revocation, consent.revocation)
    elif consent.revocation:
        consent.revocation.save(force_insert=True)
    _save_differences(held, consent)
    _update_jobs(held, consent)
    if outcome.mistaken_ending:
        withdraw_ending(consent, outcome.mistaken_ending, outcome.mistaken_since)


def differences(before: Model, after: Model) -> set[str]:
    """The names of the fields that have changed."""
    old, new = vars(before), vars(after)
    names = [field.attname for field in after._meta.concrete_fields]
    return {name for name in names if new[name] != old[name]}


def _save_differences(before: Model, after: Model) -> None:
    if changed := differences(before, after):
        after.save(update_fields=changed)


def _update_jobs(held: Consent, consent: Consent) -> None:
    was_owed, is_owed = _owed_a_delete(held), _owed_a_delete(consent)
    if was_owed and was_owed != is_owed:
        Job.objects.filter(kind=Job.Kind.REVOKE, key=was_owed).delete()
    if is_owed and was_owed != is_owed:
        job_queue.ensure(Job.Kind.REVOKE, [is_owed])
    if consent.needs_recheck and not held.needs_recheck:
        job_queue.enqueue(Job.Kind.RECHECK, str(consent.pk), created_at=timezone.now())


def _owed_a_delete(consent: Consent) -> str:
    """The reference of its revocation, if Fiskil still has to be sent that."""
    revocation = consent.revocation
    return revocation.reference if revocation and revocation.is_owed_a_delete else ""

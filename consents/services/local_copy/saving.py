"""Saves what a transition decided: the consent, its revocation, the jobs that they need, and the news."""

from django.db.models import Model

from consents import clock
from consents.models import Consent, Job
from consents.models.locking import lock_people
from consents.services import job_queue
from consents.services.disposals import opening
from consents.services.outgoing import overtaking
from consents.services.outgoing.publish import publish, withdraw_ending

from .transitions import transition
from .transitions.evidence import Evidence
from .transitions.outcome import Outcome


def apply_evidence(consent: Consent, evidence: Evidence) -> Outcome:
    """The one way to change a consent in the copy, apart from a reply of Fiskil's. It is read again first."""
    with lock_people([consent.end_user_id]):
        stored = Consent.objects.select_related("revocation").get(pk=consent.pk)
        outcome = transition(stored, evidence, clock.now())
        save([outcome])
    return outcome


def save(outcomes: list[Outcome]) -> None:
    """Call with their people locked. Disposals come before the news, because events name them."""
    Consent.objects.bulk_create(outcome.consent for outcome in outcomes if outcome.before is None)
    for outcome in outcomes:
        if outcome.before:
            _update(outcome.before, outcome)
    changes = opening.follow([change for outcome in outcomes for change in outcome.changes])
    for outcome in outcomes:
        if outcome.before and _grounds_for_a_hold(outcome.before) != _grounds_for_a_hold(outcome.consent):
            changes += opening.follow_hold(outcome.consent)
    asked_for = [outcome for outcome in outcomes if _asks_for_our_ending(outcome)]
    for outcome in asked_for:
        overtaking.drop_ending_that_is_told_again(outcome.changes)
    publish(changes)
    for outcome in asked_for:
        overtaking.let_messages_go(outcome.consent)


def _grounds_for_a_hold(consent: Consent) -> tuple[bool, bool]:
    # A revocation opens its own disposal, and takes over any that is there.
    return consent.is_ending_unsure, consent.was_ending_asked_for and not consent.revocation_id


def _asks_for_our_ending(outcome: Outcome) -> bool:
    """We concluded that it had ended, and a person has asked for that too."""
    consent, before = outcome.consent, outcome.before
    is_new = bool(outcome.changes) or not (before and before.was_ending_asked_for)
    return consent.was_ending_asked_for and not consent.revocation_id and is_new


def _update(stored: Consent, outcome: Outcome) -> None:
    consent = outcome.consent
    if outcome.superseded and stored.revocation:
        _save_differences(stored.revocation, outcome.superseded)
    if consent.revocation and stored.revocation and not outcome.superseded:
        _save_differences(stored.revocation, consent.revocation)
    elif consent.revocation:
        consent.revocation.save(force_insert=True)
    _save_differences(stored, consent)
    _update_jobs(stored, consent)
    if outcome.mistaken_ending:
        withdraw_ending(consent, stored.changed_at, outcome.mistaken_since)


def _save_differences(before: Model, after: Model) -> None:
    old, new = vars(before), vars(after)
    names = [field.attname for field in after._meta.concrete_fields]
    if changed := [name for name in names if new[name] != old[name]]:
        after.save(update_fields=changed)


def _update_jobs(stored: Consent, consent: Consent) -> None:
    was_owed, is_owed = _owed_a_delete(stored), _owed_a_delete(consent)
    if was_owed and was_owed != is_owed:
        Job.objects.filter(kind=Job.Kind.REVOKE, key=was_owed).delete()
    if is_owed and was_owed != is_owed:
        job_queue.ensure(Job.Kind.REVOKE, [is_owed])
    if consent.needs_recheck and not stored.needs_recheck:
        job_queue.enqueue(Job.Kind.RECHECK, str(consent.pk), created_at=clock.now())


def _owed_a_delete(consent: Consent) -> str:
    """The reference of its revocation, if Fiskil still has to be sent that."""
    revocation = consent.revocation
    return revocation.reference if revocation and revocation.is_owed_a_delete else ""

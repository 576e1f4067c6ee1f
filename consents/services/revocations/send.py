"""One try at getting Fiskil to carry out a revocation, and to show that it has."""

from contextlib import suppress
from datetime import timedelta

from django.db import transaction
from django.db.models import Exists, OuterRef

from consents import audit, clock
from consents.audit import Action, Actor
from consents.fiskil import FiskilError, NotFound
from consents.models import Consent, Job, Revocation, Standing
from consents.models.locking import lock_people
from consents.services import fiskil_calls, job_queue, local_copy, pause
from consents.services.fiskil_calls import Deadline
from consents.services.local_copy import early_elections, recheck, refresh
from consents.services.local_copy.saving import apply_evidence
from consents.services.local_copy.transitions.evidence import TimePassed

# Nobody can agree again this soon after asking to stop, so the first try need not look before it sends.
JUST_ASKED = timedelta(seconds=10)


def run(job: Job) -> None:
    attempt(job.key)


def queue_forgotten() -> None:
    """Every open revocation has a job, even after a restore or somebody's tidying of the table."""
    its_job = Job.objects.filter(kind=Job.Kind.REVOKE, key=OuterRef("pk"), run_at__isnull=False)
    forgotten = Revocation.objects.filter(~Exists(its_job), state=Revocation.State.OPEN)
    for reference in forgotten.values_list("pk", flat=True):
        job_queue.enqueue(Job.Kind.REVOKE, reference)


def attempt(reference: str, until: Deadline = None) -> None:
    """Raises TryAgain while Fiskil has yet to show the consent as ended."""
    try:
        pause.refuse_on_a_copy()
        _look_first(reference, until)
        if consent := _waiting(reference):
            _send_and_look(consent, reference, until)
    except FiskilError as error:
        _note_failure(reference, error)
        raise job_queue.TryAgain(str(error), error.retry_after) from None


def pass_on(arrangement_id: str, by: Actor, delete_data: bool = False) -> None:
    """For an id that Fiskil does not list. The list may lag, so it is sent anyway. Raises FiskilError."""
    entry = audit.draft(Action.REVOCATION_PASSED_ON, by, details={"delete_data": delete_data})
    entry.arrangement_id = arrangement_id
    with transaction.atomic():
        if delete_data:
            early_elections.keep(arrangement_id, by)
        audit.append([entry])
    early_elections.apply(list(Consent.objects.filter(arrangement_id=arrangement_id)))
    pause.refuse_on_a_copy()
    with suppress(NotFound):
        fiskil_calls.ask(lambda fiskil: fiskil.revoke(arrangement_id), fiskil_calls.deadline())


def _waiting(reference: str) -> Consent | None:
    consent = local_copy.consents().filter(revocation=reference).first()
    return consent if consent and consent.revocation and consent.revocation.is_owed_a_delete else None


def _look_first(reference: str, until: Deadline) -> None:
    """The person may have agreed again since they asked, and a DELETE would end that too."""
    revocation = Revocation.objects.select_related("consent").filter(pk=reference).first()
    if not revocation or not revocation.is_owed_a_delete:
        return
    if revocation.is_open and not revocation.failures and clock.now() < revocation.requested_at + JUST_ASKED:
        return
    try:
        refresh.refresh(revocation.consent.end_user_id, fiskil_calls.halfway_to(until))
    except FiskilError as error:
        # A list that cannot be read must not keep somebody sharing, so only a rate limit stops us here.
        if error.retry_after:
            raise


def _send_and_look(consent: Consent, reference: str, until: Deadline) -> None:
    # Even a failed DELETE may have been applied, so half the time is kept for looking.
    refusal = _send(consent, fiskil_calls.halfway_to(until))
    if refusal and refusal.retry_after:
        raise refusal
    try:
        consent = recheck.look(consent, until, after_our_delete=refusal is None)
    except (recheck.EndUserUnknown, recheck.RowUnreadable):
        raise
    except FiskilError as error:
        raise refusal or error from None
    if consent.revocation and consent.revocation.pk == reference and consent.revocation.is_owed_a_delete:
        raise refusal or FiskilError("Fiskil accepted the request but still lists the consent as active")


def _send(consent: Consent, until: Deadline) -> FiskilError | None:
    # Fiskil's DELETE names no institution or end user, so with a shared id it could end the wrong consent.
    namesakes = Consent.objects.filter(arrangement_id=consent.arrangement_id).exclude(pk=consent.pk)
    namesakes = namesakes.exclude(end_user=consent.end_user_id, unlisted_since__isnull=False)
    if Standing.CURRENT in namesakes.values_list("standing", flat=True):
        return FiskilError(
            "Not sent: another current consent has this arrangement id. Ask Fiskil's support to end this one"
        )
    sent_at = clock.now()
    try:
        with suppress(NotFound):
            fiskil_calls.ask(lambda fiskil: fiskil.revoke(consent.arrangement_id), until)
    except FiskilError as error:
        return error
    Revocation.objects.filter(pk=consent.revocation_id).update(sent_at=sent_at)
    return None


def _note_failure(reference: str, error: FiskilError) -> None:
    consent = Revocation.objects.get(pk=reference).consent
    with lock_people([consent.end_user_id]):
        revocation = Revocation.objects.get(pk=reference)
        if revocation.must_resend:
            apply_evidence(consent, TimePassed())
            revocation.refresh_from_db()
        if not revocation.is_open:
            return
        # An outage is one audit row, not one for every retry.
        if revocation.last_error != str(error):
            facts = {"reason": str(error), "fiskil_error_id": error.error_id}
            audit.record(Action.REVOCATION_FAILED, audit.SYSTEM, revocation.consent, **facts)
        revocation.failures += 1
        revocation.last_error, revocation.last_error_id = str(error), error.error_id
        revocation.end_user_unknown = isinstance(error, recheck.EndUserUnknown)
        revocation.is_unreadable = isinstance(error, recheck.RowUnreadable)
        revocation.save()

"""One try at getting Fiskil to carry out a revocation, and to show that it has."""

from django.utils import timezone

from consents import audit
from consents.audit import Action
from consents.fiskil import FiskilError, NotFound
from consents.models import Consent, Job, Revocation, Standing, writing
from consents.services import fiskil_calls, job_queue, local_copy
from consents.services.fiskil_calls import Deadline
from consents.services.local_copy import refresh, transitions
from consents.services.outgoing.publish import publish


class _EndUserUnknown(FiskilError):
    pass


def attempt(reference: str, until: Deadline = None) -> None:
    """Raises TryAgain unless Fiskil now shows the consent as ended."""
    consent = local_copy.consents().filter(revocation=reference).first()
    if consent is None:
        return
    try:
        _revoke_and_check(consent, until)
    except FiskilError as error:
        _note_failure(reference, error)
        raise job_queue.TryAgain(str(error), error.retry_after) from None


def run(job: Job) -> None:
    attempt(job.key)


def _revoke_and_check(consent: Consent, until: Deadline) -> None:
    # Even a failed DELETE may have been applied, so half the time is kept for looking.
    refusal = _send(consent, fiskil_calls.halfway_to(until))
    if refusal and refusal.retry_after:
        raise refusal
    try:
        listing = refresh.refresh(consent.end_user_id, until)
    except FiskilError as error:
        raise refusal or error from None
    if rows := [
        row for row in listing.consents if row.could_be(consent.arrangement_id, consent.institution_id)
    ]:
        if any(row.active for row in rows):
            raise refusal or FiskilError("Fiskil accepted the request but still lists the consent as active")
        if Revocation.objects.get(pk=consent.revocation_id).is_open:
            raise FiskilError("A later reply from Fiskil did not show the consent as ended")
        return
    if listing.unreadable:
        raise refusal or FiskilError("Part of Fiskil's list could not be read")
    # Wrong keys give an empty list too.
    if not fiskil_calls.ask(lambda fiskil: fiskil.end_user(consent.end_user_id), until):
        raise _EndUserUnknown(
            "Fiskil does not know this end user: they were deleted there, or the keys are wrong"
        )
    if refusal:
        raise refusal
    _confirm_by_absence(consent)


def _send(consent: Consent, until: Deadline) -> FiskilError | None:
    # Fiskil's DELETE names no institution or end user, so with a shared id it could end the wrong consent.
    namesakes = Consent.objects.filter(arrangement_id=consent.arrangement_id).exclude(pk=consent.pk)
    namesakes = namesakes.exclude(end_user=consent.end_user_id, unlisted_since__isnull=False)
    if Standing.CURRENT in namesakes.values_list("standing", flat=True):
        return FiskilError(
            "Not sent: another current consent has this arrangement id. Ask Fiskil's support to end this one"
        )
    try:
        fiskil_calls.ask(lambda fiskil: fiskil.revoke(consent.arrangement_id), until)
    except NotFound:
        return None
    except FiskilError as error:
        return error
    return None


def _confirm_by_absence(absent: Consent) -> None:
    with writing():
        if consent := local_copy.consents().filter(revocation=absent.revocation_id).first():
            confirmed = transitions.confirm(consent, timezone.now())
            consent.save()
            publish(confirmed)


def _note_failure(reference: str, error: FiskilError) -> None:
    with writing():
        revocation = Revocation.objects.get(pk=reference)
        if not revocation.is_open:
            return
        # An outage is one audit row, not one for every retry.
        if revocation.last_error != str(error):
            facts = {"reason": str(error), "fiskil_error_id": error.error_id}
            audit.record(Action.REVOCATION_FAILED, audit.SYSTEM, revocation.consent, **facts)
        revocation.failures += 1
        revocation.last_error, revocation.last_error_id = str(error), error.error_id
        revocation.end_user_unknown = isinstance(error, _EndUserUnknown)
        revocation.save()

"""Decides when a consumer is owed an email, and queues it with its cause."""

import zlib
from datetime import datetime, timedelta
from itertools import groupby
from typing import Any

from django.conf import settings
from django.db.models import QuerySet

from consents import clock
from consents.display import receipts, wording, your_data
from consents.display.emails import Found
from consents.display.summary import Summary
from consents.fiskil.fields import rfc3339
from consents.models import Consent, Disposal, EndUser, Job, Standing
from consents.models.locking import lock_people
from consents.services import job_queue
from consents.theming import words

from . import expiring, host_events
from .endings import ending_id

NOTICE_AFTER = timedelta(days=90)
SPREAD_IMPORTS_OVER = timedelta(days=60)
# A reminder that would come this soon after the grant tells the consumer nothing.
TOO_SOON_TO_REMIND = timedelta(days=1)
# A reminder goes up to this much early, if that saves the person a second email.
REMIND_TOGETHER = timedelta(days=3)
# A revocation that Fiskil lists as live again is nearly always confirmed sooner than this.
SECONDS_TO_STOP_AGAIN = 15 * 60
BATCH = 100

_BEYOND_VERSION_0_2 = ("reminder", "deletion", "correction")


def queue(
    kind: str, consents: list[Consent], cause: str, lane: str = "", after: float = 0, **facts: Any
) -> None:
    if kind in settings.EMAIL_KINDS:
        payload = {"what": kind, "consents": [str(consent.pk) for consent in consents], **facts}
        job_kind = Job.Kind.MESSAGE if kind in _BEYOND_VERSION_0_2 else Job.Kind.MAIL
        job_queue.enqueue(job_kind, cause, payload=payload, lane=lane, after=after)


def queue_receipt(kind: str, consent: Consent, audit_seq: int) -> None:
    """It states the facts as they are now, however late it is sent. One consent's go in order."""
    if kind not in settings.EMAIL_KINDS:
        return
    facts = {"audit_seq": audit_seq, **_receipt_now(consent)}
    if kind == "withdrawal":
        facts |= {"revocation": consent.revocation_id, "ending": ending_id(consent)}
    queue(kind, [consent], f"audit:{audit_seq}", lane=f"mail:{consent.pk}", **facts)


def queue_disposal_report(disposal: Disposal, audit_seq: int) -> None:
    consent, review_on = disposal.consent, disposal.review_on
    facts = _receipt_now(consent, says_what_happens=False)
    facts["reported"] = {
        "outcome": disposal.outcome,
        "at": rfc3339(disposal.reported_at),
        "review_on": review_on and review_on.isoformat(),
    }
    with words.speaking(words.OUR_ENGLISH):
        facts["report"] = your_data.report_of(disposal, wording.app(consent.app_name))
    queue("disposal", [consent], f"audit:{audit_seq}", lane=f"mail:{consent.pk}", **facts)


def _receipt_now(consent: Consent, **changes: Any) -> dict[str, Any]:
    """A worker of version 0.2 may be running beside us. It sends `lines`, and any `report`, as they are."""
    receipt = receipts.facts_of(Summary(consent, clock.now())) | changes
    with words.speaking(words.OUR_ENGLISH):
        return {"receipt": receipt, "lines": receipts.lines(receipt)}


def queue_deletion_receipt(consent: Consent, chosen_at: datetime, audit_seq: int) -> None:
    """In a lane of its own, so that it never waits behind a receipt that is held back."""
    queue(
        "deletion",
        [consent],
        f"audit:{audit_seq}",
        lane=f"deletion-mail:{consent.pk}",
        at=rfc3339(chosen_at),
        is_cancelled=consent.deletion_elected_at is None,
        was_sharing=consent.standing == Standing.CURRENT,
    )


def queue_correction(consent: Consent, found: Found, audit_seq: int) -> None:
    """Whether we had told them otherwise is decided when its turn comes."""
    cause = f"audit:{audit_seq}"
    if found == Found.STOPPING:  # In no lane, because it would hold the others up.
        queue("correction", [consent], cause, after=SECONDS_TO_STOP_AGAIN, found=found)
    else:
        queue("correction", [consent], cause, lane=f"mail:{consent.pk}", found=found)


def quiet_since_on_import(end_user_id: str, now: datetime) -> datetime:
    """Puts a person's first notice between 30 and 90 days off, so that everybody's is not on one day."""
    share = zlib.crc32(end_user_id.encode()) / 2**32
    return now - share * SPREAD_IMPORTS_OVER


def next_reminder(consent: Consent) -> datetime | None:
    if not consent.expires_at or consent.is_once_off or consent.standing != Standing.CURRENT:
        return None
    started_at = consent.period_started_at
    moments = [consent.expires_at - timedelta(days=days) for days in settings.REMINDER_DAYS]
    if started_at:
        moments = [moment for moment in moments if moment > started_at + TOO_SOON_TO_REMIND]
    if consent.reminded_at:
        moments = [moment for moment in moments if moment > consent.reminded_at]
    return min(moments, default=None)


def due_reminders(now: datetime) -> QuerySet[Consent]:
    """None if nobody would hear of them."""
    due = _still_listed().filter(remind_at__lte=now, expires_at__gt=now).order_by("remind_at")
    return (
        due if "reminder" in settings.EMAIL_KINDS or host_events.is_wanted("consent.expiring") else due.none()
    )


def due_notices(now: datetime) -> QuerySet[Consent]:
    due = _still_listed().filter(quiet_since__lte=now - NOTICE_AFTER).order_by("quiet_since")
    return due if "notice" in settings.EMAIL_KINDS else due.none()


def queue_due_reminders() -> bool:
    """Whether there were any to look at. One reminder covers all that a person has due."""
    now = clock.now()
    if not (end_user_ids := _first_owners(due_reminders(now))):
        return False
    with lock_people(end_user_ids):
        due_soon = _still_listed().filter(
            end_user__in=end_user_ids, remind_at__lte=now + REMIND_TOGETHER, expires_at__gt=now
        )
        for _, consents in groupby(
            list(due_soon.order_by("end_user")), key=lambda consent: consent.end_user_id
        ):
            _remind(list(consents), now)
    return True


def _remind(consents: list[Consent], now: datetime) -> None:
    """For one person. Of several reminders that are overdue for one consent, one is sent."""
    # The settings may have changed since `remind_at` was worked out.
    moments = {consent: moment for consent in consents if (moment := next_reminder(consent))}
    due = [consent for consent, moment in moments.items() if moment <= now]
    early = [
        consent
        for consent, moment in moments.items()
        if now < moment <= now + REMIND_TOGETHER and Summary(consent, now).can_renew
    ]
    if to_tell := expiring.without_replaced(due):
        due += early
        _queue_reminder(to_tell + expiring.without_replaced(early), now)
    for consent in due:
        # One that goes early is dated as it was due, so that no version takes it to be still owed.
        consent.reminded_at = max(now, moments[consent])
    for consent in consents:
        consent.remind_at = next_reminder(consent)
        consent.save(update_fields=["reminded_at", "remind_at"])


def _queue_reminder(consents: list[Consent], now: datetime) -> None:
    cause = f"reminder:{consents[0].pk}:{rfc3339(now)}"
    queue("reminder", consents, cause, expiries=expiring.expiries_of(consents))
    for consent in consents:
        host_events.queue_extra("consent.expiring", consent, now)


def queue_due_notices() -> bool:
    """Whether there were any to look at. One notice covers all of a person's current consents."""
    now = clock.now()
    due = due_notices(now)
    if not (end_user_ids := _first_owners(due)):
        return False
    with lock_people(end_user_ids) as people:
        still_due = due.filter(end_user__in=end_user_ids).values("end_user")  # Another worker may have been.
        theirs = _still_listed().filter(end_user__in=still_due).order_by("end_user")
        for end_user_id, consents in groupby(list(theirs), key=lambda consent: consent.end_user_id):
            _notify(people[end_user_id], list(consents), now)
    return True


def _first_owners(consents: QuerySet[Consent]) -> set[str]:
    return set(consents.values_list("end_user", flat=True)[:BATCH])


def _notify(end_user: EndUser, consents: list[Consent], now: datetime) -> None:
    theirs = Consent.objects.filter(pk__in=[consent.pk for consent in consents])
    if end_user.last_visit_at and end_user.last_visit_at > now - NOTICE_AFTER:
        theirs.filter(quiet_since__lt=end_user.last_visit_at).update(quiet_since=end_user.last_visit_at)
    else:
        queue("notice", consents, f"notice:{end_user.public_id}:{rfc3339(now)}")
        theirs.update(quiet_since=now)


def _still_listed() -> QuerySet[Consent]:
    return Consent.objects.filter(standing=Standing.CURRENT, unlisted_since=None)

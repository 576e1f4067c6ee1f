"""Decides when a consumer is owed an email, and queues it with its cause."""

from datetime import datetime, timedelta
from itertools import groupby
from typing import Any

from django.conf import settings
from django.db.models import QuerySet
from django.utils import timezone

from consents.display import your_data
from consents.display.summary import Summary
from consents.fiskil.fields import rfc3339
from consents.models import Consent, Disposal, EndUser, Job, Standing
from consents.models.locking import lock_people
from consents.services import job_queue

from .endings import ending_id

NOTICE_AFTER = timedelta(days=90)
# A reminder that would come this soon after the grant tells the consumer nothing.
TOO_SOON_TO_REMIND = timedelta(days=1)
BATCH = 100


def queue(kind: str, consents: list[Consent], cause: str, lane: str = "", **facts: Any) -> None:
    if kind in settings.EMAIL_KINDS:
        payload = {"what": kind, "consents": [str(consent.pk) for consent in consents], **facts}
        job_queue.enqueue(Job.Kind.MAIL, cause, payload=payload, lane=lane)


def queue_receipt(kind: str, consent: Consent, audit_seq: int) -> None:
    """Worded now, so that it states these facts however late it is sent. One consent's go in order."""
    if kind not in settings.EMAIL_KINDS:
        return
    facts: dict[str, Any] = {"audit_seq": audit_seq, "lines": Summary(consent, timezone.now()).receipt}
    if kind == "withdrawal":
        facts |= {"revocation": consent.revocation_id, "ending": ending_id(consent)}
    queue(kind, [consent], f"audit:{audit_seq}", lane=f"mail:{consent.pk}", **facts)


def queue_disposal_report(disposal: Disposal, audit_seq: int) -> None:
    consent = disposal.consent
    summary = Summary(consent, timezone.now())
    queue(
        "disposal",
        [consent],
        f"audit:{audit_seq}",
        lane=f"mail:{consent.pk}",
        report=your_data.report_of(disposal, summary.app_name),
        lines=[(label, value) for label, value in summary.receipt if label != "Your data"],
    )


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


def queue_due_reminders() -> bool:
    """Whether there were any. Of several overdue for one consent, one is sent."""
    now = timezone.now()
    due = _still_listed().filter(remind_at__lte=now, expires_at__gt=now).order_by("remind_at")
    if "reminder" not in settings.EMAIL_KINDS or not (end_user_ids := _first_owners(due)):
        return False
    with lock_people(end_user_ids):
        for consent in due.filter(end_user__in=end_user_ids):
            # The settings may have changed since `remind_at` was worked out.
            if (remind_at := next_reminder(consent)) and remind_at <= now:
                cause = f"reminder:{consent.pk}:{rfc3339(now)}"
                queue("reminder", [consent], cause, expires_at=rfc3339(consent.expires_at))
                consent.reminded_at = now
            consent.remind_at = next_reminder(consent)
            consent.save(update_fields=["reminded_at", "remind_at"])
    return True


def queue_due_notices() -> bool:
    """Whether there were any to look at. One notice covers all of a person's current consents."""
    now = timezone.now()
    due = _still_listed().filter(quiet_since__lte=now - NOTICE_AFTER).order_by("quiet_since")
    if "notice" not in settings.EMAIL_KINDS or not (end_user_ids := _first_owners(due)):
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

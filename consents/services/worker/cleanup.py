"""The hourly chore: forgets what is spent, measures the tables, and verifies the audit chain daily."""

import logging
from datetime import datetime, timedelta

from django.conf import settings
from django.contrib.sessions.models import Session
from django.db import connection
from django.db.models import Model, QuerySet
from django.utils import timezone

from consents.audit.verify import Checkpoint, verify_and_note
from consents.models import ConsumerSession, Installation, Job, Ticket, WebhookDelivery, statistics
from consents.services.revocations.bulk import upkeep as bulk_upkeep

logger = logging.getLogger(__name__)

EVERY = timedelta(hours=1)
VERIFY_EVERY = timedelta(days=1)
KEEP_DELIVERIES = timedelta(days=2)  # Fiskil retries for under an hour.


def run(job: Job) -> datetime:
    now = timezone.now()
    _forget(WebhookDelivery.objects.filter(received_at__lt=now - KEEP_DELIVERIES))
    _forget(Ticket.objects.filter(expires_at__lt=now - EVERY))
    _forget(
        ConsumerSession.objects.filter(started_at__lt=now - timedelta(minutes=settings.SESSION_MAX_MINUTES))
    )
    _forget(Session.objects.filter(expire_date__lt=now))
    with connection.cursor() as cursor:
        cursor.execute(
            "DELETE FROM consents_cache WHERE expires < %s", [connection.ops.adapt_datetimefield_value(now)]
        )
    bulk_upkeep.tidy()
    statistics.analyze(connection)
    _verify_if_due(now)
    return now + EVERY


def _forget(rows: QuerySet[Model]) -> None:
    # In batches, so that the write lock is never held for long.
    while batch := list(rows.values_list("pk", flat=True)[:500]):
        rows.filter(pk__in=batch).delete()


def _verify_if_due(now: datetime) -> None:
    last = Installation.get()
    # A failure stays on show until somebody has looked and run `audit verify`.
    if last.verification_problem or (last.verified_at and now - last.verified_at < VERIFY_EVERY):
        return
    if problem := verify_and_note(Checkpoint(last.verified_rows, last.verified_head)).problem:
        logger.error("The audit chain is damaged: %s", problem)

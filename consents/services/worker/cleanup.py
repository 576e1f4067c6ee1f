"""The hourly chore: forgets what is spent, and once a day measures the tables."""

from datetime import datetime, timedelta

from django.conf import settings
from django.contrib.sessions.models import Session
from django.core.cache import cache
from django.db import connection
from django.db.models import Model, QuerySet

from consents import clock
from consents.models import ConsumerSession, Job, Ticket, WebhookDelivery, statistics
from consents.services.bulk import upkeep as bulk_upkeep

EVERY = timedelta(hours=1)
ANALYZE_EVERY = timedelta(days=1)
KEEP_DELIVERIES = timedelta(days=2)  # Fiskil retries for under an hour.


def run(job: Job) -> datetime:
    now = clock.now()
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
    if cache.add("analyzed", True, ANALYZE_EVERY.total_seconds()):
        statistics.analyze(connection)
    return now + EVERY


def _forget(rows: QuerySet[Model]) -> None:
    # In batches, so that the write lock is never held for long.
    while batch := list(rows.values_list("pk", flat=True)[:500]):
        rows.filter(pk__in=batch).delete()

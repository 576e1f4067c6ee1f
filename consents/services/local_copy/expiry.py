"""Notices expiry on time, whether or not Fiskil says anything."""

from django.utils import timezone

from consents.models import Consent, Job, Standing, writing
from consents.services import job_queue
from consents.services.outgoing.publish import publish

from . import merge, refresh, transitions

BATCH = 500


def queue_due() -> None:
    due = Consent.objects.filter(standing=Standing.CURRENT, expires_at__lte=timezone.now())
    job_queue.ensure(Job.Kind.EXPIRE, set(due.values_list("end_user", flat=True)[:BATCH]))


def run(job: Job) -> None:
    # It may have been renewed without our hearing, and the host may delete data on our word.
    refresh.if_possible(job.key)
    with writing():
        now = timezone.now()
        for consent in merge.consents().filter(end_user=job.key):
            if consent.standing == Standing.CURRENT and (ended := transitions.settle(consent, now)):
                consent.save()
                publish(ended)

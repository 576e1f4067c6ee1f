"""Notices expiry on time, whether or not Fiskil says anything."""

from django.utils import timezone

from ..models import Consent, Job, Standing, writing
from . import changes, jobs, lifecycle, local_copy, refresh

BATCH = 500


def queue_due() -> None:
    due = Consent.objects.filter(standing=Standing.CURRENT, expires_at__lte=timezone.now())
    jobs.ensure(Job.Kind.EXPIRE, set(due.values_list("end_user", flat=True)[:BATCH]))


def run(job: Job) -> None:
    # It may have been renewed without our hearing, and the host may delete data on our word.
    refresh.if_possible(job.key)
    with writing():
        now = timezone.now()
        for consent in local_copy.consents().filter(end_user=job.key):
            if consent.standing == Standing.CURRENT and (ended := lifecycle.settle(consent, now)):
                consent.save()
                changes.publish(ended)

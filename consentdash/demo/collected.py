"""A made-up past of collections, so that the demo's logs have something in them."""

from datetime import timedelta

from django.db import transaction
from django.utils import timezone

from consents.display.data_language import kinds_collected
from consents.fiskil.webhook import WireEvent
from consents.models import Consent
from consents.services.local_copy.collections import record
from consents.status import ending_of

EVERY = timedelta(days=1)


@transaction.atomic
def create(consent: Consent, times: int) -> None:
    now = timezone.now()
    last_at = min(consent.last_accessed or now, ending_of(consent, now)[0] or now)
    moments = [last_at - EVERY * step for step in range(times)]
    theirs = record.consents_of(consent.end_user_id)
    for kind in kinds_collected(consent.permissions):
        event = WireEvent(
            event=kind + record.COLLECTED,
            end_user_id=consent.end_user_id,
            consent_id=consent.arrangement_id,
            institution_id=consent.institution_id,
        )
        for moment in moments:
            if moment >= (consent.created_at or moment):
                record.keep(event, moment, theirs)

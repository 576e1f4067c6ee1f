"""Finds times that a wrong clock stored in the future, where no reply or request would correct them."""

from datetime import datetime, timedelta

from django.conf import settings
from django.db.models import Model, Q

from consents import clock
from consents.models import Alert, Consent, ConsumerSession, Disposal, EndUser, in_batches
from consents.services.outgoing.mail_schedule import REMIND_TOGETHER

from . import saving
from .transitions.evidence import TimePassed

_TIMES: dict[type[Model], tuple[str, ...]] = {
    EndUser: ("email_as_of", "email_changed_at", "last_visit_at", "forgotten_at"),
    ConsumerSession: ("started_at", "active_at"),
    Alert: ("told_at",),
}


def pull_back_all() -> None:
    now = clock.now()
    limit = now + clock.TOLERANCE
    is_wrong = Q(changed_at__gt=limit) | Q(quiet_since__gt=limit) | Q(reminded_at__gt=limit + REMIND_TOGETHER)
    is_wrong |= Q(deletion_elected_at__gt=limit)
    for consent in in_batches(Consent.objects.filter(is_wrong)):
        saving.apply_evidence(consent, TimePassed())
    for model, names in _TIMES.items():
        for name in names:
            model._default_manager.filter(**{f"{name}__gt": limit}).update(**{name: now})
    _restart_disposals(now, limit)


def _restart_disposals(now: datetime, limit: datetime) -> None:
    if settings.DISPOSAL_DAYS:
        unreported = Disposal.objects.filter(state__in=Disposal.UNREPORTED_STATES, opened_at__gt=limit)
        unreported.update(opened_at=now, due_at=now + timedelta(days=settings.DISPOSAL_DAYS))

"""Opens a disposal when a consent ends, and keeps it in step with what happens afterwards."""

from datetime import datetime, timedelta
from typing import Any

from django.conf import settings
from django.utils import timezone

from consents import audit
from consents.audit import Action
from consents.models import Disposal, Standing
from consents.services.outgoing.publish import ELECTIONS, ENDINGS, Change

_RESTARTS = (Action.GRANTED, Action.RENEWED)


def follow(changes: list[Change]) -> list[Change]:
    """Gives the changes with their disposals' ids, each followed by what it did to a disposal.

    Call inside the `writing()` block that saves the consents, before publishing.
    """
    consent_ids = {change.consent.pk for change in changes if _matters(change)}
    in_force = Disposal.objects.filter(consent__in=consent_ids, superseded=False)
    by_consent: dict[object, Disposal | None] = {disposal.consent_id: disposal for disposal in in_force}
    followed = []
    for change in changes:
        followed.append(change)
        if _matters(change):
            step = _Step(change, by_consent.get(change.consent.pk))
            step.take()
            by_consent[change.consent.pk] = step.disposal
            followed += step.effects
    return followed


def _matters(change: Change) -> bool:
    return change.is_news and change.action in (*ENDINGS, *_RESTARTS, *ELECTIONS)


class _Step:
    """One change, applied to the disposal that is in force for its consent."""

    def __init__(self, change: Change, disposal: Disposal | None) -> None:
        self.change, self.disposal = change, disposal
        self.now = timezone.now()
        self.effects: list[Change] = []

    def take(self) -> None:
        change = self.change
        if change.action in ELECTIONS:
            self._require_deletion()
        elif change.action in ENDINGS:
            self._supersede()  # There is one if an earlier ending was a mistake, or we missed a whole term.
            # Staff can record a request days after it came, and the host hears of it only now.
            is_request = change.action == Action.REVOCATION_REQUESTED
            self._open(self.now if is_request else min(change.occurred_at, self.now))
        elif change.consent.standing == Standing.CURRENT:
            self._supersede()
        change.disposal_id = self.disposal.pk if self.disposal else None

    def _require_deletion(self) -> None:
        disposal = self.disposal
        if disposal is None or disposal.outcome == Disposal.Outcome.DEIDENTIFIED:
            # A new one, so that the report stands as evidence and the host sees an id that it has not done.
            self._supersede()
            self._open(self.now)
            return
        disposal.delete_data = True
        if disposal.state == Disposal.State.RETAINED:
            # Due again, or a host that only lists what is due would never hear of the election.
            disposal.state, disposal.due_at = Disposal.State.DUE, _deadline(self.now) or self.now
            self._note(Action.DISPOSAL_REOPENED, disposal, due_at=disposal.due_at)
        disposal.save(update_fields=["delete_data", "state", "due_at"])

    def _open(self, counted_from: datetime) -> None:
        if not (due_at := _deadline(counted_from)):
            return
        consent = self.change.consent
        self.disposal = Disposal.objects.create(
            consent_id=consent.pk, delete_data=consent.deletes_data, opened_at=self.now, due_at=due_at
        )
        self._note(Action.DISPOSAL_OPENED, self.disposal, due_at=due_at, delete_data=consent.deletes_data)

    def _supersede(self) -> None:
        disposal, self.disposal = self.disposal, None
        if disposal is None:
            return
        disposal.superseded = True
        if disposal.is_open:
            disposal.state = Disposal.State.CANCELLED
            self.change.cancelled_disposal_id = disposal.pk
            self._note(Action.DISPOSAL_CANCELLED, disposal)
        disposal.save(update_fields=["superseded", "state"])

    def _note(self, action: Action, disposal: Disposal, **details: Any) -> None:
        details["disposal"] = str(disposal.pk)
        effect = Change(
            self.change.consent, action, self.now, is_news=False, details=details, by=audit.SYSTEM
        )
        self.effects.append(effect)


def _deadline(counted_from: datetime) -> datetime | None:
    """None while disposals are switched off."""
    return counted_from + timedelta(days=settings.DISPOSAL_DAYS) if settings.DISPOSAL_DAYS else None

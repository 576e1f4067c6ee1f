"""Opens a disposal when a consent ends, and keeps it in step with what happens afterwards."""

from datetime import datetime, timedelta
from typing import Any

from django.conf import settings

from consents import audit, clock
from consents.audit import Action
from consents.models import Consent, DeletionRequest, Disposal, Pause, Reach, Standing
from consents.models.locking import lock_people
from consents.services.outgoing.publish import ELECTIONS, ENDINGS, Change, publish, tell_host

State = Disposal.State

BATCH = 100
_RESTARTS = (Action.GRANTED, Action.RENEWED)


def follow(changes: list[Change]) -> list[Change]:
    """Gives the changes with their disposals' ids, each followed by what it did to a disposal.

    Call in the transaction that saves the consents, before publishing.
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


def follow_hold(consent: Consent) -> list[Change]:
    """Puts its disposal on hold, or takes that off. Call after `follow`, which may have cancelled it."""
    state = _unreported_state(consent)
    unreported = Disposal.objects.filter(consent=consent, state__in=Disposal.UNREPORTED_STATES)
    disposal = unreported.exclude(state=state).first()
    if disposal is None:
        return []
    disposal.state = state
    disposal.save(update_fields=["state"])
    action = Action.DISPOSAL_PUT_ON_HOLD if state == State.ON_HOLD else Action.DISPOSAL_TAKEN_OFF_HOLD
    return [_effect(action, consent, disposal)]


def open_for_earlier_requests() -> bool:
    """For deletion that was asked for while disposals were off. True if there may be more."""
    if not (days := settings.DISPOSAL_DAYS):
        return False
    found = list(DeletionRequest.objects.values_list("pk", "consent__end_user")[:BATCH])
    for consent_id, end_user_id in found:
        with lock_people([end_user_id]):
            if request := DeletionRequest.objects.filter(pk=consent_id).first():
                publish([_open(request.consent, due_at=request.since + timedelta(days=days))[1]])
                request.delete()
    return bool(found)


def open_again_for_election(consent: Consent) -> None:
    """Data that they asked to have deleted turns out to be only de-identified. Call with them locked."""
    election, *effects = follow([Change(consent, Action.ELECTED, clock.now())])
    publish(effects)  # Not the election itself, which has its audit row and its receipt.
    tell_host(election)


def _matters(change: Change) -> bool:
    return change.is_news and change.action in (*ENDINGS, *_RESTARTS, *ELECTIONS, Action.REVOCATION_REPEATED)


class _Step:
    """One change, applied to the disposal that is in force for its consent."""

    def __init__(self, change: Change, disposal: Disposal | None) -> None:
        self.change, self.consent, self.disposal = change, change.consent, disposal
        self.counted_from = min(change.in_effect_from or change.occurred_at, clock.now())
        self.effects: list[Change] = []

    def take(self) -> None:
        change = self.change
        if change.action == Action.REVOCATION_REPEATED:
            self._bring_forward()
            return
        if change.action in ELECTIONS:
            self._require_deletion()
        elif change.action in ENDINGS:
            self._supersede()  # There is one if an earlier ending was a mistake, or we missed a whole term.
            self._open()
        elif self.consent.standing == Standing.CURRENT:
            self._supersede()
        change.disposal_id = self.disposal.pk if self.disposal else None
        if self.consent.deletion_elected_at:
            self._keep_request_unless_carried()

    def _require_deletion(self) -> None:
        disposal = self.disposal
        if disposal is None or disposal.outcome == Disposal.Outcome.DEIDENTIFIED:
            # A new one, so that the report stands as evidence and the host sees an id that it has not done.
            self._supersede()
            self._open()
            return
        disposal.delete_data = True
        if disposal.state == State.RETAINED:
            # Due again, or a host that only lists what is due would never hear of the election.
            disposal.state = _unreported_state(self.consent)
            disposal.due_at = self.counted_from + _time_allowed(disposal)
            self._note(Action.DISPOSAL_REOPENED, disposal)
        disposal.save(update_fields=["delete_data", "state", "due_at"])

    def _bring_forward(self) -> None:
        """Somebody else stopped it first, but staff have now entered a request that came before that."""
        disposal = self.disposal
        if not (settings.DISPOSAL_DAYS and disposal and disposal.state in Disposal.UNREPORTED_STATES):
            return
        is_earlier = self.counted_from < self.consent.changed_at
        due_at = self.counted_from + _time_allowed(disposal)
        if is_earlier and due_at < disposal.due_at:
            disposal.due_at = due_at
            disposal.save(update_fields=["due_at"])
            self._note(Action.DISPOSAL_BROUGHT_FORWARD, disposal)

    def _open(self) -> None:
        if days := settings.DISPOSAL_DAYS:
            self.disposal, effect = _open(self.consent, due_at=self.counted_from + timedelta(days=days))
            self.effects.append(effect)

    def _supersede(self) -> None:
        disposal, self.disposal = self.disposal, None
        if disposal is None:
            return
        disposal.superseded = True
        if disposal.is_open:
            disposal.state = State.CANCELLED
            self.change.cancelled_disposal_id = disposal.pk
            self._note(Action.DISPOSAL_CANCELLED, disposal)
        disposal.save(update_fields=["superseded", "state"])

    def _keep_request_unless_carried(self) -> None:
        """With no disposal to carry the election, it is kept where staff and a later disposal can find it."""
        DeletionRequest.objects.filter(pk=self.consent.pk).delete()
        if self.consent.standing != Standing.CURRENT and self.disposal is None:
            DeletionRequest.objects.create(
                pk=self.consent.pk, since=self.counted_from, is_passed_on=bool(settings.EVENTS_URL)
            )

    def _note(self, action: Action, disposal: Disposal) -> None:
        self.effects.append(_effect(action, self.consent, disposal))


def _open(consent: Consent, due_at: datetime) -> tuple[Disposal, Change]:
    disposal = Disposal.objects.create(
        consent_id=consent.pk,
        state=_unreported_state(consent),
        delete_data=consent.deletes_data,
        opened_at=clock.now(),
        due_at=due_at,
    )
    return disposal, _effect(Action.DISPOSAL_OPENED, consent, disposal)


def _effect(action: Action, consent: Consent, disposal: Disposal) -> Change:
    """Reports are worked out from these details, long after the disposal itself has moved on."""
    details: dict[str, Any] = {
        "disposal": str(disposal.pk),
        "state": str(disposal.state),
        "due_at": disposal.due_at,
        "delete_data": disposal.must_delete,
    }
    return Change(consent, action, clock.now(), is_news=False, details=details, by=audit.SYSTEM)


def _unreported_state(consent: Consent) -> Disposal.State:
    waits_from = Reach.EVERYTHING if consent.was_ending_asked_for else Reach.CONCLUSIONS
    return State.ON_HOLD if consent.is_ending_unsure or Pause.reach() >= waits_from else State.DUE


def _time_allowed(disposal: Disposal) -> timedelta:
    """If disposals have been switched off since it opened: as long as it had then, and at least a day."""
    if settings.DISPOSAL_DAYS:
        return timedelta(days=settings.DISPOSAL_DAYS)
    return max(disposal.due_at - disposal.opened_at, timedelta(days=1))

"""Opens a disposal when a consent ends, and keeps it in step with what happens afterwards."""

from dataclasses import replace
from datetime import datetime, timedelta
from typing import Any, NamedTuple

from django.conf import settings

from consents import audit, clock
from consents.audit import Action
from consents.models import Consent, DeletionRequest, Disposal, Pause, Reach, Standing
from consents.models.locking import lock_people
from consents.services.outgoing.publish import ELECTIONS, ENDINGS, Change, publish, tell_host

State = Disposal.State

BATCH = 100
_RESTARTS = (Action.GRANTED, Action.RENEWED)
_REPEATS = (Action.REVOCATION_REPEATED, Action.ELECTION_REPEATED)


class _Result(NamedTuple):
    """What one change did to its consent's disposals."""

    in_force: Disposal | None
    effects: list[Change]


def follow(changes: list[Change]) -> list[Change]:
    """Gives the changes with their disposals' ids, each followed by what it did to a disposal.

    Call in the transaction that saves the consents, before publishing.
    """
    consent_ids = {change.consent.pk for change in changes if _matters(change)}
    in_force = Disposal.objects.filter(consent__in=consent_ids, superseded=False)
    by_consent: dict[object, Disposal | None] = {disposal.consent_id: disposal for disposal in in_force}
    days = settings.DISPOSAL_DAYS
    followed = []
    for change in changes:
        if not _matters(change):
            followed.append(change)
            continue
        consent, before = change.consent, by_consent.get(change.consent.pk)
        counted_from = min(change.in_effect_from or change.occurred_at, clock.now())
        if change.action in _REPEATS:
            followed += [change, *_bring_forward(change, before, counted_from, days)]
            continue
        result = _apply(change, before, counted_from, days)
        by_consent[consent.pk] = result.in_force
        if consent.deletion_elected_at:
            _keep_request_unless_carried(consent, result.in_force, counted_from)
        followed += [_with_ids(change, before, result), *result.effects]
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
    return change.is_news and change.action in (*ENDINGS, *_RESTARTS, *ELECTIONS, *_REPEATS)


def _apply(change: Change, disposal: Disposal | None, counted_from: datetime, days: int | None) -> _Result:
    """`disposal` is the one in force before the change. There are no `days` while disposals are off."""
    consent = change.consent
    if change.action in ENDINGS:
        # There is one to replace if an earlier ending was a mistake, or we missed a whole term.
        return _open_in_place_of(consent, disposal, counted_from, days)
    if change.action in ELECTIONS:
        if disposal and disposal.outcome != Disposal.Outcome.DEIDENTIFIED:
            return _Result(disposal, _require_deletion(consent, disposal, counted_from, days))
        # A new one, so that the report stands as evidence and the host sees an id that it has not done.
        return _open_in_place_of(consent, disposal, counted_from, days)
    if consent.standing == Standing.CURRENT:
        return _Result(None, _supersede(consent, disposal))
    return _Result(disposal, [])


def _with_ids(change: Change, before: Disposal | None, result: _Result) -> Change:
    was_cancelled = any(effect.action == Action.DISPOSAL_CANCELLED for effect in result.effects)
    return replace(
        change,
        disposal_id=result.in_force.pk if result.in_force else None,
        cancelled_disposal_id=before.pk if before and was_cancelled else None,
    )


def _open_in_place_of(
    consent: Consent, disposal: Disposal | None, counted_from: datetime, days: int | None
) -> _Result:
    effects = _supersede(consent, disposal)
    if not days:
        return _Result(None, effects)
    opened, effect = _open(consent, due_at=counted_from + timedelta(days=days))
    return _Result(opened, [*effects, effect])


def _supersede(consent: Consent, disposal: Disposal | None) -> list[Change]:
    if disposal is None:
        return []
    effects = []
    disposal.superseded = True
    if disposal.is_open:
        disposal.state = State.CANCELLED
        effects.append(_effect(Action.DISPOSAL_CANCELLED, consent, disposal))
    disposal.save(update_fields=["superseded", "state"])
    return effects


def _require_deletion(
    consent: Consent, disposal: Disposal, counted_from: datetime, days: int | None
) -> list[Change]:
    effects = []
    disposal.delete_data = True
    if disposal.state == State.RETAINED:
        # Due again, or a host that only lists what is due would never hear of the election.
        disposal.state = _unreported_state(consent)
        disposal.due_at = counted_from + _time_allowed(disposal, days)
        effects.append(_effect(Action.DISPOSAL_REOPENED, consent, disposal))
    disposal.save(update_fields=["delete_data", "state", "due_at"])
    return effects


def _bring_forward(
    change: Change, disposal: Disposal | None, counted_from: datetime, days: int | None
) -> list[Change]:
    """Somebody had already asked, but staff have now entered a request that came before that."""
    if not (days and disposal and disposal.state in Disposal.UNREPORTED_STATES):
        return []
    consent = change.consent
    if change.action == Action.ELECTION_REPEATED:
        is_earlier = change.in_effect_from is not None  # A later one brings only staff's notes.
    else:
        is_earlier = counted_from < consent.changed_at
    due_at = counted_from + timedelta(days=days)
    if not (is_earlier and due_at < disposal.due_at):
        return []
    disposal.due_at = due_at
    disposal.save(update_fields=["due_at"])
    return [_effect(Action.DISPOSAL_BROUGHT_FORWARD, consent, disposal)]


def _keep_request_unless_carried(consent: Consent, disposal: Disposal | None, since: datetime) -> None:
    """With no disposal to carry the election, it is kept where staff and a later disposal can find it."""
    DeletionRequest.objects.filter(pk=consent.pk).delete()
    if consent.standing != Standing.CURRENT and disposal is None:
        DeletionRequest.objects.create(pk=consent.pk, since=since, is_passed_on=bool(settings.EVENTS_URL))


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


def _time_allowed(disposal: Disposal, days: int | None) -> timedelta:
    """If disposals have been switched off since it opened: as long as it had then, and at least a day."""
    if days:
        return timedelta(days=days)
    return max(disposal.due_at - disposal.opened_at, timedelta(days=1))

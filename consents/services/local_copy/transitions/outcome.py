"""The result of a transition, and the steps that several kinds of evidence share."""

from copy import copy
from datetime import datetime
from typing import Any

from consents.audit import Action
from consents.models import LIST_LAG, Consent, Revocation, Standing, StopRequest
from consents.services.outgoing.mail_schedule import next_reminder
from consents.services.outgoing.publish import Change
from consents.status import ending_of, standing_of


class Outcome:
    def __init__(self, before: Consent | None, now: datetime) -> None:
        self.before, self.now = before, now
        self.consent = _copy_of(before) if before else Consent()
        self.changes: list[Change] = []
        self.superseded: Revocation | None = None
        # The `changed_at` of an ending that turned out to be a mistake. Its unsent messages are dropped.
        self.mistaken_ending: datetime | None = None
        self.mistaken_since: datetime | None = None  # If it was true at first, only those from then on.

    def note(self, action: Action, occurred_at: datetime | None = None, **facts: Any) -> None:
        """Each change keeps the consent as it is at this step, so that its messages state these facts."""
        had_elected = self.before is not None and self.before.deletion_elected_at is not None
        facts["is_newly_elected"] = self.consent.deletion_elected_at is not None and not had_elected
        self.changes.append(Change(_copy_of(self.consent), action, occurred_at or self.now, **facts))

    def update_standing(self, as_of: datetime, amendments: dict[str, Any] | None = None) -> None:
        """Brings the stored standing into line with the facts, and names the change."""
        consent = self.consent
        before = consent.standing
        consent.standing = standing_of(consent, as_of)
        consent.remind_at = next_reminder(consent)
        was_current, is_current = before == Standing.CURRENT, consent.standing == Standing.CURRENT
        if was_current and not is_current:
            consent.changed_at = self.now
            self.note_ending()
        elif is_current and (amendments or not was_current):
            consent.changed_at = consent.quiet_since = self.now
            self._note_new_terms(before, amendments or {})

    def note_grant(self, given_at: datetime | None, is_news: bool = True) -> None:
        details = {"permissions": self.consent.permissions, "expires_at": self.consent.expires_at}
        if not given_at:
            details["on_or_before"] = True
        self.note(Action.GRANTED, given_at, is_news=is_news, details=details | self._mistake())

    def note_renewal(self, amendments: dict[str, Any], is_news: bool = True) -> None:
        self.note(Action.RENEWED, is_news=is_news, details=amendments | self._mistake())

    def _mistake(self) -> dict[str, Any]:
        """Reports read this, so that they count neither the ending nor what takes it back."""
        return {"ending_was_mistaken": True} if self.mistaken_ending else {}

    def note_ending(self, is_news: bool = True) -> None:
        ended_at, is_exact = ending_of(self.consent, self.now)
        action = Action.REVOKED_ELSEWHERE if self.consent.standing == Standing.REVOKED else Action.EXPIRED
        self.note(action, ended_at, is_news=is_news, details={} if is_exact else {"on_or_before": True})

    def conclude_revocation(self, revocation: Revocation, state: Revocation.State) -> None:
        revocation.state, revocation.settled_at = state, self.now
        self.consent.standing, self.consent.changed_at = Standing.REVOKED, self.now

    def note_fiskil_agrees(self, asked_at: datetime) -> None:
        """Fiskil, asked at that time, agrees with the copy that the consent has ended."""
        consent, request = self.consent, self.consent.held_request
        consent.disputed_at = None
        if request and asked_at >= request.last_asked_at and not request.is_settled:
            sent_at = consent.revocation.sent_at if consent.revocation else None
            was_deleted_since = sent_at is not None and sent_at >= request.last_asked_at
            is_settled = was_deleted_since or asked_at >= request.last_asked_at + LIST_LAG
            consent.held_request = request.model_copy(
                update={"shown_ended_at": asked_at, "is_settled": is_settled}
            )

    def accept_ending(self, asked_at: datetime) -> None:
        """Fiskil, asked at that time, has shown that the consent has ended. That confirms a revocation."""
        revocation = self.consent.revocation
        if revocation and revocation.is_open and not revocation.sent_at and not self.consent.held_request:
            # No DELETE has got through, and the reply may be stale. Holding the request has it rechecked.
            self.consent.held_request = _request_behind(revocation)
        self.note_fiskil_agrees(asked_at)
        if not revocation or asked_at < revocation.requested_at:
            return
        revocation.must_resend = False
        if revocation.state != Revocation.State.CONFIRMED:
            is_first = not revocation.was_confirmed  # One that was reopened already has its receipt.
            revocation.was_confirmed = True
            self.conclude_revocation(revocation, Revocation.State.CONFIRMED)
            self.note(Action.REVOCATION_CONFIRMED, is_news=is_first)

    def reopen_revocation(self, revocation: Revocation) -> None:
        revocation.state, revocation.settled_at = Revocation.State.OPEN, None
        revocation.end_user_unknown = revocation.is_unreadable = revocation.must_resend = False
        self.consent.standing, self.consent.changed_at = Standing.REVOKING, self.now
        self.consent.disputed_at = None
        self.note(Action.REVOCATION_REOPENED)

    def _note_new_terms(self, before: str, amendments: dict[str, Any]) -> None:
        if before in (Standing.REVOKED, Standing.REVOKING):
            self.note_grant(self.consent.last_consent)
            return
        expiry = amendments.get("expires_at")
        if before == Standing.EXPIRED or (expiry and expiry["to"] > expiry["from"]):
            self.note_renewal(amendments)
        else:
            self.note(Action.AMENDED, details=amendments)


def _request_behind(revocation: Revocation) -> StopRequest:
    return StopRequest(
        reference=revocation.reference,
        actor_kind=revocation.actor_kind,
        actor=revocation.actor,
        channel=revocation.channel,
        client_address="",
        received_at=revocation.received_at,
        requested_at=revocation.requested_at,
        last_asked_at=revocation.requested_at,
        covers_until=revocation.covers_until or revocation.requested_at,
        due_on=revocation.due_on,
        staff_reference="",
        note="",
    )


def _copy_of(consent: Consent) -> Consent:
    twin = copy(consent)
    if consent.revocation_id:
        twin.revocation = copy(consent.revocation)
    return twin

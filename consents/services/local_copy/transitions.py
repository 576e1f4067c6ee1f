"""How one consent moves on, given a row from Fiskil or the passing of time. The caller saves it."""

from datetime import datetime, timedelta
from typing import Any

from consents.audit import Action
from consents.fiskil import WireConsent
from consents.models import AuditEntry, Consent, Job, Revocation, Standing
from consents.services import job_queue
from consents.services.outgoing import mail_schedule
from consents.services.outgoing.publish import Change
from consents.status import ending_of, standing_of

# How long a list may trail a revocation. After that, "active" is Fiskil's word and not a stale reply.
LIST_LAG = timedelta(minutes=5)
_TERMS = ("permissions", "account_ids", "expires_at")


def first_seen(
    row: WireConsent, now: datetime, first_ran_at: datetime, prompted: bool
) -> tuple[Consent, list[Change]]:
    """What happened before we first ran is history, unless Fiskil has just `prompted` us about its end."""
    consent = Consent(
        **vars(row), changed_at=now, quiet_since=now, inactive_seen_at=None if row.active else now
    )
    consent.standing = standing_of(consent, now)
    consent.remind_at = mail_schedule.next_reminder(consent)
    given_at = row.created_at or row.last_consent
    is_new = given_at is not None and given_at >= first_ran_at
    changes = [_grant(consent, given_at, now, is_new)]
    if consent.standing != Standing.CURRENT:
        ending = _ending(consent, now)
        expired_since = (
            ending.action == Action.EXPIRED and not ending.details and ending.occurred_at >= first_ran_at
        )
        ending.is_news = is_new or prompted or expired_since
        changes.append(ending)
    return consent, changes


def seen_again(consent: Consent, row: WireConsent, now: datetime, asked_at: datetime) -> list[Change]:
    changes = []
    if consent.unlisted_since:
        consent.unlisted_since = None
        if consent.standing != Standing.EXPIRED:
            changes.append(Change(consent, Action.RELISTED, now))
    row = _with_gaps_filled(row, consent)
    is_live = row.active and (row.expires_at is None or row.expires_at > now)
    if consent.standing == Standing.REVOKED and is_live:
        if not _is_given_again(consent, row, asked_at):
            return changes + contradicted(consent, now, asked_at)
        supersede(consent)
    amendments = _amendments(consent, row)
    for name, value in vars(row).items():
        setattr(consent, name, value)
    consent.inactive_seen_at = None if row.active else consent.inactive_seen_at or now
    if not row.active:
        changes += confirm(consent, now)
    return changes + settle(consent, now, amendments)


def missing(consent: Consent, now: datetime) -> list[Change]:
    """Sandbox keys in production look exactly like this, so the status stays and nobody is told."""
    if consent.unlisted_since:
        return []
    consent.unlisted_since = now
    return [Change(consent, Action.UNLISTED, now)] if consent.standing == Standing.CURRENT else []


def settle(consent: Consent, now: datetime, amendments: dict[str, Any] | None = None) -> list[Change]:
    """Brings the stored standing into line with the facts, and names the change."""
    before, consent.standing = consent.standing, standing_of(consent, now)
    consent.remind_at = mail_schedule.next_reminder(consent)
    if consent.standing != Standing.CURRENT:
        if before != Standing.CURRENT:
            return []
        consent.changed_at = now
        return [_ending(consent, now)]
    if before == Standing.CURRENT and not amendments:
        return []
    consent.changed_at = consent.quiet_since = now
    if before == Standing.REVOKED:
        return [_grant(consent, consent.last_consent, now, is_news=True)]
    expiry = (amendments or {}).get("expires_at", {})
    is_longer = expiry.get("to") and expiry["to"] > expiry["from"]
    action = Action.RENEWED if is_longer or before == Standing.EXPIRED else Action.AMENDED
    return [Change(consent, action, now, details=amendments or {})]


def _grant(consent: Consent, given_at: datetime | None, now: datetime, is_news: bool) -> Change:
    terms = {"permissions": consent.permissions, "expires_at": consent.expires_at}
    return Change(
        consent,
        Action.GRANTED,
        given_at or now,
        is_news,
        terms | ({} if given_at else {"on_or_before": True}),
    )


def _ending(consent: Consent, now: datetime) -> Change:
    ended_at, is_exact = ending_of(consent, now)
    action = Action.REVOKED_ELSEWHERE if consent.standing == Standing.REVOKED else Action.EXPIRED
    return Change(consent, action, ended_at or now, details={} if is_exact else {"on_or_before": True})


def _with_gaps_filled(row: WireConsent, consent: Consent) -> WireConsent:
    """A field that one reply leaves out has not changed, unless the consumer has consented since."""
    is_new_term = row.last_consent and consent.last_consent and row.last_consent > consent.last_consent
    names = ("institution_id", "created_at", *(() if is_new_term else ("last_consent", *_TERMS)))
    return row.model_copy(update={name: getattr(consent, name) for name in names if not getattr(row, name)})


def _is_given_again(consent: Consent, row: WireConsent, asked_at: datetime) -> bool:
    # Held to be revoked on Fiskil's word alone, it must not stay so, unstoppable, once that word changes.
    if not consent.revocation and asked_at > consent.changed_at + LIST_LAG:
        return True
    given_at, known_at = row.last_consent or row.created_at, consent.period_started_at
    if given_at is None or (known_at and given_at <= known_at):
        return False
    # Fiskil's times can be cut to the second.
    return not consent.revocation or given_at >= consent.revocation.requested_at.replace(microsecond=0)


def _amendments(consent: Consent, row: WireConsent) -> dict[str, Any]:
    def comparable(value: Any) -> Any:
        return set(value) if isinstance(value, list) else value

    terms = ((name, getattr(consent, name), getattr(row, name)) for name in _TERMS)
    changed = ((name, old, new) for name, old, new in terms if old and comparable(old) != comparable(new))
    return {name: {"from": old, "to": new} for name, old, new in changed}


def confirm(consent: Consent, now: datetime) -> list[Change]:
    revocation = consent.revocation
    if not revocation or revocation.state == Revocation.State.CONFIRMED:
        return []
    conclude(consent, revocation, Revocation.State.CONFIRMED, now)
    # One that was reopened has had its receipt.
    earlier = AuditEntry.objects.filter(end_user_id=consent.end_user_id, revocation=revocation.pk)
    is_first = not earlier.filter(action=Action.REVOCATION_CONFIRMED).exists()
    return [Change(consent, Action.REVOCATION_CONFIRMED, now, is_news=is_first)]


def conclude(consent: Consent, revocation: Revocation, state: Revocation.State, now: datetime) -> None:
    revocation.state, revocation.settled_at = state, now
    revocation.save(update_fields=["state", "settled_at"])
    consent.standing, consent.changed_at = Standing.REVOKED, now
    Job.objects.filter(kind=Job.Kind.REVOKE, key=revocation.pk).delete()


def contradicted(consent: Consent, now: datetime, asked_at: datetime) -> list[Change]:
    """Fiskil lists as active what we hold to be revoked. It never becomes active, and we ask again."""
    revocation = consent.revocation
    if not revocation or not revocation.settled_at or asked_at < revocation.settled_at:
        return []
    job_queue.ensure(Job.Kind.REVOKE, [revocation.pk])
    if revocation.state == Revocation.State.CONFIRMED and asked_at < revocation.settled_at + LIST_LAG:
        return []
    revocation.state, revocation.settled_at, revocation.end_user_unknown = Revocation.State.OPEN, None, False
    revocation.save()
    consent.standing, consent.changed_at = Standing.REVOKING, now
    return [Change(consent, Action.REVOCATION_REOPENED, now)]


def supersede(consent: Consent) -> None:
    if revocation := consent.revocation:
        revocation.superseded = True
        revocation.save(update_fields=["superseded"])
        consent.revocation = None

"""Sends a queued email about consents, if it is still true."""

import json
from typing import Any

from django.conf import settings
from django.db import transaction

from consents import audit, clock
from consents.audit import Action
from consents.display import email_content
from consents.display.emails import EMAILS, Found, audit_details
from consents.display.summary import Summary
from consents.models import AuditEntry, Consent, EndUser, Job, Revocation
from consents.models.locking import lock_people
from consents.services import job_queue, local_copy
from consents.services.local_copy import mass_changes, newest_email, refresh
from consents.services.outgoing import backoff, endings, expiring, languages, mail_schedule, smtp
from consents.theming import words

from . import corrections


def run(job: Job) -> None:
    kind = job.payload["what"]
    if kind not in settings.EMAIL_KINDS and kind not in settings.EMAILS_OFF:
        raise job_queue.Wait("EMAIL_URL is no longer set")
    backoff.wait_until_over(Job.Kind.MAIL)  # Before Fiskil is asked anything.
    consents = local_copy.consents().filter(pk__in=job.payload["consents"])
    end_user_id = consents[0].end_user_id
    if EMAILS[kind].is_about_now:
        if mass_changes.are_held():
            raise job_queue.Wait(mass_changes.WAITING, is_held_back=True)
        refresh.if_possible(end_user_id)
    end_user = _with_sure_email(end_user_id)
    now = clock.now()
    summaries = sorted((Summary(consent, now) for consent in consents), key=lambda summary: summary.order)
    if kind == "withdrawal":
        _wait_until_it_has_stopped(job, summaries[0].consent)
    true = _still_true(job, summaries, end_user)
    if EMAILS[kind].is_about_now:
        true = _without_doubtful(job, true)
    if reason := _reason_to_drop(kind, true, end_user):
        return _conclude(job, Action.EMAIL_DROPPED, summaries, reason=reason)
    try:
        _send(job, true, end_user)
    except job_queue.Wait:
        raise
    except (job_queue.GiveUp, job_queue.TryAgain) as problem:
        if isinstance(problem, job_queue.TryAgain) and not job_queue.is_out_of_time(job):
            raise
        _audit(job, Action.EMAIL_FAILED, true, reason=str(problem))
        raise job_queue.GiveUp(str(problem)) from None
    return _conclude(job, Action.EMAIL_SENT, true)


def _with_sure_email(end_user_id: str) -> EndUser:
    end_user = EndUser.objects.get(pk=end_user_id)
    was_never_listed = not end_user.email and not end_user.forgotten_at
    if end_user.is_email_in_doubt or was_never_listed:
        newest_email.read_record(end_user_id)
        end_user.refresh_from_db()
    if end_user.is_email_in_doubt:
        raise job_queue.TryAgain(
            "Waiting because Fiskil's replies disagree about the address", is_held_back=True
        )
    return end_user


def _revocation_of(job: Job, consent: Consent) -> Revocation | None:
    """The one that a withdrawal's receipt is for. A job from the first release does not name it."""
    return Revocation.objects.filter(pk=job.payload.get("revocation", consent.revocation_id)).first()


def _wait_until_it_has_stopped(job: Job, consent: Consent) -> None:
    endings.wait_if_disputed(job)
    revocation = _revocation_of(job, consent)
    if revocation and revocation.is_owed_a_delete:
        raise job_queue.Wait("Waiting because Fiskil lists the consent as active again", is_held_back=True)


def _without_doubtful(job: Job, summaries: list[Summary]) -> list[Summary]:
    """Wrong keys make a consent look unlisted, so its mail waits for them to be put right."""
    sure = [summary for summary in summaries if not summary.is_in_doubt]
    doubtful = [summary.consent for summary in summaries if summary.is_in_doubt]
    if not doubtful or job_queue.is_out_of_time(job):
        return sure
    if not sure:
        raise job_queue.TryAgain("Waiting while Fiskil does not list the consent", is_held_back=True)
    # The doubtful ones get an email of their own, so that they hold up no other.
    facts = {name: value for name, value in job.payload.items() if name not in ("what", "consents")}
    with transaction.atomic():
        mail_schedule.queue(job.payload["what"], doubtful, f"{job.key}:{len(doubtful)}", **facts)
        job.payload["consents"] = [summary.id for summary in sure]
        job.save(update_fields=["payload"])
    return sure


def _still_true(job: Job, summaries: list[Summary], end_user: EndUser) -> list[Summary]:
    if job.payload["what"] != "reminder":
        return [summary for summary in summaries if _is_still_true(job, summary, end_user)]
    # Version 0.2 queued a reminder for each consent.
    expiries = job.payload.get("expiries") or {summaries[0].id: job.payload["expires_at"]}
    consents = expiring.still_expiring([summary.consent for summary in summaries], expiries)
    return [summary for summary in summaries if summary.consent in consents]


def _is_still_true(job: Job, summary: Summary, end_user: EndUser) -> bool:
    is_current = summary.status.is_sharing
    match job.payload["what"]:
        case "correction":
            return corrections.is_owed(Found(job.payload["found"]), summary)
        case "notice":
            return is_current and not (end_user.last_visit_at and end_user.last_visit_at > job.created_at)
        case "withdrawal":
            revocation = _revocation_of(job, summary.consent)
            return revocation is None or revocation.state == Revocation.State.CONFIRMED
    return True


def _reason_to_drop(kind: str, true: list[Summary], end_user: EndUser) -> str:
    if kind not in settings.EMAIL_KINDS:
        return "This kind of email is switched off"
    if not true:
        return "Nothing to correct" if kind == "correction" else "No longer true"
    if not end_user.email:
        return "Fiskil has no address for this end user"
    if len(smtp.holders_of(end_user.email)) > smtp.MAX_SHARING_AN_EMAIL:
        return "The address is a placeholder that many end users share"
    return ""


def _send(job: Job, summaries: list[Summary], end_user: EndUser) -> None:
    facts, language = _facts(job, summaries[0]), languages.last_served([end_user.pk])
    with words.speaking(
        settings.THEME_FOLDER.english if email_content.is_already_worded(facts) else language
    ):
        content = email_content.about_consents(facts, summaries)
    smtp.send(end_user.email, f"{job.key}:{summaries[0].id}", content)


def _facts(job: Job, summary: Summary) -> dict[str, Any]:
    facts = dict(job.payload)
    if facts["what"] == "amendment":
        facts["changes"] = json.loads(AuditEntry.objects.get(pk=facts["audit_seq"]).details or "{}")
    elif facts["what"] == "correction":
        _, facts["said_at"] = corrections.last_said(summary.consent)
    return facts


def _conclude(job: Job, action: Action, summaries: list[Summary], **facts: Any) -> None:
    with lock_people([summaries[0].consent.end_user_id]):
        Job.objects.filter(pk=job.pk).delete()
        _audit(job, action, summaries, **facts)


def _audit(job: Job, action: Action, summaries: list[Summary], **facts: Any) -> None:
    details = audit_details(job.payload["what"]) | {"cause": job.key}
    if "found" in job.payload:
        details["found"] = job.payload["found"]
    audit.append(
        [audit.draft(action, audit.SYSTEM, each.consent, details=details, **facts) for each in summaries]
    )

"""Sends a queued receipt, notice or reminder, if it is still true."""

import json
from typing import Any

from django.conf import settings
from django.urls import reverse
from django.utils import timezone

from consents import audit
from consents.audit import Action
from consents.fiskil.fields import rfc3339
from consents.models import AuditEntry, EndUser, Job, writing
from consents.services import job_queue, local_copy
from consents.services.local_copy import refresh
from consents.services.outgoing import smtp
from consents.summary import Summary

from . import history

_SUBJECTS = {
    "grant": "Receipt: you agreed to share data from {institution}",
    "amendment": "Receipt: your consent for {institution} changed",
    "withdrawal": "Receipt: sharing from {institution} has stopped",
    "notice": "You are still sharing data with {app}",
    "reminder": "Your consent for {institution} expires soon",
}
_INTRODUCTIONS = {
    "grant": "You gave {app} consent to collect and use the data below. Keep this email for your records.",
    "amendment": "The consent that you gave {app} has changed. Keep this email for your records.",
    "withdrawal": "Your consent was withdrawn, so {app} can no longer collect the data below.",
    "notice": "Your consent is still current. Here is what {app} can collect, and until when.",
    "reminder": "When it expires, {app} stops collecting the data below. To keep sharing, renew it on your "
    "dashboard. To let it end, do nothing.",
}


def run(job: Job) -> None:
    kind = job.payload["what"]
    consents = local_copy.consents().filter(pk__in=job.payload["consents"])
    if kind in ("notice", "reminder"):
        refresh.if_possible(consents[0].end_user_id)
    now = timezone.now()
    summaries = sorted((Summary(consent, now) for consent in consents), key=lambda summary: summary.order)
    end_user = summaries[0].consent.end_user
    true = [summary for summary in summaries if _is_still_true(job, summary, end_user)]
    # Wrong keys make every consent look unlisted, so it waits for them to be put right.
    if kind in ("notice", "reminder") and any(each.is_in_doubt for each in true):
        if not job_queue.is_out_of_time(job):
            raise job_queue.TryAgain("Held back while Fiskil does not list the consent")
        true = [summary for summary in true if not summary.is_in_doubt]
    if reason := _reason_to_drop(kind, true, end_user):
        return _conclude(job, Action.EMAIL_DROPPED, summaries, reason=reason)
    try:
        _send(job, true, end_user)
    except (job_queue.GiveUp, job_queue.TryAgain) as problem:
        if isinstance(problem, job_queue.TryAgain) and not job_queue.is_out_of_time(job):
            raise
        _audit(job, Action.EMAIL_FAILED, true, reason=str(problem))
        raise job_queue.GiveUp(str(problem)) from None
    return _conclude(job, Action.EMAIL_SENT, true)


def _is_still_true(job: Job, summary: Summary, end_user: EndUser) -> bool:
    is_current = summary.status.is_sharing
    match job.payload["what"]:
        case "reminder":
            return is_current and rfc3339(summary.consent.expires_at) == job.payload["expires_at"]
        case "notice":
            return is_current and not (end_user.last_visit_at and end_user.last_visit_at > job.created_at)
    return True


def _reason_to_drop(kind: str, true: list[Summary], end_user: EndUser) -> str:
    if kind not in settings.EMAIL_KINDS:
        return "This kind of email is switched off"
    if not true:
        return "No longer true"
    if not end_user.email:
        return "Fiskil has no address for this end user"
    if len(smtp.holders_of(end_user.email)) > smtp.MAX_SHARING_AN_ADDRESS:
        return "The address is a placeholder that many end users share"
    return ""


def _send(job: Job, summaries: list[Summary], end_user: EndUser) -> None:
    kind, first = job.payload["what"], summaries[0]
    names = {"app": first.app_name, "institution": first.institution}
    amendments = []
    if kind == "amendment":
        amendments = history.amendments(
            json.loads(AuditEntry.objects.get(pk=job.payload["audit_seq"]).details or "{}")
        )
    dashboard = settings.BASE_URL + reverse("sign_in")
    content = {
        "app_name": first.app_name,
        "paragraphs": [_INTRODUCTIONS[kind].format(**names), *amendments],
        "summaries": summaries,
        "is_sharing": any(summary.status.is_sharing for summary in summaries),
        "link": dashboard if settings.EMAIL_SIGN_IN else settings.APP_URL or dashboard,
        "link_text": "Review your data sharing",
    }
    smtp.send(end_user.email, _SUBJECTS[kind].format(**names), f"{job.key}:{first.id}", content)


def _conclude(job: Job, action: Action, summaries: list[Summary], **facts: Any) -> None:
    with writing():
        _audit(job, action, summaries, **facts)
        Job.objects.filter(pk=job.pk).delete()


def _audit(job: Job, action: Action, summaries: list[Summary], **facts: Any) -> None:
    details = {"email": job.payload["what"], "cause": job.key}
    audit.append(
        [audit.draft(action, audit.SYSTEM, each.consent, details=details, **facts) for each in summaries]
    )

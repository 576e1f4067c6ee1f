"""Sign-in by emailed link. The worker does the looking up, so the page cannot tell who is known."""

import uuid
from urllib.parse import urlencode

from django.conf import settings
from django.urls import reverse

from consents import audit, clock
from consents.audit import Action
from consents.display import email_content
from consents.fiskil import FiskilError
from consents.models import Consent, EndUser, Installation, Job
from consents.services import fiskil_calls, job_queue, local_copy, throttle
from consents.services.local_copy import newest_email
from consents.services.outgoing import backoff, languages, smtp
from consents.theming import words

from . import one_time_tokens

WINDOW_SECONDS = 15 * 60
PER_EMAIL = 3
PER_CLIENT = 20


def request_link(email: str, client_address: str, page: str = "") -> bool:
    """False when throttled. The link leads to `page`, if that is given."""
    email = email.lower()
    client = throttle.network_of(client_address)
    if not throttle.allows("sign-in-client", client, times=PER_CLIENT, seconds=WINDOW_SECONDS):
        return False
    if not throttle.allows("sign-in-address", email, times=PER_EMAIL, seconds=WINDOW_SECONDS):
        return False
    payload = {"email": email, "next": page, "language": words.language().code}
    job_queue.enqueue(Job.Kind.SIGN_IN_LINK, uuid.uuid4().hex, payload=payload)
    return True


def forget(email: str) -> None:
    """Removes what requests for a link have left of this address."""
    Job.objects.filter(kind=Job.Kind.SIGN_IN_LINK, payload__email=email).delete()
    throttle.forget("sign-in-address", email)


def run(job: Job) -> None:
    if clock.now() - job.created_at > one_time_tokens.LIFETIME or not settings.EMAIL_SIGN_IN:
        return
    backoff.wait_until_over(Job.Kind.MAIL)
    email = job.payload["email"]
    if not (end_user_ids := _owners(email)):
        return
    token = one_time_tokens.issue("email", end_user_ids)
    app_name = settings.APP_NAME or _app_name_at_fiskil(end_user_ids)
    query = {"token": token} | ({"next": page} if (page := job.payload.get("next")) else {})
    asked_in = languages.best_for([job.payload.get("language", "")])
    with words.speaking(languages.last_served(end_user_ids, asked_in)):
        link = f"{settings.BASE_URL}{reverse('sign_in_link')}?{urlencode(query)}"
        content = email_content.for_sign_in(app_name, link, reference=job.key[:6].upper())
    action, reason = Action.EMAIL_SENT, ""
    try:
        smtp.send(email, f"{job.key}:{job.attempts}", content)
    except job_queue.GiveUp as refusal:
        action, reason = Action.EMAIL_FAILED, str(refusal)
    details = {"email": "sign-in"}
    entries = [
        audit.draft(action, audit.SYSTEM, reason=reason, end_user_id=each, details=details)
        for each in end_user_ids
    ]
    audit.append(entries)


def _app_name_at_fiskil(end_user_ids: list[str]) -> str:
    named = Consent.objects.filter(end_user__in=end_user_ids).exclude(app_name="")
    return named.values_list("app_name", flat=True).first() or ""


def _owners(email: str) -> list[str]:
    """Those with exactly the address that the link goes to. One that only looks alike is another mailbox."""
    asked_at = clock.now()
    moved_on = []
    try:
        found = fiskil_calls.client().end_users_with(email)[: smtp.MAX_SHARING_AN_EMAIL + 1]
    except FiskilError:
        # Fall back on the copy only if it has everybody. A partial one could miss that many people
        # share this address, which makes it a placeholder.
        if Installation.get().synced_at is None:
            raise
    else:
        local_copy.remember(found, asked_at)
        # Fiskil has just left these out, so they may have changed their address. A failure here is retried.
        for end_user_id in sorted(set(smtp.holders_of(email)) - {end_user.id for end_user in found}):
            record = newest_email.read_record(end_user_id)
            if record and record.email.lower() != email:
                moved_on.append(end_user_id)
    holders = [each for each in smtp.holders_of(email) if each not in moved_on]
    if len(holders) > smtp.MAX_SHARING_AN_EMAIL:
        return []
    return sorted(
        EndUser.objects.filter(pk__in=holders, is_email_in_doubt=False).values_list("pk", flat=True)
    )

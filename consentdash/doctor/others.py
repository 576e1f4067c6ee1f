"""The settings, Fiskil, the sign-on provider, the host and the channels for alerts."""

import os

from django.conf import settings

from consentdash.config.startup import missing_fiskil_keys
from consents.fiskil import FiskilError, Refused
from consents.services import fiskil_calls
from consents.services.alerts import channels
from consents.services.outgoing import host_events
from consents.services.staff.single_sign_on import exchange
from consents.services.staff.single_sign_on.errors import ProviderProblem

from . import Problem


def own_settings() -> str:
    if settings.DEBUG:
        raise Problem("CONSENTDASH_DEBUG is on, which shows internals to visitors: turn it off")
    for path in [settings.STATIC_ROOT, *settings.DATA_DIR.glob("*.lock")]:
        if not os.access(path, os.W_OK):
            raise Problem(f"{path} belongs to another user: run chown -R on the data folder")
    for number, url in enumerate(settings.ALERT_URLS, 1):
        if not channels.is_known_to_apprise(url):
            raise Problem(f"Apprise cannot read address number {number} in CONSENTDASH_ALERT_URLS")
    return f"the public address is {settings.BASE_URL}{settings.BASE_PATH}"


def fiskil() -> str:
    if problem := missing_fiskil_keys():
        raise Problem(problem)
    try:
        rows = next(fiskil_calls.client().all_consent_pages())
    except FiskilError as error:
        remedy = "check FISKIL_BASE_URL and the network"
        if isinstance(error, Refused) and error.status in (400, 401, 403):
            remedy = "check FISKIL_CLIENT_ID, FISKIL_CLIENT_SECRET and the key's scope api:user.read"
        raise Problem(f"{error.with_error_id}: {remedy}") from None
    if not rows:
        return "the keys work, but list no consents; sandbox keys look the same"
    return "the keys work for listing; only `probe --revoke` shows that they can revoke"


def single_sign_on() -> str:
    url = f"redirect address to register is {exchange.redirect_url()}"
    try:
        is_proven = exchange.check()
    except ProviderProblem as problem:
        raise Problem(f"{problem} The {url}") from None
    secret = (
        "takes our secret" if is_proven else "answers, but only a sign-in can show that our secret is right"
    )
    return f"the provider {secret}; the {url}"


def test_event() -> str:
    if not settings.EVENTS_URL:
        raise Problem("set CONSENTDASH_EVENTS_URL and CONSENTDASH_EVENTS_SECRET")
    answer = host_events.ping()
    if not answer.is_accepted:
        raise Problem(f"{answer.outcome}: {answer.excerpt}" if answer.excerpt else answer.outcome)
    return answer.outcome


def test_alert(channel: channels.Channel | None) -> str:
    if channel is None:
        raise Problem("set CONSENTDASH_ALERT_EMAIL or CONSENTDASH_ALERT_URLS")
    body = f"This is a test from {settings.BASE_URL}{settings.BASE_PATH}/. It needs no action."
    try:
        channel.send(channels.Message("A test alert", body, "info"), set())
    except channels.NotSent as problem:
        raise Problem(f"{problem}: {problem.answer}" if problem.answer else str(problem)) from None
    return "it was taken; see that it arrives"

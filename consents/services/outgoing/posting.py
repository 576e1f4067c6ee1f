"""Signs one event and posts it to the host, in the Standard Webhooks format."""

from contextlib import suppress
from typing import NamedTuple

import requests
from django.conf import settings
from django.dispatch import Signal
from django.utils import timezone
from standardwebhooks import Webhook
from urllib3.exceptions import HTTPError

from consents.fiskil.fields import text
from consents.fiskil.transport import retry_after_seconds, without_netrc

TIMEOUT = 30
EXCERPT_BYTES = 300

event_posted = Signal()  # With `event_id`, `body` and `answer`.


class Answer(NamedTuple):
    is_accepted: bool
    outcome: str
    retry_after: float = 0
    excerpt: str = (
        ""  # The start of a refusal's body. It is the host's text, so keep it out of logs and tables.
    )
    status: int | None = None  # None if there was no answer.


def post(event_id: str, body: str) -> Answer:
    answer = _post(event_id, body)
    event_posted.send(None, event_id=event_id, body=body, answer=answer)
    return answer


def _post(event_id: str, body: str) -> Answer:
    if not settings.EVENTS_URL:
        return Answer(False, "CONSENTDASH_EVENTS_URL is no longer set")
    try:
        with requests.post(
            settings.EVENTS_URL,
            body.encode(),
            headers=_headers(event_id, body),
            auth=without_netrc(settings.EVENTS_URL),
            timeout=TIMEOUT,
            allow_redirects=False,
            stream=True,
        ) as response:
            return _read(response)
    except requests.ReadTimeout:
        return Answer(False, f"The host did not answer within {TIMEOUT} seconds")
    except requests.RequestException as error:
        return Answer(False, f"The host could not be reached ({type(error).__name__})")


def _headers(event_id: str, body: str) -> dict[str, str]:
    now = timezone.now()
    # The format allows several signatures, so during a rotation the host may hold either secret.
    secrets = filter(None, (settings.EVENTS_SECRET, settings.EVENTS_SECRET_PREVIOUS))
    return {
        "Content-Type": "application/json",
        "webhook-id": event_id,
        "webhook-timestamp": str(int(now.timestamp())),
        "webhook-signature": " ".join(Webhook(secret).sign(event_id, now, body) for secret in secrets),
    }


def _read(response: requests.Response) -> Answer:
    outcome = f"The host answered {response.status_code}"
    if 200 <= response.status_code < 300:
        return Answer(True, outcome)
    excerpt = b""
    with suppress(HTTPError, OSError):
        excerpt = response.raw.read1(EXCERPT_BYTES, decode_content=True)
    retry_after = retry_after_seconds(response.headers.get("Retry-After"))
    return Answer(False, outcome, retry_after, text(excerpt.decode(errors="replace")), response.status_code)

"""Pulls a lever at the stand-in. The product hears of it as it would from Fiskil: by a signed webhook."""

import json
import time
from typing import Any

import requests
from django.conf import settings
from django.db.models import Q, QuerySet
from django.utils import timezone

from consents.models import Job
from consents.sandbox.levers import LEVERS
from consents.sandbox.orders import BadArguments

from . import start

WAIT_SECONDS = 5
TIMEOUT_SECONDS = 15


def pull(lever: str, arguments: bytes | dict[str, Any]) -> dict[str, Any]:
    """Raises BadArguments. It returns once the worker has handled the webhook, so a test need not poll."""
    if lever not in LEVERS:
        raise BadArguments(f"There is no such lever. They are {', '.join(LEVERS)}.")
    body = arguments if isinstance(arguments, bytes) else json.dumps(arguments).encode()
    answer = requests.post(f"{settings.FISKIL_BASE_URL}/levers/{lever}", body, timeout=TIMEOUT_SECONDS)
    if answer.status_code == 400:
        raise BadArguments(answer.json()["message"])
    if lever == "reset":
        _wait_for(Job.objects.exclude(leased_until=None))  # A running job would bring something back.
        start.go_back()
    else:
        is_unfinished = Q(run_at__lte=timezone.now()) | Q(leased_until__isnull=False)
        _wait_for(Job.objects.filter(is_unfinished, kind=Job.Kind.WEBHOOK))
    return dict(answer.json())


def at_fiskil() -> dict[str, Any]:
    """`is_down`, and every row in `consents`, the oldest first."""
    return dict(requests.get(f"{settings.FISKIL_BASE_URL}/levers", timeout=TIMEOUT_SECONDS).json())


def _wait_for(jobs: QuerySet[Job]) -> None:
    until = time.monotonic() + WAIT_SECONDS
    while jobs.exists() and time.monotonic() < until:
        time.sleep(0.03)

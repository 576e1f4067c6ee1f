"""A dead worker or database can send no alert. So we call a service that raises one when the calls stop."""

import logging
from datetime import datetime, timedelta

import requests
from django.conf import settings

from consents import clock
from consents.fiskil.transport import without_netrc
from consents.models import Job

logger = logging.getLogger(__name__)

EVERY = timedelta(minutes=1)
TIMEOUT = 10


def run(job: Job) -> datetime:
    """To be running at all, a worker has just claimed this job by writing to the database."""
    again_at = clock.now() + EVERY
    if settings.HEARTBEAT_URL and (problem := _fetch(settings.HEARTBEAT_URL)):
        logger.warning("The heartbeat failed: %s", problem)
    return again_at


def _fetch(url: str) -> str:
    try:
        with requests.get(url, auth=without_netrc(url), timeout=TIMEOUT, stream=True) as response:
            return "" if response.ok else f"it was answered {response.status_code}"
    except requests.RequestException as error:
        return type(error).__name__  # The message would hold the address, which is a secret.

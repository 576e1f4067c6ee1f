"""Each try at sending an event, with the host's answer. A file, so that it adds nothing to our tables."""

import json
from datetime import datetime
from pathlib import Path
from typing import Any, NamedTuple

from django.conf import settings
from django.utils import timezone

from consents.services.outgoing.posting import Answer

SHOWN = 30


class Try(NamedTuple):
    at: datetime
    event_id: str
    event: dict[str, Any]
    answer: Answer


def path() -> Path:
    return Path(settings.DATA_DIR, "events.jsonl")


def add(event_id: str, body: str, answer: Answer, **signal: Any) -> None:
    with path().open("a") as file:
        file.write(json.dumps([timezone.now().isoformat(), event_id, json.loads(body), answer]) + "\n")


def latest() -> list[Try]:
    *whole_lines, _ = (path().read_text() if path().exists() else "").split("\n")
    lines = map(json.loads, reversed(whole_lines[-SHOWN:]))
    return [Try(datetime.fromisoformat(at), key, event, Answer(*answer)) for at, key, event, answer in lines]

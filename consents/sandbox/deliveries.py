"""The stand-in's signed webhooks."""

import base64
import hmac
import json
import time
import uuid
from contextlib import suppress
from typing import Any

import requests

ATTEMPTS = 5


def message(event: str, row: dict[str, Any], published: str) -> dict[str, Any]:
    data = {
        "event": event,
        "client_id": "stand-in-client",
        "consent_id": row["arrangement_id"],
        "end_user_id": row["end_user_id"],
        "institution_id": row["institution_id"],
    }
    return {"message_id": str(uuid.uuid4().int >> 72), "publish_time": published, "data": data}


def sign(secret: str, body: bytes) -> str:
    return base64.b64encode(hmac.digest(base64.b64decode(secret), body, "sha256")).decode()


def sign_in_hex(secret: str, body: bytes) -> str:
    """As one sample in Fiskil's docs does, against its own guide."""
    return hmac.digest(secret.encode(), body, "sha256").hex()


def deliver(url: str, secret: str, content: dict[str, Any], in_hex: bool = False) -> None:
    """Like Fiskil, gives up in the end; unlike Fiskil, within seconds."""
    for attempt in range(1, ATTEMPTS + 1):
        body = json.dumps(content | {"delivery_attempt": attempt}).encode()
        signature = sign_in_hex(secret, body) if in_hex else sign(secret, body)
        headers = {"Content-Type": "application/json", "X-Fiskil-Signature": signature}
        with suppress(requests.RequestException):
            if requests.post(url, data=body, headers=headers, timeout=5).ok:
                return
        time.sleep(1)

"""Fiskil's webhook deliveries: their signature and their body."""

import base64
import hmac
from collections.abc import Iterable

from pydantic import BaseModel

from .fields import Id, Moment, OptionalId, Text


class WireEvent(BaseModel):
    event: Text = ""
    end_user_id: OptionalId = ""
    consent_id: OptionalId = ""
    institution_id: OptionalId = ""


class WireDelivery(BaseModel):
    message_id: Id
    publish_time: Moment = None
    data: WireEvent


def is_signed(body: bytes, signature: str, keys: Iterable[bytes]) -> bool:
    offered = signature.strip().encode(errors="replace")
    # `hmac.digest` would hand over to another thread, which in a burst costs more than the hash.
    digests = [hmac.new(key, body, "sha256").digest() for key in keys]
    matches = [hmac.compare_digest(base64.b64encode(digest), offered) for digest in digests]
    return any(matches)

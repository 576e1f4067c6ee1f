"""How a row is hashed. A format never changes once released: add a version instead."""

import hashlib
import json
from collections.abc import Mapping
from datetime import UTC, datetime
from typing import Any

GENESIS = "0" * 64
CURRENT_VERSION = 1

HASHED_FIELDS = {
    1: (
        "seq",
        "at",
        "occurred_at",
        "action",
        "outcome",
        "actor_kind",
        "actor",
        "channel",
        "end_user_id",
        "arrangement_id",
        "institution",
        "consent_id",
        "revocation",
        "reference",
        "reason",
        "client_address",
        "fiskil_error_id",
        "details",
        "hash_version",
        "previous_hash",
    )
}
COLUMNS = (*HASHED_FIELDS[CURRENT_VERSION], "hash")


def plain(value: Any) -> Any:
    return value.astimezone(UTC).isoformat(timespec="microseconds") if isinstance(value, datetime) else value


def hash_of(row: Mapping[str, Any]) -> str:
    values = [plain(row[name]) for name in HASHED_FIELDS[row["hash_version"]]]
    return hashlib.sha256(json.dumps(values, separators=(",", ":"), default=repr).encode()).hexdigest()

"""An amendment in words: what was added, and what was removed."""

from collections.abc import Iterable
from datetime import datetime
from typing import Any

from . import data_language, wording


def sentences(details: dict[str, Any]) -> list[str]:
    """`details` is from the audit row, with `from` and `to` for each thing that changed."""
    found = []
    if change := details.get("expires_at"):
        found.append(_expiry(change["from"], change["to"]))
    if change := details.get("permissions"):
        found += _data(change["from"], change["to"])
    if change := details.get("account_ids"):
        old, new = change["from"], change["to"]
        found += _listed("Accounts added", _only_in(new, old)) + _listed(
            "Accounts removed", _only_in(old, new)
        )
    return found


def is_noticeable(details: dict[str, Any]) -> bool:
    """Whether a person would see any difference. Several permissions share a label, and we show only days."""
    expiry, permissions = details.get("expires_at"), details.get("permissions")
    has_other_day = expiry and wording.day(expiry["from"]) != wording.day(expiry["to"])
    has_other_data = permissions and set(_names(permissions["from"])) != set(_names(permissions["to"]))
    return bool(has_other_day or has_other_data or details.get("account_ids"))


def _expiry(old: str | None, new: str | None) -> str:
    before, after = (wording.day(datetime.fromisoformat(each)) if each else "no date" for each in (old, new))
    return f"Expiry changed from {before} to {after}." if before != after else f"Expiry is still {after}."


def _data(old: list[str], new: list[str]) -> list[str]:
    # A detailed kind of data includes its basic one, so each side is compared with the two together.
    before, after, together = (_names(permissions) for permissions in (old, new, [*old, *new]))
    found = [
        *_listed("Data added", _only_in(together, before)),
        *_listed("Data removed", _only_in(together, after)),
        *_listed("Still shared, in less detail", _only_in(after, together)),
    ]
    return found or ["The data that is shared has not changed."]


def _names(permissions: list[str]) -> list[str]:
    return [cluster.name for cluster in data_language.clusters(permissions)]


def _only_in(these: Iterable[str], others: list[str]) -> list[str]:
    return [each for each in these if each not in others]


def _listed(label: str, names: list[str]) -> list[str]:
    return [f"{label}: {'; '.join(names)}."] if names else []

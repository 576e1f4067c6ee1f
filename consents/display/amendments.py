"""An amendment in words: what was added, and what was removed."""

from collections.abc import Iterable
from datetime import datetime
from typing import Any

from markupsafe import Markup

from consents.theming.words import say, to_say

from . import data_language, standard_labels, wording


def sentences(details: dict[str, Any]) -> list[str]:
    """`details` is from the audit row, with `from` and `to` for each thing that changed."""
    found = []
    if change := details.get("expires_at"):
        found.append(_expiry(change["from"], change["to"]))
    if change := details.get("permissions"):
        found += _data(change["from"], change["to"])
    if change := details.get("account_ids"):
        old, new = change["from"], change["to"]
        # Shown in a consent's history, and in the receipt for a change.
        found += _listed(to_say("Accounts added: {list}."), _only_in(new, old))
        found += _listed(to_say("Accounts removed: {list}."), _only_in(old, new))
    return found


def is_noticeable(details: dict[str, Any]) -> bool:
    """Whether a person would see any difference. Several permissions share a label, and we show only days."""
    expiry, permissions = details.get("expires_at"), details.get("permissions")
    has_other_day = expiry and wording.day(expiry["from"]) != wording.day(expiry["to"])
    has_other_data = permissions and set(_names(permissions["from"])) != set(_names(permissions["to"]))
    return bool(has_other_day or has_other_data or details.get("account_ids"))


def _expiry(old: str | None, new: str | None) -> str:
    before, after = (each and wording.day(datetime.fromisoformat(each)) for each in (old, new))
    if not after:
        return say("It no longer has an expiry date.")
    if not before:
        return say("It now expires on {date}.", date=after)
    if before == after:
        return say("Expiry is still {date}.", date=after)
    return say("Expiry changed from {old_date} to {date}.", old_date=before, date=after)


def _data(old: list[str], new: list[str]) -> list[str]:
    # A detailed kind of data includes its basic one, so each side is compared with the two together.
    before, after, together = (_names(permissions) for permissions in (old, new, [*old, *new]))
    found = [
        *_listed(to_say("Data added: {list}."), _labels(_only_in(together, before))),
        *_listed(to_say("Data removed: {list}."), _labels(_only_in(together, after))),
        *_listed(to_say("Still shared, in less detail: {list}."), _labels(_only_in(after, together))),
    ]
    return found or [say("The data that is shared has not changed.")]


def _names(permissions: list[str]) -> list[str]:
    return [cluster.name for cluster in data_language.clusters(permissions)]


def _only_in(these: Iterable[str], others: list[str]) -> list[str]:
    return [each for each in these if each not in others]


def _labels(names: list[str]) -> list[str]:
    return [standard_labels.as_html(name) for name in names]


def _listed(message: str, names: list[str]) -> list[str]:
    """With semicolons, because a label may hold commas."""
    return [say(message, list=Markup("; ").join(names))] if names else []

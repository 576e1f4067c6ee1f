"""Tells apart consents that would read the same, such as two at one bank for different accounts."""

from collections import defaultdict

from consents.display import wording
from consents.display.summary import Summary
from consents.status import Status
from consents.theming.words import say, say_count

SHORTEST_ENDING = 6
LONGEST_WHOLE_ID = 12
ACCOUNTS_NAMED = 3


def distinctions(summaries: list[Summary]) -> dict[str, str]:
    """By consent id, a line for each consent that has the same institution and data as another."""
    if len({summary.institution for summary in summaries}) == len(summaries):
        return {}
    alike = defaultdict(list)
    for summary in summaries:
        has_expired = summary.status == Status.EXPIRED
        alike[summary.institution, frozenset(summary.clusters), has_expired].append(summary)
    lines = {}
    for group in alike.values():
        if len(group) > 1:
            for summary, label in zip(group, _unique_labels(group), strict=True):
                lines[summary.id] = " · ".join(filter(None, [_given(summary), _accounts(summary), label]))
    return lines


def _given(summary: Summary) -> str:
    created_at = summary.consent.created_at
    # Shown on a consent's card, when another of the person's would read the same.
    return say("Given on {time}", time=wording.day_and_time(created_at)) if created_at else ""


def _accounts(summary: Summary) -> str:
    # Fiskil gives only its own ids for accounts, not their names or numbers.
    ids = summary.consent.account_ids
    if not ids:
        return ""
    if len(ids) > ACCOUNTS_NAMED:
        return say_count("{count} account", "{count} accounts", len(ids))
    endings = ", ".join(_ending(each, SHORTEST_ENDING) for each in ids)
    return say_count("{count} account (ID {ids})", "{count} accounts (ID {ids})", len(ids), ids=endings)


def _unique_labels(group: list[Summary]) -> list[str]:
    """Enough of each arrangement id to differ. Staff see the same ids, so it helps on the phone too."""
    ids = [summary.consent.arrangement_id for summary in group]
    if len(set(ids)) < len(ids):
        return [say("Consent {id}", id=_ending(summary.id, LONGEST_WHOLE_ID)) for summary in group]
    length = SHORTEST_ENDING
    while len({_ending(each, length) for each in ids}) < len(ids):
        length *= 2
    return [say("Arrangement {id}", id=_ending(each, length)) for each in ids]


def _ending(identifier: str, length: int) -> str:
    return identifier if len(identifier) <= max(length, LONGEST_WHOLE_ID) else f"…{identifier[-length:]}"

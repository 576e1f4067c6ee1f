"""Findings about keys, limits and the shape of lists."""

from collections.abc import Iterable
from itertools import chain
from typing import Any

from consents.display.wording import count
from consents.fiskil import FiskilError, NotFound, Refused, Unreadable
from consents.fiskil.client import PAGE_SIZE
from consents.fiskil.wire import owner_of

from .findings import Finding, call_failed, copes, could_not_tell, does_not_cope
from .redaction import describe
from .rows import readable
from .survey import WHOLE_LIST_PAGES, Page, Survey


def bad_keys(survey: Survey) -> Finding:
    answer = survey.bad_keys
    if isinstance(answer, Refused):
        return copes(f"To made-up keys, {describe(answer)}.")
    if isinstance(answer, FiskilError):
        return call_failed(answer)
    return does_not_cope("Made-up keys were accepted. Check that FISKIL_BASE_URL is Fiskil's address.")


def rate_limits(survey: Survey) -> Finding:
    if not survey.rate_limit:
        return could_not_tell("no call ended in a 429, and the probe does not provoke one.")
    seconds = round(survey.rate_limit.retry_after)
    header = f"a Retry-After of {count(seconds, 'second')}" if seconds else "no usable Retry-After"
    return copes(f"Fiskil answered 429 with {header}, so the other questions were not asked.")


def whole_list(survey: Survey) -> Finding:
    pages = survey.whole_list
    if isinstance(pages, Refused | Unreadable):
        return does_not_cope(f"{describe(pages)}, so `sync` and reconciliation cannot work.")
    if isinstance(pages, FiskilError):
        return call_failed(pages)
    owners = set(map(owner_of, chain.from_iterable(pages))) - {""}
    is_complete = len(pages) < WHOLE_LIST_PAGES
    if is_complete and survey.listing.consents and survey.listing.end_user_id not in owners:
        return does_not_cope("It leaves out this end user's consents, so `sync` would miss them.")
    if not owners - {survey.listing.end_user_id}:
        return could_not_tell("it holds nobody else's consents. Give a second end user one.")
    seen = "It holds other end users' consents."
    if survey.strangers_rows:
        seen += " So does a list with `end_user_id`; consentdash drops those rows."
    return copes(seen)


def all_end_users(survey: Survey) -> Finding:
    page = survey.everybody
    if isinstance(page, Refused | Unreadable):
        return copes(f"{describe(page)}. Staff can then find by name only those whom they have searched for.")
    if isinstance(page, FiskilError):
        return call_failed(page)
    if not {end_user.id for end_user in page} - {survey.listing.end_user_id}:
        return could_not_tell("it holds no other end user. Make a second one.")
    return copes("It holds other end users.")


def empty_list(survey: Survey) -> Finding:
    answer = survey.unknown_end_user
    if isinstance(answer, NotFound) and answer.name == "end_user_not_found":
        return copes(f"For a made-up end user, {describe(answer)}.")
    if isinstance(answer, Refused):
        return does_not_cope(
            f"For a made-up end user, {describe(answer)}. "
            "Somebody whom Fiskil does not know would be shown an outage, not an empty list."
        )
    if isinstance(answer, FiskilError):
        return call_failed(answer)
    if answer.rows:
        return could_not_tell("a made-up end user was given other people's rows, which consentdash drops.")
    empty = answer.reply["consents"] if isinstance(answer.reply, dict) else answer.reply
    return copes(f"A made-up end user has the list `{'null' if empty is None else '[]'}`.")


def paging(survey: Survey) -> Finding:
    default, small = survey.default_page, survey.pages_of_one
    if isinstance(small, Unreadable):
        return does_not_cope(f"{describe(small)}.")
    if isinstance(small, FiskilError):
        return call_failed(small)
    if isinstance(default, FiskilError):
        return call_failed(default)
    if len(default.rows) < 2 and not default.cursor:
        return could_not_tell("that takes a list of two consents or more.")
    size = f"{'' if default.cursor else 'at least '}{count(len(default.rows), 'row')}"
    return _following(small, f"default page: {size}", f"order: {_order(default.rows)}")


def _following(pages: list[Page], *details: str) -> Finding:
    """What became of asking for one row a page."""
    first = pages[0]
    shape = "wrapped in an object" if isinstance(first.reply, dict) else "a bare array"
    if len(first.rows) > 1 and not first.cursor:
        return copes(f"The list is {shape}, and `page[size]` does not cut it.", *details)
    if not first.cursor:
        return does_not_cope(
            f"The list is {shape}, cut to `page[size]` with no link to the rest. "
            f"Rows after the first {PAGE_SIZE:,} may be missed.",
            *details,
        )
    if pages[1].rows == first.rows:
        return does_not_cope("The cursor in `links.next` gave the same page again.", *details)
    link = "a URL" if str(first.reply["links"]["next"]).startswith("http") else "a path"
    return copes(f"The list is {shape}. `links.next` is {link}, and its cursor works.", *details)


def _order(rows: Iterable[Any]) -> str:
    times = [consent.created_at for consent in readable(rows) if consent.created_at]
    if len(set(times)) < 2:
        return "too few dates to tell"
    if times == sorted(times):
        return "oldest first"
    return "newest first" if times == sorted(times, reverse=True) else "not by `created_at`"

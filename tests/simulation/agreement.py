"""Once the faults have stopped, every page, route and message must agree with the truth.

A disagreement is excused only for a reason in EXCUSES, and only if the stand-in's truth bears it out.
"""

import re
from collections import Counter
from collections.abc import Callable
from datetime import datetime
from typing import NamedTuple

from django.conf import settings

from ..support.cast import API
from .judge import ENDINGS
from .truth import now

_CARD = r'<article[^>]*data-status="(\w+)".*?Bank \[([\w-]+)\]'

NOT_HEARD = "the host has not heard that it ended"
NO_DISPOSAL = "it has no disposal"
NO_RECEIPT = "no receipt says that it has stopped"
NOT_TOLD_TO_DELETE = "nobody was told to delete"
UNCONFIRMED = "the page says that it is still being revoked"
STILL_CURRENT = {"the API says that it is active", "the page says that it is current"}

excuses_used = Counter()


class Seen(NamedTuple):
    """What the product shows of one arrangement."""

    row: dict | None
    card: str | None
    disposals: list[dict]
    is_unconfirmed_on_overview: bool
    is_to_pass_on: bool


class Excuse(NamedTuple):
    covers: set[str]
    applies: Callable


def _was_deleted_at_fiskil(fiskil, arrangement, seen):
    """Wrong keys look the same, so the request stays on the overview for staff to close."""
    return arrangement.owner not in fiskil.end_users and seen.is_unconfirmed_on_overview


def _vanished_unannounced(fiskil, arrangement, seen):
    """It ended, Fiskil dropped its row, and no webhook could be tied to this term. So pages show a doubt."""
    term = arrangement.terms[-1]
    is_dropped = fiskil.switches.drop_revoked_rows or arrangement.row not in fiskil.consents
    can_be_dated = len(arrangement.terms) == 1 or term.start_shown_at
    return is_dropped and not (term.is_end_announced and can_be_dated) and not seen.row["listed"]


def _ended_before_we_saw_it(fiskil, arrangement, seen):
    """It dates from before we first ran, for all that Fiskil showed, and was never listed as live."""
    is_old = arrangement.terms[0].began_at < fiskil.started_at or "created_at" in fiskil.ever_omitted
    last = arrangement.terms[-1]
    is_dated_since = last.start_shown_at and last.began_at >= fiskil.started_at and not fiskil.ever_omitted
    return is_old and not is_dated_since and not arrangement.was_shown_live and not arrangement.told_host


def _was_forgotten(fiskil, arrangement, seen):
    """There is no address to send a receipt to."""
    return fiskil.people[arrangement.owner].forgotten_at is not None


EXCUSES = {
    "the end user was deleted at Fiskil": Excuse({UNCONFIRMED, NO_RECEIPT}, _was_deleted_at_fiskil),
    "its row vanished unannounced": Excuse(
        {*STILL_CURRENT, NOT_HEARD, NO_DISPOSAL, NOT_TOLD_TO_DELETE}, _vanished_unannounced
    ),
    "it had ended before we saw it": Excuse({NOT_HEARD, NO_DISPOSAL}, _ended_before_we_saw_it),
    "the person was forgotten": Excuse({NO_RECEIPT}, _was_forgotten),
}


def check(world):
    problems, excused = _what_disagrees(world)
    if problems:  # Some doubts are shown only by a second reading, once the list's lag has passed.
        world.wait(301)
        world.recover()
        problems, excused = _what_disagrees(world)
    world.judge.violations += problems
    excuses_used.update(excused)


def _what_disagrees(world):
    found, excused = [], []
    for arrangement, seen in _look(world):
        problems = set(_problems(world, arrangement, seen))
        for name, excuse in EXCUSES.items():
            if problems & excuse.covers and excuse.applies(world.fiskil, arrangement, seen):
                problems -= excuse.covers
                excused.append(name)
        found += [f"in the end, {arrangement.id}: {problem}" for problem in sorted(problems)]
    return found, excused


def _look(world):
    host = world.anybody()
    rows = host.get("/api/v1/consent", headers=API | {"X-Fiskil-Version": "v3"}).json()["consents"]
    disposals = host.get("/api/v1/disposals", headers=API).json()["disposals"]
    cards = {}
    for owner in sorted({each.owner for each in world.fiskil.arrangements.values()}):
        client = world.consumer(owner)
        pages = client.get("/").text + client.get("/?show=past").text
        world.judge.page_shown(owner, pages)
        cards |= {name: status for status, name in re.findall(_CARD, pages, re.DOTALL)}
    overview = world.staff().get("/staff/")
    for each in world.fiskil.arrangements.values():
        row = next((row for row in rows if row["arrangement_id"] == each.id), None)
        its_disposals = [disposal for disposal in disposals if disposal["arrangement_id"] == each.id]
        in_lists = [
            each.institution in _section(overview, title) for title in ("Revocations not", "Requests to")
        ]
        yield each, Seen(row, cards.get(each.id), its_disposals, *in_lists)


def _section(page, title):
    found = re.search(rf"<h2>\s*{title}.*?</section>", page.text, re.DOTALL)
    return found[0] if found else ""


def _problems(world, arrangement, seen):
    if seen.row is None:  # Given and ended between two replies, by a Fiskil that then dropped it.
        return ["it is live, but not in the copy"] if arrangement.is_live else []
    facts = _if_live(arrangement, seen) if arrangement.is_live else _if_ended(world, arrangement, seen)
    facts["the API is wrong about the election"] = bool(
        seen.row["deletion_elected_at"]
    ) == arrangement.is_elected(now())
    return [problem for problem, is_fine in facts.items() if not is_fine]


def _if_live(arrangement, seen):
    began_at, true_row = arrangement.terms[-1].began_at, arrangement.row
    return {
        "it was never stopped": not any(
            each.is_binding and each.at >= began_at for each in arrangement.stop_requests
        ),
        "the API says that it has ended": seen.row["active"],
        "the page says that it has ended": seen.card in ("active", "expiring"),
        "the host believes that it has ended": not _last_ending(arrangement),
        "the last receipt says that it has stopped": not _says_stopped(arrangement),
        "the API has other permissions": seen.row["permissions"] == true_row["permissions"],
        "the API has another expiry": _is_same_time(seen.row["expires_at"], true_row["expires_at"]),
        "a disposal is still open": all(each["state"] in ("done", "cancelled") for each in seen.disposals),
        "staff are told to have its data deleted": not seen.is_to_pass_on,
    }


def _if_ended(world, arrangement, seen):
    ending, is_elected = _last_ending(arrangement), arrangement.is_elected(now())
    in_force = [each for each in seen.disposals if each["state"] != "cancelled"]
    disposal = max(
        reversed(in_force), key=lambda each: datetime.fromisoformat(each["opened_at"]), default=None
    )
    is_open = disposal and disposal["state"] in ("due", "retained")
    is_to_be_deleted = disposal and (
        disposal["outcome"] == "deleted" or (is_open and disposal["delete_data"])
    )
    needs_disposal = world.judge.were_disposals_always_on or (settings.DISPOSAL_DAYS and is_elected)
    is_somebody_told = (
        (ending and ending["data"]["delete_data"])
        or is_to_be_deleted
        or seen.is_to_pass_on
        or arrangement.passed_on_at
    )
    was_asked_for = ending and ending["data"].get("requested_by", "elsewhere") != "elsewhere"
    named = ending and ending["data"]["disposal_id"]
    return {
        "the API says that it is active": not seen.row["active"],
        "the page says that it is current": seen.card not in ("active", "expiring"),
        UNCONFIRMED: seen.card != "revoking",
        "the page does not show it": seen.card,
        NOT_HEARD: ending or not settings.EVENTS_URL,
        NO_RECEIPT: _says_stopped(arrangement) or not was_asked_for,
        NOT_TOLD_TO_DELETE: is_somebody_told or not is_elected,
        "its last event does not say to delete": not (ending and is_elected) or ending["data"]["delete_data"],
        NO_DISPOSAL: disposal or not needs_disposal,
        "its disposal is still on hold": not disposal or disposal["state"] != "on_hold",
        "several disposals are open": sum(each["state"] != "done" for each in in_force) <= 1,
        "its disposal does not honour the election": is_to_be_deleted or not (disposal and is_elected),
        "its disposal does not follow the policy": is_to_be_deleted
        or not (is_open and settings.ALWAYS_DELETES),
        "the host was told of another disposal": not named or named in [each["id"] for each in in_force],
    }


def _last_ending(arrangement):
    """The host's latest event, if that was an ending."""
    told = arrangement.told_host
    return told[-1] if told and told[-1]["type"] in ENDINGS else None


def _says_stopped(arrangement):
    return bool(arrangement.receipts) and arrangement.receipts[-1].endswith("has stopped")


def _is_same_time(ours, theirs):
    return ours is not None and datetime.fromisoformat(ours) == datetime.fromisoformat(theirs)

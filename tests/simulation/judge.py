"""The promises. They are judged by the stand-in's truth and what it answered, never by our own status."""

import re
from datetime import datetime

from consents.models import Job

from ..support.cast import API
from ..support.html import text
from .truth import now

ENDINGS = ("consent.revoked", "consent.expired")


class Judge:
    def __init__(self, fiskil):
        self.fiskil = fiskil
        self.violations = fiskil.wrongful_deletes
        self.event_ids = set()

    def require(self, holds, otherwise):
        if not holds:
            self.violations.append(otherwise)

    def _named_in(self, words):
        return [each for each in self.fiskil.arrangements.values() if each.institution in words]

    def page_shown(self, end_user_id, page):
        for arrangement in self._named_in(page):
            self.require(arrangement.owner == end_user_id, f"{end_user_id} was shown {arrangement.id}")

    def mail_arrived(self, address, subject, body):
        person = self.fiskil.people[address.partition(".")[0]]
        self.page_shown(person.id, subject + body)
        is_replaced = person.addresses.index(address) < person.newest_told
        self.require(
            not is_replaced, f"mail went to {address}, which we had been told was replaced: {subject}"
        )
        if "reported on" in body:
            [arrangement] = self._named_in(body)
            self.require(
                arrangement.reported_disposals, f"mail claims a report on {arrangement.id}, never made"
            )
        elif subject.startswith("Receipt"):
            [arrangement] = self._named_in(subject)
            arrangement.receipts.append(subject)
        if subject.endswith("has stopped"):
            has_stopped = arrangement.settled_by_staff or self._could_seem_ended(
                arrangement, now(), from_any_term=True
            )
            self.require(
                has_stopped or arrangement.has_accepted_delete, f"{arrangement.id} never stopped: {subject}"
            )

    def event_arrived(self, event_id, event):
        if event_id in self.event_ids:
            return
        self.event_ids.add(event_id)
        arrangement = self.fiskil.arrangements[event["data"]["arrangement_id"]]
        arrangement.told_host.append(event)
        if event["type"] not in ENDINGS:
            return
        caused_at = Job.objects.get(key=event_id).created_at
        is_unasked_deletion = event["data"]["delete_data"] and not arrangement.is_elected(caused_at)
        self.require(not is_unasked_deletion, f"the host was told to delete {arrangement.id}, unasked")
        if event["data"].get("requested_by", "elsewhere") != "elsewhere":
            self.require(
                arrangement.stop_requests, f"the host heard of a request for {arrangement.id}, never made"
            )
        elif not _was_just_settled(arrangement, caused_at):
            is_founded = self._could_seem_ended(arrangement, caused_at)
            self.require(
                is_founded, f"the host was told {event['type']} for {arrangement.id}, without grounds"
            )

    def disposal_was_due(self, disposal):
        arrangement = self.fiskil.arrangements[disposal["arrangement_id"]]
        was_asked_for = arrangement.stop_requests or arrangement.settled_by_staff
        has_ended = self._could_seem_ended(arrangement, datetime.fromisoformat(disposal["opened_at"]))
        self.require(was_asked_for or has_ended, f"a disposal is due for {arrangement.id}, without grounds")

    def _could_seem_ended(self, arrangement, at, from_any_term=False):
        """Whether the newest term that Fiskil had shown by then, or a later one, had ended."""
        shown = [
            place for place, term in enumerate(arrangement.terms) if term.shown_at and term.shown_at <= at
        ]
        terms = arrangement.terms[0 if from_any_term else max(shown, default=0) :]
        # With two rows, Fiskil lists a renewed term as inactive, perhaps in a reply that lacks the new one.
        lists_old_terms = self.fiskil.switches.two_rows_after_renewal
        return any(
            term.has_ended(at) or (lists_old_terms and term.replaced_at and term.replaced_at <= at)
            for term in terms
        )

    def everything_agrees(self, world):
        """Once the faults have stopped."""
        problems = self._what_disagrees(world)
        if problems:  # Some doubts are shown only by a second reading, once the list's lag has passed.
            world.wait(301)
            world.recover()
            problems = self._what_disagrees(world)
        self.violations += problems

    def _what_disagrees(self, world):
        found = []
        rows = {row["arrangement_id"]: row for row in _api_rows(world)}
        disposals = world.anybody().get("/api/v1/disposals", headers=API).json()["disposals"]
        cards = {}
        for owner in sorted({each.owner for each in self.fiskil.arrangements.values()}):
            client = world.consumer(owner)
            pages = client.get("/").text + client.get("/?show=past").text
            self.page_shown(owner, pages)
            cards |= {name: status for status, name in re.findall(_CARD, pages, re.DOTALL)}
        for arrangement in self.fiskil.arrangements.values():
            problems = self._disagreements(arrangement, rows.get(arrangement.id), cards.get(arrangement.id))
            problems += _disposal_problems(arrangement, disposals)
            if problems and arrangement.institution not in _what_staff_see(world, arrangement):
                found += [f"in the end, {arrangement.id}: {problem}" for problem in problems]
            is_still_asked_for = any(
                asked >= arrangement.terms[-1].began_at for asked in arrangement.stop_requests
            )
            if arrangement.is_live and is_still_asked_for:
                found.append(f"{arrangement.id} was never stopped")
        return found

    def _disagreements(self, arrangement, row, card):
        if row is None:  # Given and ended between two replies, by a Fiskil that then dropped it.
            return ["it is live, but not in the copy"] if arrangement.is_live else []
        last_event = arrangement.told_host[-1] if arrangement.told_host else {"type": ""}
        says_stopped = bool(arrangement.receipts) and arrangement.receipts[-1].endswith("has stopped")
        if arrangement.is_live:
            facts = {
                "the API says that it has ended": row["active"],
                "the page says that it has ended": card in ("active", "expiring"),
                "the host believes that it has ended": last_event["type"] not in ENDINGS,
                "the last receipt says that it has stopped": not says_stopped,
                "the API has other permissions": row["permissions"] == arrangement.row["permissions"],
                "the API has another expiry": _is_same_time(row["expires_at"], arrangement.row["expires_at"]),
            }
        else:
            is_told_to_delete = last_event["type"] in ENDINGS and last_event["data"]["delete_data"]
            is_history = not arrangement.told_host and arrangement.terms[0].began_at < self.fiskil.started_at
            facts = {
                "the API says that it is active": not row["active"],
                "the page does not say that it has ended": card in ("revoked", "expired"),
                "the host has not heard that it ended": last_event["type"] in ENDINGS or is_history,
                "the host was not told to delete": is_told_to_delete or not arrangement.is_elected(now()),
                "no receipt says that it has stopped": says_stopped
                or last_event["type"] != "consent.revoked"
                or last_event["data"]["requested_by"] == "elsewhere",
            }
        return [problem for problem, is_fine in facts.items() if not is_fine]


def _was_just_settled(arrangement, caused_at):
    """By staff: this is that ending, or the same again with an election."""
    is_repeat = len(arrangement.told_host) > 1 and arrangement.told_host[-2]["type"] in ENDINGS
    return caused_at in arrangement.settled_by_staff or (is_repeat and bool(arrangement.settled_by_staff))


def _disposal_problems(arrangement, disposals):
    its_own = {each["id"]: each for each in disposals if each["arrangement_id"] == arrangement.id}
    due = [each for each in its_own.values() if each["state"] == "due"]
    if arrangement.is_live:
        return ["a disposal is still due"] if due else []
    if not arrangement.told_host or arrangement.told_host[-1]["type"] not in ENDINGS:
        return []
    named = its_own.get(arrangement.told_host[-1]["data"]["disposal_id"], {"state": "missing"})
    if named["state"] not in ("due", "done") or len(due) > 1:
        return [f"the host was told of a disposal that is {named['state']}, and {len(due)} are due"]
    is_enough = named["outcome"] == "deleted" or (named["state"] == "due" and named["delete_data"])
    return (
        ["its disposal does not honour the election"]
        if arrangement.is_elected(now()) and not is_enough
        else []
    )


_CARD = r'<article[^>]*data-status="(\w+)".*?Bank \[([\w-]+)\]'


def _api_rows(world):
    return world.anybody().get("/api/v1/consent", headers=API | {"X-Fiskil-Version": "v3"}).json()["consents"]


def _what_staff_see(world, arrangement):
    client = world.staff()
    stuck = text(client.get("/staff/"))
    term = arrangement.terms[-1]
    can_be_dated = len(arrangement.terms) == 1 or term.start_shown_at
    if term.is_end_announced and can_be_dated:  # Then there is nothing to be in doubt about.
        return stuck
    return stuck + text(client.get("/staff/consents/?unlisted=on"))


def _is_same_time(ours, theirs):
    return ours is not None and datetime.fromisoformat(ours) == datetime.fromisoformat(theirs)

"""The stand-in, keeping a record of what is really so and of everything that it has answered."""

import json
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta

from consents.sandbox import StandIn

_clock_errors = [timedelta()]  # The last is how far this machine's clock is ahead of the true time.


def now():
    return datetime.now(UTC) - _clock_errors[-1]


@contextmanager
def our_clock_out(clock, error):
    change = error - _clock_errors[-1]
    clock.shift(change)
    _clock_errors.append(error)
    try:
        yield
    finally:
        _clock_errors.pop()
        clock.shift(-change)


def on_the_true_clock(clock):
    return our_clock_out(clock, timedelta())


@dataclass
class Request:
    """An accepted request to stop."""

    route: str
    received_at: datetime
    at: datetime = field(default_factory=now)
    is_binding: bool = True  # False if staff were told that there was nothing to stop.


@dataclass
class Term:
    """One agreement to share. The two stamps are as Fiskil writes them."""

    last_consent: str
    expires_at: str
    began_at: datetime = field(default_factory=now)
    revoked_at: datetime | None = None
    replaced_at: datetime | None = None
    is_end_announced: bool = False  # A signed webhook that names it has reached us.
    shown_at: datetime | None = None  # When a reply first held something that marks it out.
    start_shown_at: datetime | None = None  # When a reply first said when it began.
    stopped_by: "Request | None" = None  # The first request to stop it while it was live.

    def has_expired(self, at):
        return datetime.fromisoformat(self.expires_at) <= at

    def has_ended(self, at):
        return self.has_expired(at) or (self.revoked_at is not None and self.revoked_at <= at)


@dataclass
class Arrangement:
    row: dict
    terms: list[Term]
    stop_requests: list[Request] = field(default_factory=list)
    settled_by_staff: list[datetime] = field(default_factory=list)
    elections: list[tuple[datetime, bool]] = field(default_factory=list)  # Made, or taken back.
    letters: dict[datetime, datetime] = field(default_factory=dict)  # When each was entered, and received.
    has_accepted_delete: bool = False
    was_shown_live: bool = False
    expiries_shown_ended: set[str] = field(default_factory=set)
    passed_on_at: datetime | None = None  # When staff, or the host's own request, last told it to delete.
    disposal_reports: list[tuple[datetime, str, str]] = field(default_factory=list)  # With id and outcome.
    told_host: list[dict] = field(default_factory=list)
    receipts: list[str] = field(default_factory=list)

    def is_elected(self, at):
        choices = [is_made for made_at, is_made in self.elections if made_at <= at]
        return bool(choices) and choices[-1]

    @property
    def id(self):
        return self.row["arrangement_id"]

    @property
    def owner(self):
        return self.row["end_user_id"]

    @property
    def institution(self):
        return self.row["institution_name"]

    @property
    def is_live(self):
        return not self.terms[-1].has_ended(now())


@dataclass
class Person:
    id: str
    addresses: list[str]  # Oldest first.
    newest_told: int = 0  # The place in `addresses` of the newest one that Fiskil has told us.
    first_told_at: datetime | None = None
    forgotten_at: datetime | None = None


class Truth(StandIn):
    url = "http://127.0.0.1:9"  # Nothing listens: `network` hands each call to `answer`.

    def __init__(self, seed):
        super().__init__()
        self.reset(seed)
        self.started_at = now()
        self.people = {}
        self.arrangements = {}
        self.webhooks = []  # Each with the time that it will arrive.
        self.wrongful_deletes = []
        self.ever_omitted = set()  # The dates that any reply has left out.
        self.whole_list_says = {}  # Wrongly, of every row.
        self.is_heard = True  # False for a reply that is known not to reach the copy at once.

    def grant(self, person, name, **terms):
        row = self.add(
            person.id,
            arrangement_id=name,
            institution_name=f"Bank [{name}]",
            end_user_email=person.addresses[-1],
            **terms,
        )
        began_at = datetime.fromisoformat(row["last_consent"])
        self.arrangements[name] = Arrangement(row, [Term(row["last_consent"], row["expires_at"], began_at)])
        return self.arrangements[name]

    def renew(self, row, days=365):
        super().renew(row, days)
        terms = self.arrangements[row["arrangement_id"]].terms
        terms[-1].replaced_at = now()
        terms.append(Term(row["last_consent"], row["expires_at"]))

    def revoke(self, arrangement_id):
        arrangement = self.arrangements[arrangement_id]
        if arrangement.is_live:
            arrangement.terms[-1].revoked_at = now()
        super().revoke(arrangement_id)

    def of(self, end_user_id):
        return [each for each in self.arrangements.values() if each.owner == end_user_id]

    def expire_what_is_due(self):
        for arrangement in self.arrangements.values():
            if arrangement.row["active"] and not arrangement.is_live:
                self.revoke(arrangement.id)

    def send_later(self, message, seconds):
        self.webhooks.append((now() + timedelta(seconds=seconds), message))

    def note_delivered(self, message):
        arrangement = self.arrangements.get(message["data"]["consent_id"])
        if arrangement and message["data"]["event"] == "consent.revoked":
            term = arrangement.terms[-1]
            term.is_end_announced |= datetime.fromisoformat(message["publish_time"]) > term.began_at

    def answer(self, method, route, call):
        self.ever_omitted |= {"created_at", "last_consent"} & set(self.switches.omitted_fields)
        arrangement = self.arrangements.get(call.argument) if method == "DELETE" else None
        was_live = arrangement and arrangement.is_live
        reply = super().answer(method, route, call)
        if arrangement and reply and reply.status in (204, 404):
            arrangement.has_accepted_delete = True
        if was_live and not arrangement.is_live:
            self._judge_delete(arrangement)
        if method == "GET" and reply and reply.status == 200 and reply.body.startswith((b"{", b"[")):
            self._note_answer(call, json.loads(reply.body))
            if self.whole_list_says and route == "/v1/consent" and "end_user_id" not in call.query:
                reply.body = self._made_wrong(json.loads(reply.body))
        return reply

    def _made_wrong(self, body):
        for row in (body if isinstance(body, list) else body["consents"]) or []:
            row.update(self.whole_list_says)
        return json.dumps(body).encode()

    def _judge_delete(self, arrangement):
        term = arrangement.terms[-1]
        if not arrangement.stop_requests:
            self.wrongful_deletes.append(f"a DELETE ended {arrangement.id}, which nobody had asked to stop")
        elif term.start_shown_at and term.began_at > arrangement.stop_requests[-1].at:
            self.wrongful_deletes.append(
                f"a DELETE ended a term of {arrangement.id} shown to be after the request"
            )

    def _note_answer(self, call, body):
        # A reading of everybody's list counts for nothing until it is complete, which this cannot see.
        is_about_one_person = call.argument or "end_user_id" in call.query or "email" in call.query
        has_more_pages = isinstance(body, dict) and body.get("links")
        if not self.is_heard or not is_about_one_person or has_more_pages or "page[after]" in call.query:
            return
        rows = body if isinstance(body, list) else body.get("consents") or body.get("end_users") or [body]
        for row in rows:
            if "id" in row:
                self._note_address(row["id"], row["email"])
            elif row.get("end_user_id") == call.query.get("end_user_id") and _is_readable(row):
                self._note_row(row, rows)

    def _note_row(self, row, reply):
        namesakes = [each for each in reply if each["arrangement_id"] == row["arrangement_id"]]
        if not row["active"] and not all(map(_is_readable, namesakes)):
            return  # The row that renewed it may be the unreadable one.
        if row["active"] or len(namesakes) == 1:
            self._note_address(row["end_user_id"], row.get("end_user_email"))
        arrangement = self.arrangements[row["arrangement_id"]]
        # A stale row of a term that we have seen end says nothing of the live one after it.
        is_outdated = row.get("expires_at") in arrangement.expiries_shown_ended
        arrangement.was_shown_live |= row["active"] and arrangement.is_live and not is_outdated
        if not row["active"] and row.get("expires_at"):
            arrangement.expiries_shown_ended.add(row["expires_at"])
        for term in arrangement.terms:
            if row.get("last_consent") == term.last_consent:
                term.start_shown_at = term.start_shown_at or now()
            if term.start_shown_at or (row["active"] and row.get("expires_at") == term.expires_at):
                term.shown_at = term.shown_at or now()

    def _note_address(self, end_user_id, address):
        person = self.people[end_user_id]
        if address:
            person.newest_told = max(person.newest_told, person.addresses.index(address))
            person.first_told_at = person.first_told_at or now()


def _is_readable(row):
    return isinstance(row.get("active"), bool) and isinstance(row.get("arrangement_id"), str)

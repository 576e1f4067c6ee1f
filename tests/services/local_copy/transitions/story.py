"""Feeds evidence to `transition`, with no database and a clock that only the test moves."""

from datetime import UTC, datetime, timedelta

from consents.audit import Actor
from consents.fiskil import WireConsent
from consents.models import LIST_LAG, StopRequest
from consents.services.local_copy.transitions import evidence, transition

FIRST_RAN_AT = datetime(2027, 1, 1, tzinfo=UTC)
START = datetime(2027, 3, 1, 0, 0, 0, 500, tzinfo=UTC)
GIVEN_AT = START - timedelta(days=100)
EXPIRY = START + timedelta(days=100)
TICK, SECOND, DAY, LAG = timedelta.resolution, timedelta(seconds=1), timedelta(days=1), LIST_LAG
ANA = Actor("consumer", "ana", "web", "203.0.113.7")
OLIVE = Actor("staff", "olive@example.com", "letter", "203.0.113.9")

ENDED = {"active": False, "termination_reason": "Expired or Revoked"}
DATELESS = {"last_consent": None, "expires_at": None}


def row(**fields):
    """A field that is None is left out."""
    usual = {
        "arrangement_id": "a-1",
        "end_user_id": "ana",
        "active": True,
        "created_at": GIVEN_AT,
        "last_consent": GIVEN_AT,
        "expires_at": EXPIRY,
        "duration": 200 * 86400,
        "permissions": ["accounts"],
    }
    given = {name: value for name, value in (usual | fields).items() if value is not None}
    return WireConsent.model_validate(
        {name: value.isoformat() if isinstance(value, datetime) else value for name, value in given.items()}
    )


class Story:
    """One consent. Each step comes a second after the last, and gives the actions that it noted."""

    def __init__(self, is_end_announced=False, **fields):
        self.now, self.consent, self.requests = START, None, 0
        self._take(evidence.FirstListed(row(**fields), FIRST_RAN_AT, is_end_announced))

    @property
    def revocation(self):
        return self.consent.revocation

    @property
    def change(self):
        return self.outcome.changes[-1]

    @property
    def news(self):
        return [str(change.action) for change in self.outcome.changes if change.is_news]

    def wait(self, length):
        """So that the next step comes exactly this long after the last."""
        self.now += length - SECOND
        return self

    def new_term(self, days=300):
        """The fields of a term that begins now."""
        return {"last_consent": self.now + TICK, "expires_at": self.now + timedelta(days=days)}

    def listed(self, asked_at=None, **fields):
        return self.given(lambda: evidence.Listed(row(**fields), asked_at or self.now))

    def not_listed(self):
        return self.given(lambda: evidence.NotListed(self.now))

    def announced(self, published_at=None):
        return self.given(lambda: evidence.EndAnnounced(published_at or self.now))

    def keys_right(self, after_our_delete=False):
        return self.given(lambda: evidence.KeysShownRight(self.now, after_our_delete))

    def settled(self):
        return self.given(lambda: evidence.SettledByStaff(OLIVE, "Asked the bank"))

    def time_passed(self):
        return self.given(evidence.TimePassed)

    def elected(self, **facts):
        return self.given(lambda: evidence.DeletionElected(ANA, **facts))

    def cancelled(self, **facts):
        return self.given(lambda: evidence.DeletionCancelled(ANA, **facts))

    def stopped(self, delete_data=False, by=ANA, **fields):
        self.requests += 1
        return self.given(lambda: evidence.StopRequested(self._request(by, fields), delete_data))

    def confirmed(self):
        """Stopped here, sent, and shown as ended."""
        self.stopped()
        self.revocation.sent_at = self.now
        return self.listed(**ENDED)

    def given(self, make_evidence):
        self.now += SECOND
        return self._take(make_evidence())

    def _take(self, what):
        self.outcome = transition(self.consent, what, self.now)
        self.consent = self.outcome.consent
        return [str(change.action) for change in self.outcome.changes]

    def _request(self, by, fields):
        times = dict.fromkeys(["received_at", "requested_at", "last_asked_at", "covers_until"], self.now)
        who = {"actor_kind": by.kind, "actor": by.name, "channel": by.channel, "client_address": by.address}
        blank = {"reference": f"CD-{self.requests}", "due_on": None, "staff_reference": "", "note": ""}
        return StopRequest(**times | who | blank | fields)

"""A program that fills the database, far quicker than `sync` would. The audit rows' hashes do not chain.

Every table gets rows in proportion to the number of consents. Consent `n` belongs to person `n / 2`, and its
last two digits decide what became of it, so that each list has more than two pages at 10,000.
"""

import sys
import time

from consentdash.cli import configure

configure()

from consents import models  # noqa: E402

from .loading import Rows, case, day, hyphenated, json, key, load, moment, scattered  # noqa: E402

COUNT = int(sys.argv[1])
NOW = int(time.time())
HOUR = 3600
DAY = 86_400
YEAR = 365 * DAY

IS_REVOKED = "n % 100 < 10"
IS_EXPIRED = "n % 100 BETWEEN 10 AND 29"
IS_REVOKING = "n % 100 IN (30, 31)"
HAS_ENDED = "n % 100 < 30"
HAS_REVOCATION = f"({IS_REVOKED} OR {IS_REVOKING})"
AWAITS_THE_SWEEP = "n % 1000 = 96"
NEVER_EXPIRES = "n % 100 = 97"
IS_UNLISTED = "n % 100 >= 98"

PERSON = "'filler' || (n / 2)"
INSTITUTION = "'Bank ' || (100 + n % 97)"
STAFF = "'staff' || (n % 7 % 5) || '@example.com'"
BUSY_CONSENT = 50  # It has a twentieth of all the collections.


def in_turn(count=COUNT, over=YEAR):
    """Seconds since 1970. Row 0 is the oldest, and the last row is from just now."""
    return f"({NOW - over} + n * {over} / {count})"


def name_word(person, place):
    """One of 500 given names, or one of 20,011 family names."""
    return [f"'given' || ({person} % 500) || 'x'", f"'family' || ({person} % 20011) || 'x'"][place]


def end_users():
    email = "'filler' || n || '@example.com'"
    columns = {
        "id": "'filler' || n",
        "public_id": key("person"),
        "email": email,
        "listed_email": email,
        "name": f"{name_word('n', 0)} || ' ' || {name_word('n', 1)}",
        "checked_at": moment(NOW),
    }
    return Rows(models.EndUser, COUNT // 2, columns)


def name_words():
    word = case({"n % 2 = 0": name_word("n / 2", 0)}, name_word("n / 2", 1))
    return Rows(models.NameWord, COUNT, {"end_user_id": PERSON, "word": word})


def sessions():
    """A fifth of the people are signed in."""
    columns = {
        "digest": scattered("session"),
        "end_user_ids": json("""'["filler' || n || '"]'"""),
        "only_end_user_id": "'filler' || n",
        **dict.fromkeys(["started_at", "active_at"], moment(NOW)),
    }
    return Rows(models.ConsumerSession, COUNT // 10, columns)


def consents():
    within_a_year = f"({DAY} + n * 7919 % {YEAR - DAY})"
    expiry = case(
        {IS_EXPIRED: f"{NOW} - {within_a_year}", AWAITS_THE_SWEEP: NOW - 60, NEVER_EXPIRES: "NULL"},
        f"{NOW} + {within_a_year}",
    )
    standings = {IS_REVOKED: "'revoked'", IS_EXPIRED: "'expired'", IS_REVOKING: "'revoking'"}
    columns = {
        "id": key("consent"),
        "end_user_id": PERSON,
        "end_user_email": f"{PERSON} || '@example.com'",
        "arrangement_id": scattered("arrangement"),
        "institution_id": "CAST(n % 97 AS text)",
        "institution_name": INSTITUTION,
        "institution_logo": "'https://logos.example.com/institutions/logo.svg'",
        "institution_type": "'banking'",
        "app_name": "'Pretend Pocket'",
        "account_ids": json(f"""'["{"a" * 36}", "{"b" * 36}"]'"""),
        "permissions": json("""'["accounts", "balances", "transactions"]'"""),
        "active": f"NOT ({HAS_ENDED})",
        "standing": case(standings, "'current'"),
        "revocation_id": case({HAS_REVOCATION: "'CD-' || n"}),
        "expires_at": moment(expiry),
        "unlisted_since": moment(case({IS_UNLISTED: NOW})),
        **dict.fromkeys(["created_at", "last_consent", "first_seen_at"], moment(NOW - YEAR)),
        **dict.fromkeys(["changed_at", "quiet_since", "last_accessed"], moment(NOW)),
    }
    return Rows(models.Consent, COUNT, columns)


def revocations():
    by_phone = "n % 100 = 1"
    columns = {
        "reference": "'CD-' || n",
        "consent_id": key("consent"),
        "state": case({IS_REVOKING: "'open'"}, "'confirmed'"),
        "channel": case({by_phone: "'phone'"}, "'web'"),
        "due_on": day(case({by_phone: f"{in_turn()} + {2 * DAY}"})),
        "received_at": moment(in_turn()),
        "requested_at": moment(in_turn()),
        "settled_at": moment(case({IS_REVOKED: in_turn()})),
        "delete_data": "false",
    }
    return Rows(models.Revocation, COUNT, columns, where=HAS_REVOCATION)


def jobs():
    """Each open revocation has its job. There are as many failing events, and as many failing emails."""
    is_event, is_email = "n % 100 IN (0, 1)", "n % 100 IN (10, 11)"
    columns = {
        "kind": case({is_event: "'event'", is_email: "'mail'"}, "'revoke'"),
        "key": "'CD-' || n",
        "payload": json(f"""'{{"what": "withdrawal", "consents": ["' || {scattered("consent")} || '"]}}'"""),
        "run_at": moment(case({is_email: "NULL"}, NOW + HOUR)),
        "last_error": "'The connection was refused'",
    }
    return Rows(models.Job, COUNT, columns, where=f"({is_event} OR {is_email} OR {IS_REVOKING})")


def audit_rows():
    share = "n * 37 % 101"
    is_granted, is_email, is_viewed, is_requested = (f"{share} < {limit}" for limit in (45, 80, 90, 99))
    actions = {
        is_granted: "'consent.granted'",
        is_email: "'email.sent'",
        is_viewed: "'customer.viewed'",
        is_requested: "'revocation.requested'",
    }
    columns = {
        "seq": "n + 1",
        **dict.fromkeys(["at", "occurred_at"], moment(in_turn(over=100 * DAY))),
        "action": case(actions, "'revocation.failed'"),
        "outcome": case({is_viewed: "'ok'", is_requested: "'pending'"}, "'failed'"),
        "actor": case(
            {is_granted: "'fiskil'", is_email: "'consentdash'", is_requested: STAFF}, "'consentdash'"
        ),
        "channel": "'phone'",
        "end_user_id": PERSON,
        "consent_id": hyphenated("consent"),
        "arrangement_id": f"'{'a' * 36}'",
        "institution": INSTITUTION,
        "reference": case({"n % 20 = 0": "'T-' || n"}, "''"),
        "details": """'{"delete_data":false}'""",
        "hash_version": "1",
        **dict.fromkeys(["hash", "previous_hash"], f"'{'f' * 64}'"),
    }
    return Rows(models.AuditEntry, COUNT, columns)


def disposals():
    """The app has 30 days, and has reported on none that opened in the last 60."""
    is_due = f"{in_turn()} > {NOW - 60 * DAY}"
    is_retained, is_cancelled = "n % 100 IN (0, 1)", "n % 100 IN (10, 11)"
    columns = {
        "id": key("disposal"),
        "consent_id": key("consent"),
        "state": case({is_due: "'due'", is_retained: "'retained'", is_cancelled: "'cancelled'"}, "'done'"),
        "outcome": case({f"{is_due} OR {is_cancelled}": "''", is_retained: "'retained'"}, "'deleted'"),
        "delete_data": "true",
        "opened_at": moment(in_turn()),
        "due_at": moment(f"{in_turn()} + {30 * DAY}"),
        "reported_at": moment(case({f"{is_due} OR {is_cancelled}": "NULL"}, f"{in_turn()} + {DAY}")),
        "review_on": day(case({is_due: "NULL", is_retained: f"{in_turn()} + {YEAR}"})),
    }
    return Rows(models.Disposal, COUNT, columns, where=HAS_ENDED)


def collection_events():
    """The busy consent's owner has as many again that fit no consent."""
    is_busy, is_unmatched = "n % 20 = 0", "n % 20 = 1"
    columns = {
        "consent_id": key("consent", case({is_busy: BUSY_CONSENT, is_unmatched: "NULL"}, "n")),
        "end_user_id": case({f"{is_busy} OR {is_unmatched}": f"'filler{BUSY_CONSENT // 2}'"}, PERSON),
        "institution_id": "CAST(n % 97 AS text)",
        "kind": "'banking.transactions'",
        "at": moment(in_turn()),
    }
    return Rows(models.CollectionEvent, COUNT, columns)


def collection_summaries():
    columns = {
        "consent_id": key("consent"),
        "kind": "'banking.transactions'",
        "first_at": moment(NOW - YEAR),
        "last_at": moment(NOW),
        "count": case({f"n = {BUSY_CONSENT}": COUNT // 20}, 1),
        "has_gap": "false",
    }
    return Rows(models.Collection, COUNT, columns)


def bulk_batches():
    count, is_unconfirmed = COUNT // 100, "n % 4 = 3"
    uploaded = in_turn(count, over=29 * DAY)
    columns = {
        "id": key("batch"),
        "reference": "'BR-' || n",
        "state": case({is_unconfirmed: "'previewed'"}, "'finished'"),
        "file_name": "'leavers.csv'",
        "row_count": "10",
        "uploaded_by": STAFF,
        "channel": "'email'",
        **dict.fromkeys(["uploaded_at", "received_at", "progressed_at"], moment(uploaded)),
        "confirmed_at": moment(case({is_unconfirmed: "NULL"}, uploaded)),
    }
    return Rows(models.BulkBatch, count, columns)


def bulk_rows():
    """Each batch names the ten revoked consents of one hundred."""
    columns = {
        "batch_id": key("batch", "n / 100"),
        "number": "n % 100 + 1",
        "end_user_id": PERSON,
        "person_id": PERSON,
        "finding": "'ended'",
        "is_waiting": "false",
    }
    return Rows(models.BulkRow, COUNT, columns, where=IS_REVOKED)


def bulk_items():
    columns = {
        "batch_id": key("batch", "n / 100"),
        "row_id": "n / 100 * 10 + n % 100 + 1",
        "consent_id": key("consent"),
        "is_repeat": "false",
        "standing": "'revoked'",
        "outcome": "'not_needed'",
    }
    return Rows(models.BulkItem, COUNT, columns, where=IS_REVOKED)


# The slowest come first, so that PostgreSQL's two connections finish together.
load(
    [
        audit_rows(),
        consents(),
        name_words(),
        end_users(),
        collection_events(),
        collection_summaries(),
        disposals(),
        revocations(),
        jobs(),
        sessions(),
        bulk_rows(),
        bulk_items(),
        bulk_batches(),
    ]
)

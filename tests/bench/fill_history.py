"""A program that fills the database with consents that have a year's audit rows each.

The first argument is how many are current. The second is how many more ended two years ago.
"""

import sys
import time

from consentdash.cli import configure

configure()

from consents import models  # noqa: E402

from .loading import Rows, case, hyphenated, key, load, moment, scattered  # noqa: E402

CURRENT, ENDED = map(int, sys.argv[1:])
NOW, DAY = int(time.time()), 86_400
ROWS_EACH = 12

# Rows are written in the order of time, so a consent's own lie far apart, and the ended consents' come first.
IS_OLD_ROW = f"n < {ROWS_EACH * ENDED}"
ROW_OF_CURRENT = f"(n - {ROWS_EACH * ENDED})"
CONSENT = case({IS_OLD_ROW: f"{CURRENT} + n % {ENDED}"}, f"{ROW_OF_CURRENT} % {CURRENT}")
STEP = case({IS_OLD_ROW: f"n / {ENDED}"}, f"{ROW_OF_CURRENT} / {CURRENT}")


def consents():
    has_ended = f"n >= {CURRENT}"
    given = case({has_ended: NOW - 1100 * DAY}, NOW - 340 * DAY)
    columns = {
        "id": key("consent"),
        "end_user_id": "'filler' || (n / 2)",
        "arrangement_id": scattered("arrangement"),
        "active": f"NOT ({has_ended})",
        "standing": case({has_ended: "'expired'"}, "'current'"),
        "expires_at": moment(f"{given} + {365 * DAY}"),
        **dict.fromkeys(["created_at", "first_seen_at", "changed_at", "quiet_since"], moment(given)),
    }
    return Rows(models.Consent, CURRENT + ENDED, columns)


def audit_rows():
    actions = {
        f"{STEP} = 0": "'consent.granted'",
        f"{STEP} = 5": "'consent.amended'",
        f"{STEP} = {ROWS_EACH - 1} AND {IS_OLD_ROW}": "'consent.expired'",
    }
    given = case({IS_OLD_ROW: NOW - 1100 * DAY}, NOW - 340 * DAY)
    columns = {
        "seq": "n + 1",
        **dict.fromkeys(["at", "occurred_at"], moment(f"{given} + {STEP} * {30 * DAY}")),
        "action": case(actions, "'email.sent'"),
        "outcome": "'ok'",
        "actor": "'consentdash'",
        "end_user_id": f"'filler' || ({CONSENT} / 2)",
        "consent_id": hyphenated("consent", CONSENT),
        "arrangement_id": scattered("arrangement", CONSENT),
        "institution": "'Bunyip Bank'",
        "details": """'{"delete_data":false}'""",
        "hash_version": "1",
        **dict.fromkeys(["hash", "previous_hash"], f"'{'f' * 64}'"),
    }
    return Rows(models.AuditEntry, ROWS_EACH * (CURRENT + ENDED), columns)


people = Rows(models.EndUser, (CURRENT + ENDED) // 2, {"id": "'filler' || n", "public_id": key("person")})
load([audit_rows(), consents(), people])

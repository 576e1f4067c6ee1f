from datetime import UTC, datetime, timedelta

import pytest

from consents.display import data_language, wording
from consents.display.summary import Summary
from consents.models import Consent

NOW = datetime(2027, 3, 3, 12, 30, tzinfo=UTC)  # 11:30 pm in Sydney.
DAY = timedelta(days=1)


@pytest.mark.parametrize(
    ("facts", "badge", "timing"),
    [
        ({"expires_at": None}, "Active", "No expiry date given"),
        ({"expires_at": NOW + 31 * DAY}, "Active", "Sharing until 3 April 2027"),
        ({"expires_at": NOW + 30 * DAY}, "Expires in 30 days", "Sharing until 2 April 2027"),
        ({"expires_at": NOW + timedelta(hours=1)}, "Expires tomorrow", "Sharing until 4 March 2027"),
        ({"expires_at": NOW + timedelta(minutes=1)}, "Expires today", "Sharing until 3 March 2027"),
        (
            {"expires_at": NOW - DAY, "termination_reason": "Expired or Revoked"},
            "Expired",
            "Expired on 2 March 2027",
        ),
        ({"expires_at": NOW + DAY, "active": False}, "Revoked", "Revoked on or before 3 March 2027"),
        ({"expires_at": NOW - DAY, "active": False}, "Expired", "Expired on 2 March 2027"),
        (
            {"expires_at": NOW - DAY, "active": False, "termination_reason": "USER_REVOKED"},
            "Revoked",
            "Revoked on or before 2 March 2027",
        ),
        ({"active": False, "termination_reason": "expired"}, "Expired", "Expired on or before 3 March 2027"),
    ],
)
def test_badge_and_date(facts, badge, timing):
    consent = Consent(**{"active": True} | facts)
    consent.inactive_seen_at = None if consent.active else NOW
    summary = Summary(consent, NOW)
    assert (summary.badge, summary.timing) == (badge, timing)


@pytest.mark.parametrize(
    ("permissions", "names"),
    [
        (["bank:accounts.detail:read"], ["Account balance and details"]),
        (["bank:accounts.basic:read", "bank:accounts.detail:read"], ["Account balance and details"]),
        (["balances"], ["Account name, type and balance"]),
        (["direct_debits", "scheduled_payments", "openid"], ["Direct debits and scheduled payments"]),
        (["Transactions", "bank:home_loans:read"], ["Transaction details", "Bank home loans"]),
    ],
)
def test_data_is_named_in_the_mandated_words(permissions, names):
    assert [cluster.name for cluster in data_language.clusters(permissions)] == names


def test_every_fiskil_permission_has_mandated_words():
    assert all(data_language.clusters([name])[0].items for name in data_language.SCOPES)


def test_businesses_get_their_own_words(settings):
    settings.CONSUMER_TYPE = "business"
    assert data_language.clusters(["identity"])[0].name == "Organisation profile and contact details"


@pytest.mark.parametrize(
    ("seconds", "words"),
    [
        (7776000, "Ongoing, for 90 days"),
        (31536000, "Ongoing, for 1 year"),
        (86400, "Once-off"),
        (None, "Not known"),
    ],
)
def test_periods_are_in_human_terms(seconds, words):
    assert Summary(Consent(active=True, duration=seconds), NOW).period == words


def test_times_name_their_zone():
    assert wording.day_and_time(NOW) == "3 March 2027, 11:30 pm AEDT"

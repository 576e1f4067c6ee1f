import pytest

from consents.display import data_language

# Every kind of consumer data that Fiskil documents a `sync.completed` event for.
KINDS = [
    *(f"banking.{kind}" for kind in ("accounts", "balances", "payees", "directdebits", "scheduledpayments")),
    *(f"banking.transactions{part}" for part in ("", ".basic", ".recent")),
    *(f"energy.{kind}" for kind in ("accounts", "billing", "usage", "servicepoints", "concessions", "der")),
    *(f"energy.{kind}" for kind in ("invoices", "paymentschedules", "plans")),
    "common.identity",
]


@pytest.mark.parametrize("kind", KINDS)
def test_a_collection_is_named_in_the_standards_words(kind):
    standard = {data_language.clusters([permission])[0].name for permission in data_language.SCOPES}
    assert data_language.collected(kind).partition(" (")[0] in standard


def test_no_two_kinds_of_collection_read_the_same():
    assert len(set(map(data_language.collected, KINDS))) == len(KINDS)


def test_a_business_reads_its_own_words(settings):
    settings.CONSUMER_TYPE = "business"
    assert data_language.collected("common.identity") == "Organisation profile and contact details"


def test_an_unknown_kind_is_shown_readably():
    assert data_language.collected("banking.home_loans") == "Home loans"

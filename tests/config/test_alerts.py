import pytest

from consentdash.config import alerts


@pytest.mark.parametrize(
    "typed", ["a@x.example,b@x.example", "a@x.example; b@x.example", "Al <a@x.example>, b@x.example"]
)
def test_lists_of_addresses(typed):
    assert alerts.emails(typed) == ["a@x.example", "b@x.example"]


def test_an_apprise_address_keeps_its_own_commas():
    typed = "slack://first-token/?to=a,b, json://127.0.0.1/hook\nhttps://hooks.example/hook,"
    assert alerts.apprise_urls(typed) == [
        "slack://first-token/?to=a,b",
        "json://127.0.0.1/hook",
        "https://hooks.example/hook",
    ]


@pytest.mark.parametrize("parse", [alerts.emails, alerts.apprise_urls, alerts.heartbeat_url])
def test_a_bad_value_is_refused_without_being_repeated(parse):
    with pytest.raises(ValueError, match="use ") as refusal:
        parse("private-nonsense")
    assert "private" not in str(refusal.value)

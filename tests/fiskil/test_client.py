from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, datetime

import pytest

from consents.fiskil import Client, Refused, TooLarge, Unavailable, Unreadable, client, transport
from consents.fiskil.wire import read_listing, read_page
from tests.support.cast import OWNER

ROW = {"arrangement_id": "a1", "end_user_id": OWNER, "active": True}


def connect(fiskil, secret=None, **options):
    return Client(fiskil.url, fiskil.client_id, secret or fiskil.client_secret, **options)


@pytest.mark.parametrize(
    ("version", "switches", "calls"),
    [("v1", {}, 1), ("v3", {"bare_arrays": True}, 1), ("v3", {}, 1), ("v3", {"max_page_size": 2}, 3)],
)
def test_every_shape_of_reply_gives_the_same_list(fiskil, version, switches, calls):
    ids = [fiskil.add(OWNER)["arrangement_id"] for _ in range(5)]
    vars(fiskil.switches).update(switches)
    assert [row.arrangement_id for row in connect(fiskil, version=version).consents_of(OWNER).consents] == ids
    assert fiskil.calls["list"] == calls


@pytest.mark.parametrize(
    ("fault", "error", "calls"),
    [
        ("502", Unavailable, 3),
        ("reset", Unavailable, 3),
        ("hang", Unavailable, 1),
        ("403", Refused, 1),
        ("404", Refused, 1),
        ("302", Refused, 1),
        ("html", Unreadable, 1),
        ("no-list", Unreadable, 1),
        ("endless-pages", Unreadable, 2),
    ],
)
def test_a_fault_is_a_typed_error_after_bounded_retries(fiskil, fault, error, calls):
    fiskil.add(OWNER)
    fiskil.switches.faults = {"list": fault}
    with pytest.raises(error):
        connect(fiskil, timeout=1).consents_of(OWNER)
    assert fiskil.calls["list"] == calls


def test_a_long_retry_after_is_passed_on_with_the_error_id(fiskil):
    fiskil.switches.faults, fiskil.switches.retry_after = {"list": "429"}, "120"
    with pytest.raises(Unavailable) as raised:
        connect(fiskil).consents_of(OWNER)
    assert (raised.value.retry_after, raised.value.error_id[:4], fiskil.calls["list"]) == (120, "err-", 1)


@pytest.mark.parametrize("ending", ["by our clock", "at Fiskil"])
def test_twenty_requests_share_one_new_token(fiskil, clock, ending):
    fiskil.add(OWNER)
    connection = connect(fiskil)
    connection.consents_of(OWNER)
    clock.forward(minutes=14) if ending == "by our clock" else fiskil.tokens.clear()
    with ThreadPoolExecutor(20) as pool:
        listings = list(pool.map(connection.consents_of, [OWNER] * 20))
    assert [len(listing.consents) for listing in listings] == [1] * 20
    assert fiskil.calls["token"] == 2


def test_wrong_keys_are_refused(fiskil):
    with pytest.raises(Refused, match="401 unauthorized"):
        connect(fiskil, secret="wrong").consents_of(OWNER)


@pytest.mark.parametrize("end_user_id", ["", "  "])
def test_an_empty_end_user_id_is_never_sent(fiskil, end_user_id):
    with pytest.raises(ValueError, match="everybody"):
        connect(fiskil).consents_of(end_user_id)
    assert not fiskil.calls


@pytest.mark.parametrize("arrangement_id", [".", ".."])
def test_an_id_that_would_address_the_parent_is_never_sent(fiskil, arrangement_id):
    with pytest.raises(Refused):
        connect(fiskil).revoke(arrangement_id)
    assert not fiskil.calls


def test_replies_are_limited_in_size_and_pages(fiskil, monkeypatch):
    for _ in range(client.MAX_PAGES_PER_END_USER + 1):
        fiskil.add(OWNER)
    fiskil.switches.max_page_size = 1
    with pytest.raises(TooLarge, match="200 pages"):
        connect(fiskil).consents_of(OWNER)
    fiskil.add("big", institution_name="x" * transport.MAX_REPLY_BYTES)
    with pytest.raises(TooLarge, match="16 MB"):
        connect(fiskil).consents_of("big")


@pytest.mark.parametrize(
    "link", ["https://elsewhere.example/x?page%5Bafter%5D=c%2B1", "/v1/consent?a=b&page[after]=c%2B1"]
)
def test_only_the_cursor_of_a_next_link_is_kept(link):
    assert read_page({"consents": [ROW], "links": {"next": link}}, "consents") == ([ROW], "c+1")


@pytest.mark.parametrize("body", [None, [], {"consents": None}, {"consents": [], "links": {"next": "/more"}}])
def test_empty_lists_in_every_form(body):
    assert read_page(body, "consents") == ([], "")


@pytest.mark.parametrize(
    ("field", "given", "expected"),
    [
        ("expires_at", "2027-03-03T10:00:00.123456789+10:00", datetime(2027, 3, 3, 0, 0, 0, 123456, UTC)),
        ("expires_at", "2027-03-03 00:00:00", datetime(2027, 3, 3, tzinfo=UTC)),
        ("expires_at", 1804032000, datetime(2027, 3, 3, tzinfo=UTC)),
        ("expires_at", "0001-01-01T00:00:00Z", None),
        ("expires_at", "9999-12-31T23:59:59-10:00", None),
        ("last_accessed", "", None),
        ("duration", "7776000", 7776000),
        ("duration", -1, None),
        ("institution_id", 11, "11"),
        ("institution_name", None, ""),
        ("institution_name", " Bank\0\r\nof\ud800 X ", "Bank of X"),
        ("institution_logo", "javascript:alert(1)", ""),
        ("permissions", None, []),
        ("permissions", "accounts transactions", ["accounts", "transactions"]),
        ("active", "false", False),
    ],
)
def test_fields_are_read_tolerantly(field, given, expected):
    [consent] = read_listing(OWNER, [ROW | {field: given, "added_next_year": 1}]).consents
    assert getattr(consent, field) == expected


@pytest.mark.parametrize(
    "bad", ["text", None, ROW | {"arrangement_id": ""}, ROW | {"end_user_id": None}, ROW | {"active": None}]
)
def test_one_bad_row_does_not_lose_the_others(bad):
    listing = read_listing(OWNER, [bad, ROW | {"arrangement_id": "good"}])
    assert ([row.arrangement_id for row in listing.consents], listing.unreadable) == (["good"], 1)

from datetime import UTC, datetime, timedelta

import pytest
import requests

from tests.support.cast import API
from tests.support.neighbours import HostApp, eventually
from tests.support.product import Product
from tests.support.sandbox import Sandbox
from tests.support.visitors import consumer_at


@pytest.fixture(scope="module")
def running(tmp_path_factory, stand_in):
    host = HostApp().start()
    with Product(tmp_path_factory.mktemp("sandbox"), stand_in, **host.settings) as product:
        yield Sandbox(product, CONSENTDASH_DISPOSAL_DAYS="30"), host
    host.stop()


@pytest.fixture
def sandbox(running):
    sandbox, host = running
    sandbox.pull("reset")
    host.events.clear()
    return sandbox


@pytest.fixture
def heard(running):
    def types(count):
        eventually(lambda: len(running[1].events) >= count)
        return [kind.removeprefix("consent.") for kind in running[1].types]

    return types


def statuses(sandbox, end_user_id="ana"):
    return [row["status"] for row in sandbox.listed(end_user_id)]


def test_each_lever_reaches_the_copy_and_the_host(sandbox, heard):
    row = sandbox.pull("grant", end_user_id="ana")
    steps = [
        ("amend", {"permissions": ["accounts"]}, "active", "amended"),
        ("renew", {"duration": 10 * 86400}, "expiring", "amended"),
        ("revoke", {}, "revoked", "revoked"),
        ("renew", {}, "active", "granted"),
        ("expire", {}, "expired", "expired"),
        ("renew", {}, "active", "amended"),
    ]
    expected = ["granted"]
    assert heard(1) == expected
    for lever, fields, status, event in steps:
        sandbox.pull(lever, arrangement_id=row["arrangement_id"], **fields)
        expected.append(event)
        # Before anything is listed, so only the webhook can have told the product.
        assert heard(len(expected)) == expected
        assert statuses(sandbox) == [status]


@pytest.mark.parametrize("end_user_id", ["auth0|123", "Zoë Ng", "a/b?c=d", "李", 42])
def test_any_end_user_id_can_be_given_a_consent_with_any_fields(sandbox, end_user_id):
    expires_at = (datetime.now(UTC) + timedelta(days=90)).strftime("%Y-%m-%dT%H:%M:%SZ")
    fields = {"institution_name": "<b>Bank</b>", "arrangement_id": "mine", "expires_at": expires_at}
    assert fields.items() <= sandbox.pull("grant", end_user_id=end_user_id, **fields).items()
    [row] = sandbox.listed(end_user_id)
    assert fields.items() <= row.items()


def test_a_collection_is_in_the_log_when_its_lever_answers(sandbox):
    sandbox.pull("grant", end_user_id="ana")
    sandbox.pull("collect", end_user_id="ana", permissions=["transactions"])
    ana = consumer_at(sandbox.url, "ana")
    assert ana.get(f"/consents/{ana.consent_ids[0]}/collections/").text.count(", from Bunyip Bank") == 1


def test_a_revocation_in_an_outage_is_confirmed_after_it(sandbox, heard):
    row = sandbox.pull("grant", end_user_id="ana")
    sandbox.pull("outage")
    url = f"{sandbox.url}/api/v1/consent/{row['arrangement_id']}"
    assert requests.delete(url, headers=API, timeout=30).status_code == 202
    assert heard(2) == ["granted", "revoked"]
    sandbox.pull("recover")
    eventually(lambda: statuses(sandbox) == ["revoked"])


def test_reset_empties_everything_and_the_sandbox_still_works(sandbox, heard):
    sandbox.pull("grant", end_user_id="ana", arrangement_id="one")
    heard(1)
    sandbox.pull("outage"), sandbox.pull("reset")
    assert sandbox.listed("ana") == []
    assert "consent.granted" not in requests.get(f"{sandbox.url}/sandbox/", timeout=30).text
    sandbox.pull("grant", end_user_id="ana", arrangement_id="one")
    assert heard(2) == ["granted", "granted"]


@pytest.mark.parametrize(
    "lever, order, named",
    [
        ("grant", {}, "end_user_id is missing"),
        ("grant", {"end_user_id": " "}, "end_user_id is not valid"),
        ("grant", {"end_user_id": "a\0"}, "end_user_id is not valid"),
        ("grant", {"end_user_id": "ana", "arrangement_id": "live"}, "taken"),
        ("grant", {"end_user_id": "ana", "expires_at": "soon"}, "expires_at is not valid"),
        ("grant", {"end_user_id": "ana", "created_at": "9999-12-31T00:00:00Z"}, "created_at is not valid"),
        ("grant", {"end_user_id": "ana", "permissions": "accounts"}, "permissions is not valid"),
        ("grant", {"end_user_id": "ana", "duration": -1}, "duration is not valid"),
        ("grant", {"end_user_id": "ana", "institution_logo": "javascript:x"}, "institution_logo is not"),
        ("grant", {"end_user_id": "ana", "instituton": "x"}, "instituton is not a field"),
        ("revoke", {}, "arrangement_id is missing"),
        ("revoke", {"end_user_id": "ana"}, "has 2 consents"),
        ("revoke", {"end_user_id": "bo", "arrangement_id": "live"}, "No consent has"),
        ("revoke", {"arrangement_id": "ended"}, "already ended"),
        ("amend", {"arrangement_id": "live"}, "A field to change is missing"),
        ("amend", {"arrangement_id": "live", "institution_id": "other"}, "cannot change"),
        ("expire", {"arrangement_id": "live", "expires_at": "2199-01-01T00:00:00Z"}, "must have passed"),
        ("collect", {"arrangement_id": "live", "permissions": ["odd"]}, "can be collected"),
        ("reset", {"everything": True}, "everything is not a field"),
    ],
)
def test_bad_input_is_named_and_changes_nothing(sandbox, lever, order, named):
    sandbox.pull("grant", end_user_id="ana", arrangement_id="live")
    sandbox.pull("grant", end_user_id="ana", arrangement_id="ended", active=False)
    before = sandbox.listed("ana")
    answer = sandbox.post(lever, **order)
    assert answer.status_code == 400
    assert named in answer.json()["message"]
    assert sandbox.listed("ana") == before


def test_a_lever_needs_the_key_a_post_a_known_name_and_json(sandbox):
    def ask(method, lever, **options):
        return requests.request(method, f"{sandbox.url}/sandbox/{lever}", timeout=30, **options)

    assert ask("POST", "outage").status_code == 401
    assert ask("GET", "outage", headers=API).status_code == 405
    assert ask("POST", "explode", headers=API).status_code == 404
    for body in (b"end_user_id=ana", b"[]", b"\xff"):
        assert "must be a JSON object" in ask("POST", "grant/", headers=API, data=body).json()["message"]
    assert ask("POST", "recover", headers=API).json() == {"fiskil": "up"}

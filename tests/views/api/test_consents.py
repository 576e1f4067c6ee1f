import json
from urllib.parse import quote

import pytest
from django.test import Client

from consents.models import AuditEntry, Revocation
from consents.services.local_copy import reconcile
from consents.services.worker import registry
from tests.support.acts import copy_of
from tests.support.cast import API, OWNER, STRANGER

pytestmark = pytest.mark.usefixtures("installed", "fiskil")

V3 = {"X-Fiskil-Version": "v3"}


def get(headers=None, **query):
    response = Client(headers=API).get("/api/v1/consent", query, headers=headers)
    response.body = json.loads(response.getvalue())
    return response


def delete(arrangement_id, query=""):
    return Client(enforce_csrf_checks=True).delete(
        f"/api/v1/consent/{quote(arrangement_id, safe='')}{query}", headers=API
    )


def test_a_row_has_fiskils_fields_and_values_plus_ours(fiskil):
    row = fiskil.add(OWNER, institution_logo="https://bank.example/logo.png")
    fiskil.add(STRANGER)
    ours = {
        "account_ids": [],
        "status": "active",
        "ended_at": None,
        "ended_at_is_exact": None,
        "listed": True,
        "delete_data": False,
        "deletion_elected_at": None,
    }
    response = get(end_user_id=OWNER)
    assert response.body == [row | ours]
    assert "X-Consentdash-Stale" not in response


def test_one_being_revoked_is_not_active(fiskil):
    rows = fiskil.add(OWNER), fiskil.add(OWNER), fiskil.add(OWNER, age_days=400)
    fiskil.switches.stubborn = [rows[0]["arrangement_id"]]
    assert delete(rows[0]["arrangement_id"]).status_code == 202
    assert [row["status"] for row in get(active="TRUE").body] == ["active"]
    assert {(row["status"], row["active"]) for row in get(active="false").body} == {
        ("revoking", False),
        ("expired", False),
    }


def test_the_full_listing_streams_and_pages_to_the_same_rows(fiskil):
    ids = {fiskil.add(f"user{number}")["arrangement_id"] for number in range(450)}
    streamed = get()
    assert streamed.streaming
    assert {row["arrangement_id"] for row in streamed.body} == ids
    page = get(V3, **{"page[size]": 150}).body
    paged = page["consents"]
    while page["links"]:
        page = Client(headers=API | V3).get(page["links"]["next"]).json()
        paged += page["consents"]
    assert paged == streamed.body
    assert get(V3, end_user_id="nobody").body == {"consents": [], "links": {}}


@pytest.mark.parametrize("query", [{"end_user_id": OWNER}, {}])
def test_an_outage_is_503_without_a_copy_and_marked_with_one(fiskil, query):
    fiskil.add(OWNER)
    fiskil.switches.faults = {"*": "html"}
    assert get(**query).status_code == 503
    fiskil.switches.faults = {}
    get(**query)
    fiskil.switches.faults = {"*": "html"}
    response = get(**query)
    assert len(response.body) == 1
    assert response["X-Consentdash-Stale"] == "true"


@pytest.mark.parametrize(
    "query",
    [
        {"end_user_id": ""},
        {"end_user_id": [OWNER, STRANGER]},
        {"active": "maybe"},
        {"page[size]": 1001},
        {"page[after]": "x"},
    ],
)
def test_a_bad_parameter_is_named(fiskil, query):
    response = get(**query)
    assert (response.status_code, set(response.body)) == (400, {"id", "name", "message"})
    assert next(iter(query)) in response.body["message"]
    assert not fiskil.calls


@pytest.mark.parametrize("arrangement_id", ["plain", "a/b:c%20 d", "/line\nbreak/"])
def test_delete_finds_an_unseen_consent_and_is_safe_to_repeat(fiskil, arrangement_id):
    row = fiskil.add(OWNER, arrangement_id=arrangement_id)
    assert [delete(arrangement_id, "?delete_data=true").status_code for _ in range(2)] == [204, 204]
    assert not row["active"]
    assert Revocation.objects.get().delete_data
    assert AuditEntry.objects.get(action="revocation.requested").channel == "api"


def test_404_only_when_fiskil_does_not_list_it_either(fiskil):
    assert delete("unknown").status_code == 404
    fiskil.switches.faults = {"*": "html"}
    assert delete("unknown").status_code == 503
    assert not fiskil.deleted


def test_with_a_long_list_an_unknown_id_is_settled_by_the_worker(fiskil, monkeypatch):
    monkeypatch.setattr(reconcile, "SMALL_LIST", 1)
    first, second = fiskil.add(OWNER), fiskil.add(STRANGER)
    assert delete(first["arrangement_id"], f"?end_user_id={OWNER}").status_code == 204
    assert delete("unknown").status_code == delete(second["arrangement_id"]).status_code == 503
    registry.run_due()
    assert (delete("unknown").status_code, delete(second["arrangement_id"]).status_code) == (404, 204)


def test_an_ambiguous_id_is_409_until_narrowed(fiskil):
    copy_of(fiskil.add(OWNER, arrangement_id="7"))
    copy_of(fiskil.add(STRANGER, arrangement_id="7", institution_id="2", active=False))
    assert delete("7").status_code == 409
    assert not Revocation.objects.exists()
    assert delete("7", "?institution_id=1").status_code == 204


def test_two_keys_work_during_a_rotation_and_none_turns_it_off(settings):
    settings.API_KEYS = [*settings.API_KEYS, "n" * 32]
    offers = API["Authorization"], "bearer " + "n" * 32, "Bearer " + "n" * 31, "Bearer é", ""
    assert [get({"Authorization": offer}).status_code for offer in offers] == [200, 200, 401, 401, 401]
    settings.API_KEYS = []
    assert get().status_code == 404

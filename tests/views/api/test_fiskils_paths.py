"""Where /v1/ keeps Fiskil's ways, and /api/v1/ its own."""

import json

import pytest
from django.test import Client

from consents.models import Revocation
from tests.support.acts import copy_of
from tests.support.cast import API, OWNER

pytestmark = pytest.mark.usefixtures("installed", "fiskil")


@pytest.fixture
def host_app():
    return Client(headers=API, enforce_csrf_checks=True)


@pytest.mark.parametrize(
    ("path", "version", "shape"),
    [("/v1/consent", "v3", dict), ("/v1/consent", "v2", list), ("/api/v1/consent", "v3", list)],
)
def test_the_default_version(host_app, settings, path, version, shape):
    settings.FISKIL_API_VERSION = version
    assert isinstance(json.loads(host_app.get(path).getvalue()), shape)


def test_a_large_page_size_is_capped(host_app, fiskil):
    for _ in range(1001):
        fiskil.add(OWNER)
    page = host_app.get("/v1/consent", {"page[size]": 5000, "page[after]": "", "end_user_id": OWNER}).json()
    assert len(page["consents"]) == 1000
    assert list(page["links"]) == ["next"]


def test_prev_links_lead_back_through_the_same_pages(host_app, fiskil):
    for _ in range(5):
        fiskil.add(OWNER)
    forwards = [host_app.get("/v1/consent", {"page[size]": 2}).json()]
    while "next" in forwards[-1]["links"]:
        forwards.append(host_app.get(forwards[-1]["links"]["next"]).json())
    backwards = [forwards[-1]]
    while "prev" in backwards[-1]["links"]:
        backwards.append(host_app.get(backwards[-1]["links"]["prev"]).json())
    assert [len(page["consents"]) for page in forwards] == [2, 2, 1]
    assert backwards == forwards[::-1]


def test_a_revocation_that_is_still_being_confirmed_is_204_and_says_so(host_app, fiskil):
    copy_of(fiskil.add(OWNER, arrangement_id="a1"))
    fiskil.switches.faults = {"*": "502"}
    response = host_app.delete("/v1/consent/a1")
    assert (response.status_code, response["X-Consentdash-Status"]) == (204, "revoking")
    assert response["X-Consentdash-Reference"] == Revocation.objects.get().pk


def test_an_unknown_id_is_204_and_says_so(host_app):
    response = host_app.delete("/v1/consent/unknown")
    assert (response.status_code, response["X-Consentdash-Status"]) == (204, "unknown")


def test_a_consent_that_the_list_does_not_show_yet_is_still_revoked(host_app, fiskil):
    fiskil.switches.list_lag = 60
    row = fiskil.add(OWNER, arrangement_id="a1")
    fiskil.switches.faults = {"revoke": "403"}
    assert host_app.delete("/v1/consent/a1").status_code == 503
    fiskil.switches.faults = {}
    assert host_app.delete("/v1/consent/a1").status_code == 204
    assert not row["active"]


def test_what_may_still_be_sharing_is_never_204(host_app, fiskil):
    fiskil.add(OWNER, arrangement_id="a1")
    assert host_app.delete("/v1/consent/a1?end_user_id=somebody-else").status_code == 404
    fiskil.switches.faults = {"*": "502"}
    assert host_app.delete("/v1/consent/a1").status_code == 503


@pytest.mark.parametrize("prefix", ["/v1", "/api/v1"])
def test_a_stray_slash_after_the_id_still_revokes(host_app, fiskil, prefix):
    row = fiskil.add(OWNER, arrangement_id="a1")
    assert host_app.delete(f"{prefix}/consent/a1/").status_code == 204
    assert not row["active"]


def test_an_id_that_ends_in_a_slash_is_preferred(host_app, fiskil):
    fiskil.add(OWNER, arrangement_id="a1"), fiskil.add(OWNER, arrangement_id="a1/")
    host_app.delete("/v1/consent/a1/")
    assert fiskil.deleted == ["a1/"]


def test_an_encoded_slash_is_always_part_of_the_id(host_app, fiskil):
    fiskil.add(OWNER, arrangement_id="a1")
    host_app.delete("/v1/consent/a1%2F", RAW_URI="/v1/consent/a1%2F")
    assert fiskil.deleted == ["a1/"]


@pytest.mark.parametrize(
    ("method", "path"), [("get", "/v1/end-users/alice"), ("post", "/v1/auth/session"), ("delete", "/v1/x/")]
)
def test_fiskils_other_paths_say_where_to_go(host_app, method, path):
    response = getattr(host_app, method)(path)
    assert response.status_code == 404
    assert "Send other calls to Fiskil itself" in response.json()["message"]

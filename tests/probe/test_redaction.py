"""Every planted value holds MARK, so one search finds any that leaks."""

import re

import pytest

from consents.sandbox import api, faults
from consents.sandbox.exchange import as_json

MARK = "zebra"
PERSON = "zebraperson"
SECRETS = {"FISKIL_CLIENT_ID": "zebraclient", "FISKIL_CLIENT_SECRET": "zebrasecret"}
PLANTED_ERROR = {"id": "zebra_error_id", "name": "zebra_error_name", "message": "zebra error message"}


@pytest.fixture(autouse=True)
def planted(fiskil, settings, monkeypatch):
    for name, value in SECRETS.items():
        setattr(settings, name, value)
        monkeypatch.setattr(fiskil, name.removeprefix("FISKIL_").lower(), value)
    monkeypatch.setattr(api.secrets, "token_urlsafe", lambda length=0: "zebratoken")
    for module in (api, faults):
        monkeypatch.setattr(module, "error", lambda status, name: as_json(PLANTED_ERROR, status))
    for owner in (PERSON, "zebrastranger"):
        fiskil.add(
            owner,
            name="Zebrafirst Zebralast",
            arrangement_id=f"zebra_arrangement_of_{owner}",
            account_ids=["zebraaccount", "86753091"],
            app_logo="https://zebra.example/logo",
            app_name="zebraapp",
            created_at="2019-07-23T04:05:06Z",
            duration=8675309,
            institution_id="zebrainstitution",
            institution_logo="zebra: not an address",
            institution_name="zebrabank",
            institution_type="zebratype",
            last_accessed="zebra o'clock",
            permissions=["accounts", "zebra_permission", "bank:zebra:read"],
            termination_reason="zebrareason",
            # Values where only names are expected.
            nested={"zebra_key": "zebravalue"},
            zebraaccount=1,
            zebralast=1,
            zebrasecret=1,
            **{"zebra@example.com": 1, "zebra_123": 1},
        )
    fiskil.add(PERSON, active="zebraflag")
    fiskil.switches.permission_scopes = {PERSON: "zebrasecret"}


def leaks(output):
    return re.findall(rf"\S*(?:{MARK}|8675309|2019|127\.0\.0\.1)\S*", output, re.IGNORECASE)


@pytest.mark.parametrize(
    "switches",
    [
        {},
        {"ignore_end_user_filter": True, "max_page_size": 1},
        {"refuse_whole_list": True, "unknown_end_user_is_404": True},
        {"rate_limit": (4, 60), "retry_after": "60"},
        {"faults": {"token": "403"}},
        {"faults": {"list": "400"}},
        {"faults": {"list": "reset"}},
        {"faults": {"permissions": "500"}},
        {"faults": {"revoke": "403"}},
        {"faults": {"revoke": "applied-then-400"}},
        {"second_delete_is_404": True},
    ],
)
def test_no_planted_value_is_printed_or_logged(probe, installed, caplog, switches):
    run = probe("--revoke", f"zebra_arrangement_of_{PERSON}", end_user_id=PERSON, **switches)
    assert "Fiskil" in run.output
    assert leaks(run.output + caplog.text) == []


def test_a_refusal_repeats_no_id(probe):
    run = probe("--revoke", "zebra_arrangement_of_zebrastranger", end_user_id=PERSON)
    assert "Nothing was revoked" in run.output
    assert leaks(run.output) == []


def test_the_real_command_leaks_on_neither_stream(product, fiskil):
    fiskil.switches.faults = {"permissions": "500", "revoke": "403"}
    finished = product.run("probe", PERSON, "--revoke", f"zebra_arrangement_of_{PERSON}", **SECRETS)
    assert "(name withheld): number" in finished.stdout
    assert leaks(finished.stdout + finished.stderr) == []

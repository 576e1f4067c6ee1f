"""The examples in the docs, run as they are written."""

import os
import shutil
import subprocess
import threading
from wsgiref.simple_server import make_server

import jsonschema_rs
import pytest
import requests
import yaml
from django.core.handlers.wsgi import WSGIHandler

from consents.services.worker import registry
from tests.support.acts import consumer, copy_of, stop_sharing
from tests.support.cast import OWNER, STRANGER
from tests.support.disposals import elect, listed, new_disposal
from tests.support.docs import ROOT, example
from tests.support.environment import API_KEY, EVENTS_SECRET
from tests.support.html import statuses

pytestmark = pytest.mark.usefixtures("installed")


@pytest.fixture(autouse=True)
def hosts_environment(monkeypatch):
    monkeypatch.setenv("CONSENTDASH_BASE_URL", "http://localhost")
    monkeypatch.setenv("CONSENTDASH_EVENTS_SECRET", EVENTS_SECRET)


def test_sign_in_from_python(client, fiskil):
    fiskil.add(OWNER)
    exec(example("host-sign-in.md", "sign_in.py"), code := {})
    assert statuses(client.get(code["dashboard_address"](OWNER), follow=True)) == ["active"]


@pytest.mark.skipif(not shutil.which("node"), reason="Node.js is not installed")
def test_sign_in_from_node(client, fiskil):
    fiskil.add(OWNER)
    program = example("host-sign-in.md", "sign-in.mjs") + f"console.log(dashboardAddress('{OWNER}'))"
    address = subprocess.check_output(
        ["node", "--input-type=module"], input=program, text=True, env=os.environ
    )
    assert statuses(client.get(address.strip(), follow=True)) == ["active"]


def test_the_receiver(fiskil, host, settings):
    exec(example("integration.md", "receiver.py"), code := {})
    with make_server("127.0.0.1", 0, code["application"]) as receiver:
        threading.Thread(target=receiver.serve_forever, args=[0.02], daemon=True).start()
        settings.EVENTS_URL = f"http://127.0.0.1:{receiver.server_port}/"
        stop_sharing(consumer(), copy_of(row := fiskil.add(OWNER)), delete_data="on")
        registry.run_due()
        unsigned = requests.post(settings.EVENTS_URL, json={}, timeout=5)
        receiver.shutdown()
    assert code["stopped"] == {(OWNER, row["arrangement_id"]): {"delete_data": True}}
    assert unsigned.status_code == 401


@pytest.fixture
def dispose_of_what_is_due(committed, disposals, monkeypatch):
    exec(example("integration.md", "receiver.py"), code := {})
    with make_server("127.0.0.1", 0, WSGIHandler()) as dashboard:
        threading.Thread(target=dashboard.serve_forever, args=[0.02], daemon=True).start()
        monkeypatch.setenv("CONSENTDASH_BASE_URL", f"http://127.0.0.1:{dashboard.server_port}")
        monkeypatch.setenv("CONSENTDASH_API_KEY", API_KEY)
        yield code["dispose_of_what_is_due"]
        dashboard.shutdown()


def test_the_receiver_disposes_of_what_is_due(dispose_of_what_is_due, fiskil):
    elected, other = new_disposal(fiskil).consent, new_disposal(fiskil).consent
    elect(consumer(), elected)
    deleted, deidentified = [], []
    dispose_of_what_is_due(lambda *ids: deleted.append(ids), lambda *ids: deidentified.append(ids))
    assert deleted == [(OWNER, elected.arrangement_id)]
    assert deidentified == [(OWNER, other.arrangement_id)]
    assert [row["outcome"] for row in listed()] == ["deleted", "deidentified"]


def test_the_receiver_spares_somebody_who_agrees_again_in_the_middle_of_its_run(
    dispose_of_what_is_due, fiskil
):
    new_disposal(fiskil), (bos := new_disposal(fiskil, STRANGER).consent)
    destroyed = []

    def destroy_while_bo_agrees_again(end_user_id, arrangement_id):
        destroyed.append(end_user_id)
        fiskil.renew(fiskil.newest_row(bos.arrangement_id))

    dispose_of_what_is_due(destroy_while_bo_agrees_again, destroy_while_bo_agrees_again)
    assert destroyed == [OWNER]
    assert [row["state"] for row in listed()] == ["done", "cancelled"]


def test_every_type_of_event_keeps_to_the_openapi_document(fiskil, host, clock):
    rows = [fiskil.add(OWNER, age_days=0) for _ in range(3)]
    stop_sharing(consumer(), copy_of(rows[0]))
    fiskil.revoke(rows[1]["arrangement_id"]), fiskil.renew(rows[2], days=1), copy_of(rows[2])
    clock.forward(days=2)
    registry.run_due()
    components = yaml.safe_load((ROOT / "docs" / "openapi.yaml").read_text())["components"]
    schema = jsonschema_rs.validator_for(
        {"$ref": "#/components/schemas/Event", "components": components}, validate_formats=True
    )
    assert set(host.types) == set(components["schemas"]["Event"]["properties"]["type"]["enum"])
    assert all(map(schema.is_valid, host.events))
    assert not schema.is_valid(host.events[0] | {"type": "consent.revoked"})

"""The examples in the docs, run as they are written."""

import json
import re
import runpy
import threading
from datetime import UTC, datetime
from subprocess import PIPE, Popen
from wsgiref.simple_server import make_server

import jsonschema_rs
import pytest
import yaml
from django.core.handlers.wsgi import WSGIHandler
from standardwebhooks import Webhook

from consents.services.outgoing import host_events, mail_schedule
from consents.services.worker import registry
from tests.support.acts import consumer, copy_of, stop_sharing
from tests.support.cast import OWNER, STRANGER
from tests.support.disposals import elect, listed, new_disposal
from tests.support.docs import EXAMPLES, ROOT
from tests.support.environment import API_KEY, EVENTS_SECRET
from tests.support.node import with_packages

pytestmark = pytest.mark.usefixtures("installed")


@pytest.fixture(autouse=True)
def hosts_environment(monkeypatch):
    monkeypatch.setenv("CONSENTDASH_BASE_URL", "http://localhost")
    monkeypatch.setenv("CONSENTDASH_EVENTS_SECRET", EVENTS_SECRET)


def run_example(name):
    return runpy.run_path(str(EXAMPLES / "django" / name))


SNIPPETS = [
    (page.name, *match)
    for page in sorted((ROOT / "docs").glob("*.md"))
    for match in re.findall(r"```\w+\n\S+ examples/(\S+).*\n((?s:.*?))```", page.read_text())
]


@pytest.mark.parametrize(
    "page, source, snippet", SNIPPETS, ids=[f"{page}:{name}" for page, name, _ in SNIPPETS]
)
def test_a_snippet_is_what_its_example_app_has(page, source, snippet):
    def unindented(text):
        return "\n".join(line.strip() for line in text.splitlines())

    assert unindented(snippet) in unindented((EXAMPLES / source).read_text())


def test_the_guides_take_their_code_from_the_example_apps():
    assert {page for page, _, _ in SNIPPETS} == {"embedding.md", "integration.md"}


def test_the_receiver_acts_once_on_a_signed_event_and_never_on_a_forged_one():
    receive, acted_on = run_example("receiver.py")["receive"], []
    body, now = '{"type": "consent.revoked"}', datetime.now(UTC)
    headers = {"webhook-id": "1", "webhook-timestamp": str(int(now.timestamp()))}
    signed = headers | {"webhook-signature": Webhook(EVENTS_SECRET).sign("1", now, body)}
    tries = [headers, headers | {"webhook-signature": "nonsense"}, signed, signed]
    assert [receive(body.encode(), each, acted_on.append) for each in tries] == [401, 401, 204, 204]
    assert acted_on == [{"type": "consent.revoked"}]


@pytest.fixture(params=["django", "express"])
def dispose_of_what_is_due(request, committed, disposals, monkeypatch):
    with make_server("127.0.0.1", 0, WSGIHandler()) as dashboard:
        threading.Thread(target=dashboard.serve_forever, args=[0.02], daemon=True).start()
        monkeypatch.setenv("CONSENTDASH_BASE_URL", f"http://127.0.0.1:{dashboard.server_port}")
        monkeypatch.setenv("CONSENTDASH_API_KEY", API_KEY)
        is_python = request.param == "django"
        yield run_example("receiver.py")["dispose_of_what_is_due"] if is_python else dispose_from_node
        dashboard.shutdown()


def dispose_from_node(delete, deidentify):
    """Node prints each call that it wants made, and waits for a line before it goes on."""
    program = """
      import { once } from "node:events";
      import { disposeOfWhatIsDue } from "./receiver.js";
      const ask = (what) => (...ids) => {
        console.log(JSON.stringify([what, ...ids]));
        return once(process.stdin, "data");
      };
      await disposeOfWhatIsDue(ask("delete"), ask("deidentify"));
      process.exit();"""
    options = {"cwd": with_packages(EXAMPLES / "express"), "stdin": PIPE, "stdout": PIPE, "text": True}
    with Popen(["node", "--input-type=module", "--eval", program], **options) as node:
        for what, *ids in map(json.loads, node.stdout):
            {"delete": delete, "deidentify": deidentify}[what](*ids)
            print(file=node.stdin, flush=True)
    assert node.returncode == 0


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
    host_events.ping()
    components = yaml.safe_load((ROOT / "docs" / "openapi.yaml").read_text())["components"]
    schema = jsonschema_rs.validator_for(
        {"$ref": "#/components/schemas/Event", "components": components}, validate_formats=True
    )
    names = [each["$ref"].rpartition("/")[2] for each in components["schemas"]["Event"]["oneOf"]]
    assert set(host.types) == {components["schemas"][name]["properties"]["type"]["const"] for name in names}
    assert all(map(schema.is_valid, host.events))
    assert not schema.is_valid(host.events[0] | {"type": "consent.revoked"})


def test_every_extra_event_keeps_to_the_openapi_document(fiskil, host, settings):
    components = yaml.safe_load((ROOT / "docs" / "openapi.yaml").read_text())["components"]
    settings.EXTRA_EVENTS = components["schemas"]["ExtraEvent"]["properties"]["type"]["enum"]
    consent = copy_of(fiskil.add(OWNER, age_days=80, days=90))
    for button in ("request", "cancel"):
        consumer().post(f"/consents/{consent.pk}/delete-data/{button}/")
        registry.run_due()
    mail_schedule.queue_due_reminders()
    registry.run_due()
    schema = jsonschema_rs.validator_for(
        {"$ref": "#/components/schemas/ExtraEvent", "components": components}, validate_formats=True
    )
    assert sorted(host.types) == sorted(settings.EXTRA_EVENTS)
    assert all(map(schema.is_valid, host.events))

import json
import os
import signal

import pytest
import requests

from consents.sandbox import deliveries
from tests.support.cast import OWNER, host_token
from tests.support.environment import WEBHOOK_SECRET
from tests.support.neighbours import eventually, free_port
from tests.support.product import children_of, descendants_of
from tests.support.visitors import Visitor, add_operator, consumer_at, staff_at


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("FISKIL_CLIENT_SECRET", ""),
        ("FISKIL_WEBHOOK_SECRET", "not base64!"),
        ("CONSENTDASH_HOST_SECRET", "tooshort"),
        ("CONSENTDASH_BASE_URL", "http://consents.example.com"),
        ("CONSENTDASH_EMBED_ORIGINS", "*"),
        ("CONSENTDASH_TIME_ZONE", "Sydney"),
        ("CONSENTDASH_FRESH_SECONDS", "soon"),
        ("CONSENTDASH_DATA_DIR", "/dev/null/data"),
        ("CONSENTDASH_EVENTS_URL", "https://host.example/events"),
        ("DATABASE_URL", "mysql://user:hunter2@host/name"),
        ("DATABASE_URL", "postgres://user:hunter2@127.0.0.1:{closed}/name"),
        ("EMAIL_URL", "gopher://user:hunter2@host"),
    ],
)
def test_a_bad_setting_stops_serve_with_one_line(product, name, value):
    result = product.run("serve", **{name: value.format(closed=free_port())})
    [line] = result.stderr.splitlines()
    assert result.returncode == 1
    assert name in line
    assert "hunter2" not in line
    assert "tooshort" not in line


def test_doctor_says_what_to_fix(product, mail):
    healthy = product.run("doctor", EMAIL_URL=f"smtp://127.0.0.1:{mail.port}")
    assert healthy.returncode == 0
    assert healthy.stdout.count("ok   ") == 4
    ailing = product.run("doctor", FISKIL_CLIENT_SECRET="wrong", EMAIL_URL=f"smtp://127.0.0.1:{free_port()}")
    assert ailing.returncode == 1
    assert ailing.stdout.count("FIX  ") == 2
    assert "FISKIL_CLIENT_SECRET" in ailing.stdout


def test_djangos_deployment_checks_are_clean_and_no_migration_is_missing(product):
    result = product.run(
        "check", "--deploy", "--fail-level", "WARNING", CONSENTDASH_BASE_URL="https://consents.example.com"
    )
    assert "no issues (0 silenced)" in result.stdout
    assert product.run("makemigrations", "--check", "--dry-run").returncode == 0


def test_worker_once_does_what_is_due_with_settings_from_a_file(product, fiskil):
    fiskil.add(OWNER)
    (product.folder / ".env").write_text(
        f"FISKIL_CLIENT_SECRET={product.environment.pop('FISKIL_CLIENT_SECRET')}\n"
    )
    assert product.run("worker", "--once").returncode == 0
    assert product.query("SELECT end_user_id FROM consents_consent") == [(OWNER,)]


def test_serve_restarts_its_worker_logs_cleanly_and_finishes_its_work_on_sigterm(product, fiskil):
    def workers():
        return [pid for pid, command in children_of(server).items() if " worker " in command]

    row, server = fiskil.add(OWNER), product.serve()
    assert "cannot listen" in product.run("serve", "--port", str(server.port)).stderr
    [first] = eventually(workers)
    os.kill(first, signal.SIGKILL)
    eventually(lambda: workers() not in ([], [first]))

    add_operator(product)
    staff_at(server.url).get("/staff/customers/?q=alice@example.com")
    Visitor(server.url).get(f"/enter/?token={(refused := host_token(aud='other'))}")
    body = json.dumps(deliveries.message("consent.updated", row, "")).encode()
    signature = {"X-Fiskil-Signature": deliveries.sign(WEBHOOK_SECRET, body)}
    assert (
        Visitor(server.url).post("/webhooks/fiskil/", data=iter([body]), headers=signature).status_code == 204
    )

    owner, children = consumer_at(server.url, OWNER), descendants_of(server)
    fiskil.switches.latency = 1
    with pytest.raises(requests.Timeout):
        owner.post(f"/consents/{owner.consent_ids[0]}/revoke/", timeout=0.3)
    eventually(lambda: fiskil.deleted)
    server.terminate()
    assert server.wait(30) == 0
    assert product.query("SELECT state FROM consents_revocation") == [("confirmed",)]
    for pid in children:
        with pytest.raises(ProcessLookupError):
            os.kill(pid, 0)

    log = product.log.read_text()
    lines = [json.loads(line) for line in log.splitlines() if not line.startswith("consentdash is at")]
    refusal, request = (
        next(line for line in lines if words in str(line)) for words in ("Refused a sign-in", "'status': 403")
    )
    assert refusal["request_id"] == request["request_id"]
    assert not [
        private for private in (refused, "eyJ", "example.com", "[removed]", *fiskil.tokens) if private in log
    ]


def test_the_authenticators_issuer_has_no_colon(product):
    assert (
        "MFA_TOTP_ISSUER = 'Pocket Save'"
        in product.run("diffsettings", CONSENTDASH_APP_NAME="Pocket: Save").stdout
    )


@pytest.mark.parametrize("flag", [["--settings=no.such.module"], ["--settings", "os"]])
def test_another_settings_module_is_refused(product, flag):
    result = product.run("check", *flag)
    assert result.returncode == 1
    assert "--settings can only be consentdash.settings" in result.stderr


def test_our_own_settings_module_can_be_named(product):
    assert product.run("check", "--settings=consentdash.settings").returncode == 0


def test_a_pause_can_be_rehearsed_before_the_first_start_with_the_new_emails_off(product):
    assert product.run("pause", CONSENTDASH_EMAILS_OFF="deletion,correction").returncode == 0
    assert product.query("SELECT cause FROM consents_pause") == [("by_hand",)]

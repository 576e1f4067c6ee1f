"""What reaches the operator when nobody is looking."""

import pytest

from tests.support.cast import OWNER
from tests.support.neighbours import eventually
from tests.support.visitors import consumer_at


@pytest.fixture
def channels(product, mail, chat):
    product.environment |= {
        "EMAIL_URL": f"smtp://user:password@127.0.0.1:{mail.port}",
        "CONSENTDASH_EMAIL_SIGN_IN": "off",
        "CONSENTDASH_ALERT_EMAIL": "ops@host.example",
        "CONSENTDASH_ALERT_URLS": chat.url,
        "CONSENTDASH_HEARTBEAT_URL": chat.heartbeat_url,
    }


def test_a_revocation_that_fiskil_cannot_confirm_is_told_once_and_so_is_its_recovery(
    product, fiskil, mail, chat, channels
):
    def told():
        # Nobody waits for the next minute's check here.
        product.query("UPDATE consents_job SET run_at = created_at WHERE kind = 'watch'")
        subjects = [[each for each in channel.subjects if "unconfirmed" in each] for channel in (mail, chat)]
        return [len(each) for each in subjects]

    fiskil.add(OWNER)
    server = product.serve()
    product.spawn("worker")
    owner = consumer_at(server.url, OWNER)
    fiskil.switches.faults = {"*": "503"}
    owner.post(f"/consents/{owner.consent_ids[0]}/revoke/")
    product.query("UPDATE consents_revocation SET requested_at = '2020-01-01 00:00:00'")
    eventually(lambda: told() == [1, 1])
    server.terminate(), server.wait()
    product.serve()
    assert told() == [1, 1]
    fiskil.switches.faults = {}
    eventually(lambda: told() == [2, 2], 90)
    assert [subject for subject in chat.subjects if "Resolved" in subject] == chat.subjects[-1:]
    assert chat.beats
    assert "private-" not in product.log.read_text()


def test_doctor_sends_tests_only_when_asked(product, mail, chat, channels):
    assert product.run("doctor", "--strict").returncode == 0
    assert (mail.messages, chat.messages, chat.beats) == ([], [], 0)
    assert product.run("doctor", "--test-alert", "--test-email", "me@host.example").returncode == 0
    assert [message["To"] for message in mail.messages] == ["me@host.example", "ops@host.example"]
    assert chat.subjects == ["[consentdash] A test alert"]

    chat.status, mail.answers["DATA"] = 403, "554 Message rejected: not verified"
    refused = product.run("doctor", "--test-alert", "--test-email", "me@host.example")
    assert refused.returncode == 1
    assert refused.stdout.count("FIX  ") == 3
    assert "Message rejected: not verified" in refused.stdout
    assert "403" in refused.stdout
    assert "private-token" not in refused.stdout + refused.stderr

import pytest

from consents.models import AuditEntry, Consent, Job, Revocation
from consents.services import revocations
from consents.services.worker import registry
from tests.support.acts import actions, stored
from tests.support.cast import OWNER, STRANGER
from tests.support.html import text

pytestmark = pytest.mark.usefixtures("installed")


@pytest.fixture
def revoke(probe, row):
    return lambda **switches: probe("--revoke", row["arrangement_id"], **switches)


def assert_refused(run, fiskil, words):
    assert words in run.output
    assert run.exit_code == 1
    assert fiskil.calls["revoke"] == 0
    assert not Consent.objects.exists()


@pytest.mark.parametrize("ignores_filter", [False, True])
def test_somebody_elses_arrangement_is_refused(probe, fiskil, row, ignores_filter):
    theirs = fiskil.by_end_user[STRANGER][0]["arrangement_id"]
    run = probe("--revoke", theirs, ignore_end_user_filter=ignores_filter)
    assert_refused(run, fiskil, "does not list that arrangement for this end user")


@pytest.mark.parametrize("arrangement_id", ["no-such-id", "", ".."])
def test_an_unlisted_arrangement_is_refused(probe, fiskil, row, arrangement_id):
    assert_refused(probe("--revoke", arrangement_id), fiskil, "does not list that arrangement")


def test_an_ended_consent_is_refused(revoke, fiskil, row):
    fiskil.revoke(row["arrangement_id"])
    assert_refused(revoke(), fiskil, "already ended")


@pytest.mark.parametrize("holder", [OWNER, STRANGER])
def test_an_id_that_another_active_consent_shares_is_refused(revoke, fiskil, row, holder):
    fiskil.add(holder, arrangement_id=row["arrangement_id"], institution_id="2")
    assert_refused(revoke(), fiskil, "same arrangement id")


def test_it_is_refused_if_an_outage_hides_who_else_has_the_id(revoke, fiskil):
    assert_refused(revoke(rate_limit=(3, 60), retry_after="60"), fiskil, "could not be checked")


def test_only_the_named_consent_ends_and_the_audit_trail_says_who_ended_it(revoke, fiskil, row):
    assert revoke().exit_code == 0
    assert [each for each in fiskil.consents if not each["active"]] == [row]
    assert actions("revocation") == ["revocation.requested", "revocation.confirmed"]
    entry = AuditEntry.objects.get(action="revocation.requested")
    assert (entry.actor, entry.channel) == ("command line", "other")


def test_the_host_and_the_person_are_told(revoke, row, owner, host, mail):
    revoke()
    registry.run_due()
    [event] = [event for event in host.events if event["type"] == "consent.revoked"]
    assert event["data"]["requested_by"] == "staff"
    reference = Revocation.objects.get().reference
    assert any(reference in str(message) for message in mail.messages)
    assert reference in text(owner.get(f"/consents/{stored(row).pk}/"))


@pytest.mark.parametrize(
    ("switches", "question", "words"),
    [
        ({}, "key scope", "This key may revoke"),
        ({}, "How soon", "To a second `DELETE`, Fiskil answered with success"),
        ({"second_delete_is_404": True}, "How soon", "To a second `DELETE`, Fiskil answered 404"),
        ({"whole_list_is_empty": True}, "How soon", "No second `DELETE`"),
        ({"refuse_whole_list": True}, "How soon", "No second `DELETE`"),
        ({}, "stays in the list", "It stayed"),
        ({"drop_revoked_rows": True}, "stays in the list", "It left"),
        ({"list_lag": 1}, "stays in the list", "It stayed"),
        ({"list_lag": 1, "drop_revoked_rows": True}, "stays in the list", "It left"),
    ],
)
def test_it_reports_what_each_switch_does(revoke, switches, question, words):
    answer = revoke(**switches).on(question)
    assert answer.startswith("ok")
    assert words in answer
    assert not Revocation.objects.get().is_open


def test_it_measures_the_lag_of_the_list(revoke):
    seconds = revoke(list_lag=1.1).on("How soon").partition("within ")[2].split()[0]
    assert int(seconds) >= 2


def test_a_key_that_may_not_revoke_is_reported(revoke):
    run = revoke(keys_may_revoke=False)
    assert run.on("key scope").startswith("FIX Fiskil answered 403")
    assert run.exit_code == 1


def test_a_revocation_that_does_not_show_is_left_to_the_worker(revoke, fiskil, row, clock):
    run = revoke(stubborn=[row["arrangement_id"]])
    assert run.on("key scope").startswith("?")
    assert "recorded but not confirmed" in run.output
    assert run.exit_code == 1
    assert Job.objects.filter(kind=Job.Kind.REVOKE).exists()
    fiskil.switches.stubborn = []
    clock.forward(minutes=1)
    registry.run_due()
    assert not row["active"]


def test_the_real_command_prepares_the_database(product, row):
    finished = product.run("probe", OWNER, "--revoke", row["arrangement_id"])
    assert (finished.returncode, finished.stderr) == (0, "")
    assert product.query("SELECT state FROM consents_revocation") == [("confirmed",)]


def test_a_request_that_may_have_been_recorded_is_not_denied(revoke, monkeypatch):
    def lose_the_answer(*arguments):
        raise revocations.PerhapsRecorded

    monkeypatch.setattr(revocations, "revoke", lose_the_answer)
    run = revoke()
    assert "perhaps after it had recorded" in run.output
    assert "Nothing was revoked" not in run.output

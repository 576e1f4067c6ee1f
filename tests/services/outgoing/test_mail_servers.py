"""Mail, against the answers that hosted servers really give."""

from contextlib import suppress

import pytest

from consents.display import email_content
from consents.models import AuditEntry, Job
from consents.services import job_queue
from consents.services.local_copy import reconcile
from consents.services.outgoing import backoff, smtp
from consents.services.worker import registry
from tests.support.acts import actions
from tests.support.html import text

pytestmark = pytest.mark.usefixtures("installed")


@pytest.fixture
def receipts(fiskil, mail, settings):
    settings.EMAIL_HOST_USER, settings.EMAIL_HOST_PASSWORD = "user", "password"

    def queue(count):
        for number in range(count):
            fiskil.add(f"user{number}", age_days=0)
        reconcile.sync()

    return queue


def work_for(clock, seconds, step=5):
    for _ in range(seconds // step):
        registry.run_due()
        clock.forward(seconds=step)


@pytest.mark.parametrize(
    "stage, answer, code",
    [
        ("DATA", "550 5.4.5 Daily user sending limit exceeded", "550 5.4.5"),
        ("RCPT", "550 5.4.5 Daily SMTP relay limit exceeded for user", "550 5.4.5"),
        ("DATA", "454 Throttling failure: Daily message quota exceeded", "454"),
        ("DATA", "554 Message rejected: Email address is not verified", "554"),
        ("DATA", "550 The from address does not match a verified Sender Identity", "550"),
        ("DATA", "554 5.2.252 SendAsDenied", "554 5.2.252"),
        ("DATA", "554 5.2.2 mailbox full; STOREDRV.Submission.Exception:QuotaExceededException", "554 5.2.2"),
        ("AUTH", "454 4.7.0 Too many login attempts", "454 4.7.0"),
        ("AUTH", "550 5.7.30 Basic authentication is not supported", "550 5.7.30"),
        ("MAIL", "530 5.7.0 Authentication required", "530 5.7.0"),
        ("MAIL", "553 5.1.3 Bad syntax", "553 5.1.3"),
        ("RCPT", "504 5.5.2 <box>: Helo command rejected: need fully-qualified hostname", "504 5.5.2"),
        ("RCPT", "554 5.7.1 <user0@example.com>: Relay access denied", "554 5.7.1"),
        ("RCPT", "550 5.1.8 Sender address rejected: Domain not found", "550 5.1.8"),
        ("RCPT", "550 relay not permitted", "550"),
    ],
)
def test_a_fault_of_ours_holds_up_all_mail_and_loses_none(receipts, mail, clock, stage, answer, code):
    mail.answers[stage] = answer
    receipts(3)
    registry.run_due()
    assert len(mail.greetings) == (2 if stage in ("RCPT", "DATA") else 1)
    [error] = set(Job.objects.values_list("last_error", flat=True))
    assert f"({code})" in error
    assert "address" not in error
    mail.answers.clear()
    work_for(clock, 60, step=30), registry.run_due()
    assert len(mail.messages) == 3
    assert actions("email") == ["email.sent"] * 3


@pytest.mark.parametrize(
    "answer",
    [
        "550 5.1.1 <user0@example.com>: Recipient address rejected: User unknown in relay recipient table",
        "550 No such user sender@example.com",
        "553 <user0@example.com> address unknown",
        "552 5.2.2 Mailbox full",
    ],
)
def test_a_refused_recipient_is_final_and_holds_up_nobody(receipts, mail, answer):
    mail.refusals["user0@example.com"] = answer
    receipts(2)
    registry.run_due()
    assert len(mail.messages) == 1
    assert Job.objects.get().run_at is None
    assert f"refused the address ({answer[:3]}" in AuditEntry.objects.get(action="email.failed").reason


def test_a_busy_mailbox_is_tried_again_and_holds_up_nobody(receipts, mail):
    mail.refusals["user0@example.com"] = "450 4.2.1 Try later"
    receipts(2)
    registry.run_due()
    assert len(mail.messages) == 1
    assert Job.objects.get().run_at


def test_one_message_that_is_always_refused_does_not_starve_the_rest(receipts, mail, clock):
    mail.refusals["user0@example.com"] = "550 5.7.1 Rejected by policy"
    receipts(4)
    work_for(clock, 60)
    assert len(mail.messages) == 3


UNKNOWN_AT_EXCHANGE = "550 5.4.1 Recipient address rejected: Access denied"


def test_a_refusal_that_may_be_one_recipients_holds_up_nobody_else(receipts, mail):
    mail.answers["RCPT"] = UNKNOWN_AT_EXCHANGE
    receipts(1)
    registry.run_due()
    assert Job.objects.get().run_at
    backoff.wait_until_over(Job.Kind.MAIL)


def test_two_mistyped_addresses_hold_up_mail_only_once(receipts, mail, clock):
    mail.answers["RCPT"] = UNKNOWN_AT_EXCHANGE
    receipts(2)
    registry.run_due()
    with pytest.raises(job_queue.Wait):
        backoff.wait_until_over(Job.Kind.MAIL)
    clock.forward(seconds=60)
    registry.run_due()
    assert len(mail.greetings) == 4
    backoff.wait_until_over(Job.Kind.MAIL)


def test_a_success_between_two_refusals_shows_that_the_server_works(mail):
    mail.refusals = dict.fromkeys(["a@example.com", "c@example.com"], UNKNOWN_AT_EXCHANGE)
    for name in "abcd":
        with suppress(job_queue.TryAgain):
            smtp.send(f"{name}@example.com", name, email_content.Content("Subject", "Text", "HTML"))
    smtp.hang_up()
    assert [message["To"] for message in mail.messages] == ["b@example.com", "d@example.com"]


def test_a_server_that_has_refused_everybody_is_still_not_hammered(receipts, mail, clock):
    mail.answers["RCPT"] = "550 5.4.5 Daily SMTP relay limit exceeded for user"
    receipts(6)
    work_for(clock, 8000, step=1000)
    mail.greetings.clear()
    registry.run_due()
    assert len(mail.greetings) == 1


def test_thirty_receipts_do_not_hammer_a_failing_login(receipts, mail, clock):
    mail.answers["AUTH"] = "454 4.7.0 Too many login attempts"
    receipts(30)
    work_for(clock, 60, step=10)
    assert len(mail.greetings) == 2


def test_a_whole_day_over_the_quota_gives_up_on_nothing(receipts, mail, clock):
    mail.answers["DATA"] = "550 5.4.5 Daily user sending limit exceeded"
    receipts(3)
    work_for(clock, 86400, step=7200)
    mail.answers.clear()
    registry.run_due()
    assert len(mail.messages) == 3


@pytest.mark.parametrize("limit, connections", [(1000, 1), (2, 3)])
def test_the_connection_is_reused_for_as_long_as_the_server_allows(receipts, mail, limit, connections):
    mail.messages_for_a_connection = limit
    receipts(5)
    registry.run_due()
    assert (len(mail.messages), mail.logins) == (5, connections)


def test_a_slow_acknowledgement_is_waited_for(receipts, mail, settings):
    settings.EMAIL_TIMEOUT, mail.seconds_to_acknowledge = 0.5, 1
    receipts(1)
    registry.run_due()
    assert actions("email") == ["email.sent"]


@pytest.mark.parametrize(
    "public, name",
    [("https://consents.example.com", "consents.example.com"), ("http://127.0.0.1:8000", "example.org")],
)
def test_we_greet_with_a_full_host_name(receipts, mail, settings, public, name):
    settings.BASE_URL, settings.DEFAULT_FROM_EMAIL = public, "Pocket <consents@example.org>"
    receipts(1)
    registry.run_due()
    assert mail.greetings == [name]


def test_staff_send_all_again_after_a_long_outage(operator, viewer, receipts, mail, clock):
    mail.answers["MAIL"] = "530 5.7.0 Authentication required"
    receipts(3)
    registry.run_due()
    Job.objects.filter(pk=Job.objects.first().pk).update(run_at=None)
    mail.answers.clear()
    assert "Send all again" in text(operator.get("/staff/"))
    assert "Send all again" not in text(viewer.get("/staff/"))
    assert "3 messages" in text(operator.post("/staff/deliveries/send-again/", follow=True))
    registry.run_due()
    assert len(mail.messages) == 3
    assert actions("delivery") == ["delivery.retried"]

"""A fault of one alert, room or address delays only that one."""

import pytest

from consentdash.doctor import Problem, others
from consents.models import Job
from consents.services.alerts import channels, watch
from consents.services.worker import registry

pytestmark = pytest.mark.usefixtures("installed", "fiskil")


def tell(topic, title):
    watch._tell(topic, channels.Message(title, "Text", "failure"))


@pytest.fixture
def work(clock):
    def for_a_while():
        for _ in range(3):
            registry.run_due()
            clock.forward(minutes=1)

    return for_a_while


def test_a_slow_hook_is_waited_for(chat, settings):
    settings.ALERT_URLS, chat.seconds_to_answer = [chat.url], 4.5
    tell("disk", "Full")
    registry.run_due()
    assert len(chat.messages) == 1
    assert not Job.objects.exists()


def test_a_room_that_is_gone_neither_repeats_nor_delays_the_others_alerts(chat, settings, work):
    settings.ALERT_URLS = [f"ntfy://127.0.0.1:{chat.server.server_port}/here/gone?mode=private"]
    chat.refuses = lambda message: message["topic"] == "gone"
    tell("disk", "Full"), tell("disk", "Resolved")
    work()
    assert chat.subjects == ["[consentdash] Full", "[consentdash] Resolved"]
    chat.refuses = lambda message: False
    work()
    assert [message["topic"] for message in chat.messages] == ["here", "here", "gone", "gone"]


def test_a_refused_alert_holds_up_only_its_own_resolution(chat, settings, work):
    settings.ALERT_URLS, chat.refuses = [chat.url], lambda message: "Full" in message["title"]
    tell("disk", "Full"), tell("disk", "Resolved"), tell("mail", "Failing")
    work()
    assert chat.subjects == ["[consentdash] Failing"]


@pytest.fixture
def one_of_two_is_refused(mail, settings):
    settings.ALERT_EMAILS = ["busy@host.example", "ops@host.example"]
    mail.refusals["busy@host.example"] = "450 4.2.1 Try later"


def test_a_refused_address_gets_its_alert_later(one_of_two_is_refused, mail, work):
    tell("disk", "Full")
    work()
    mail.refusals.clear()
    work()
    assert [message["To"] for message in mail.messages] == ["ops@host.example", "busy@host.example"]


def test_doctor_names_an_address_that_missed_the_test(one_of_two_is_refused):
    with pytest.raises(Problem, match=r"busy@host\.example"):
        others.test_alert(channels.configured()["email"])

"""A setting that goes missing for a while loses nothing that was queued."""

import pytest

from consents.models import Job
from consents.services.alerts import conditions
from consents.services.worker import registry
from tests.support.acts import actions, copy_of, sign_in_staff
from tests.support.cast import OWNER
from tests.support.html import text

pytestmark = pytest.mark.usefixtures("installed")


def go_without(settings, clock, name, empty, **length):
    """Gives what puts the setting back."""
    value = getattr(settings, name)
    setattr(settings, name, empty)
    registry.run_due()
    clock.forward(**length)
    registry.run_due()
    return lambda: setattr(settings, name, value)


def alerts():
    return [finding.condition.key for finding in conditions.check_all() if finding.number]


def test_mail_waits_and_shows_while_email_url_is_unset(operator, fiskil, mail, settings, clock):
    copy_of(fiskil.add(OWNER, age_days=0))
    put_back = go_without(settings, clock, "EMAIL_KINDS", [], hours=1)
    assert "EMAIL_URL is no longer set Still trying" in text(sign_in_staff(operator).get("/staff/"))
    assert "mail_failing" in alerts()
    put_back()
    clock.forward(minutes=5)
    registry.run_due()
    assert mail.subjects == ["Receipt: you agreed to share data from Bunyip Bank"]


def test_a_week_without_email_url_uses_up_none_of_an_emails_three_days(fiskil, mail, settings, clock):
    copy_of(fiskil.add(OWNER, age_days=0))
    go_without(settings, clock, "EMAIL_KINDS", [], days=7)()
    mail.refusals["alice@example.com"] = "450 4.2.2 Full"
    for _ in range(2):
        clock.forward(minutes=5)
        registry.run_due()
        mail.refusals.clear()
    assert actions("email") == ["email.sent"]


def test_a_week_without_the_events_url_uses_up_none_of_an_events_three_days(fiskil, host, settings, clock):
    copy_of(fiskil.add(OWNER, age_days=0))
    put_back = go_without(settings, clock, "EVENTS_URL", "", days=7)
    assert "events_failing" in alerts()
    put_back()
    for host.status in (502, 204):
        clock.forward(minutes=5)
        registry.run_due()
    assert (host.types[-1:], actions("event")) == (["consent.granted"], [])


def test_mail_of_a_kind_that_is_switched_off_on_purpose_is_dropped(fiskil, mail, settings):
    copy_of(fiskil.add(OWNER, age_days=0))
    settings.EMAIL_KINDS, settings.EMAILS_OFF = [], ["grant"]
    registry.run_due()
    assert (actions("email"), Job.objects.count()) == (["email.dropped"], 0)

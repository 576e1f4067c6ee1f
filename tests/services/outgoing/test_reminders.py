"""One reminder for each person, which leads to renewing."""

import re
from urllib.parse import parse_qs, urlsplit

import pytest
from django.test import Client

from consents.display import wording
from consents.fiskil.fields import rfc3339
from consents.models import Consent, Job
from consents.services import job_queue
from consents.services.outgoing import mail_schedule
from consents.services.worker import registry
from tests.support.acts import actions, copy_of
from tests.support.cast import OWNER, STRANGER

pytestmark = pytest.mark.usefixtures("installed", "mail")


@pytest.fixture(autouse=True)
def only_reminders(mail, settings):
    settings.EMAIL_KINDS = ["reminder"]


def expiring(fiskil, name, days_left, owner=OWNER, age_days=100):
    fields = {"institution_id": name, "institution_name": f"{name} Bank"}
    return fiskil.add(owner, age_days=age_days, days=age_days + days_left, **fields)


def renew_links(mail):
    return re.findall(r"Renew: (\S+)", mail.body())


def test_three_expiring_consents_get_one_email_with_the_first_date_and_a_button_each(fiskil, mail):
    rows = [expiring(fiskil, name, days) for name, days in (("Late", 25), ("Soon", 5), ("Next", 12))]
    expiring(fiskil, "Distant", 200)
    late, soon, following = map(copy_of, rows)
    registry.run_due()
    assert mail.subjects == [f"3 of your consents expire soon, the first on {wording.day(soon.expires_at)}"]
    pages = [parse_qs(urlsplit(link).query)["next"] for link in renew_links(mail)]
    assert pages == [[f"/consents/{consent.pk}/"] for consent in (soon, following, late)]
    assert len(re.findall(r">\s*Renew\s*</a>", mail.body("html"))) == 3
    assert mail.body().count("delete or de-identify this data") == 3
    assert actions("email") == ["email.sent"] * 3


def test_nobody_hears_of_anothers_consent(fiskil, mail):
    ours, theirs = copy_of(expiring(fiskil, "Our", 5)), copy_of(expiring(fiskil, "Their", 5, STRANGER))
    registry.run_due()
    assert {message["To"]: message["Subject"] for message in mail.messages} == {
        "alice@example.com": f"Your consent for Our Bank expires on {wording.day(ours.expires_at)}",
        "bob@example.com": f"Your consent for Their Bank expires on {wording.day(theirs.expires_at)}",
    }


def test_reminders_that_fall_due_close_together_go_together_and_are_not_repeated(fiskil, mail, clock):
    rows = [expiring(fiskil, "First", 8), expiring(fiskil, "Second", 10)]
    for days in (0, 1.1, 1, 1, 1):
        clock.forward(days=days)
        copy_of(rows[0])  # Works out the next reminders afresh.
        registry.run_due()
    assert [subject[:18] for subject in mail.subjects] == ["2 of your consents"] * 2


def test_one_that_is_renewed_while_the_email_waits_is_left_out(fiskil, mail):
    expiring(fiskil, "Left", 5)
    copy_of(row := expiring(fiskil, "Renewed", 6))
    mail_schedule.queue_due_reminders()
    fiskil.renew(row)
    registry.run_due()
    assert len(renew_links(mail)) == 1
    assert "Renewed Bank" not in mail.body()


def test_one_that_fiskil_stops_listing_waits_alone(fiskil, mail, clock):
    doubtful = expiring(fiskil, "Doubtful", 5)
    copy_of(expiring(fiskil, "Sure", 6))
    mail_schedule.queue_due_reminders()
    fiskil.by_end_user[OWNER].remove(doubtful)
    registry.run_due()
    fiskil.by_end_user[OWNER].append(doubtful)
    clock.forward(minutes=1)
    registry.run_due()
    assert [subject.split()[3] for subject in mail.subjects] == ["Sure", "Doubtful"]


@pytest.mark.parametrize("is_seen_in_time", [True, False])
def test_somebody_with_a_newer_consent_there_is_not_reminded(fiskil, mail, host, settings, is_seen_in_time):
    settings.EXTRA_EVENTS = ["consent.expiring"]
    old = expiring(fiskil, "Same", 5)
    if not is_seen_in_time:
        copy_of(old)
        mail_schedule.queue_due_reminders()
    copy_of(expiring(fiskil, "Same", 300, age_days=1))
    registry.run_due()
    assert (mail.subjects, host.types) == ([], [])


@pytest.mark.parametrize(
    "other",
    [
        {"name": "Other", "days_left": 300},
        {"name": "Same", "days_left": 300, "owner": STRANGER},
        {"name": "Same", "days_left": 0.5},
    ],
    ids=["elsewhere", "somebody else's", "once-off"],
)
def test_a_newer_consent_that_does_not_take_its_place_changes_nothing(fiskil, mail, other):
    copy_of(expiring(fiskil, age_days=0.1, **other))
    copy_of(expiring(fiskil, "Same", 5))
    registry.run_due()
    assert len(mail.messages) == 1


@pytest.mark.parametrize("kinds", [[], ["reminder"]])
def test_the_host_hears_of_each_consent_on_each_day_with_or_without_mail(
    fiskil, mail, host, settings, clock, kinds
):
    settings.EMAIL_KINDS, settings.EXTRA_EVENTS = kinds, ["consent.expiring"]
    rows = [expiring(fiskil, "One", 20), expiring(fiskil, "Two", 20)]
    copy_of(rows[0])
    for days in (0, 1, 13, 1):
        clock.forward(days=days)
        registry.run_due()
    assert host.types == ["consent.expiring"] * 4
    assert {event["data"]["arrangement_id"] for event in host.events} == {
        row["arrangement_id"] for row in rows
    }
    assert len(mail.messages) == 2 * len(kinds)


def test_the_host_hears_nothing_of_it_unless_it_asks(fiskil, host):
    copy_of(expiring(fiskil, "One", 20))
    registry.run_due()
    assert host.types == []


def test_a_reminder_that_version_0_2_queued_is_sent_once(fiskil, mail):
    consent = copy_of(expiring(fiskil, "Old", 5))
    payload = {"what": "reminder", "consents": [str(consent.pk)], "expires_at": rfc3339(consent.expires_at)}
    job_queue.enqueue(Job.Kind.MAIL, "reminder:old", payload=payload)
    Consent.objects.update(reminded_at=consent.first_seen_at, remind_at=None)
    registry.run_due(), registry.run_due()
    assert mail.subjects == [f"Your consent for Old Bank expires on {wording.day(consent.expires_at)}"]


def test_version_0_2_cannot_claim_a_reminder_for_several(fiskil):
    expiring(fiskil, "One", 5)
    copy_of(expiring(fiskil, "Two", 6))
    mail_schedule.queue_due_reminders()
    assert list(Job.objects.values_list("kind", flat=True)) == ["message"]


def test_renew_leads_through_the_hosts_sign_in_page(fiskil, mail, settings):
    settings.SIGN_IN_URL = "https://app.example.com/sharing?from=email#top"
    consent = copy_of(expiring(fiskil, "One", 5))
    registry.run_due()
    expected = f"https://app.example.com/sharing?from=email&next=%2Fconsents%2F{consent.pk}%2F#top"
    assert renew_links(mail) == [expected]


def test_renew_leads_through_the_emailed_sign_in_to_that_consent(fiskil, mail):
    consent = copy_of(expiring(fiskil, "One", 5))
    registry.run_due()
    browser = Client()

    def submit_form_at(link, **typed):
        page = browser.get(link).text
        hidden = dict(re.findall(r'type="hidden" name="(token|next)" value="([^"]*)"', page))
        return browser.post(urlsplit(link).path, hidden | typed)

    submit_form_at(renew_links(mail)[0], email="alice@example.com")
    registry.run_due()
    landing = submit_form_at(re.search(r"Sign in: (\S+)", mail.body())[1])
    assert landing.url == f"/consents/{consent.pk}/"
    assert f"/consents/{consent.pk}/renew/" in browser.get(landing.url).text

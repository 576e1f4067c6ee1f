import re

import pytest

from consents.models import Job
from consents.services import fiskil_calls
from consents.services.worker import registry
from tests.support.acts import consumer, copy_of, stop_sharing
from tests.support.cast import OWNER, STRANGER
from tests.support.html import text

from .test_audit_log import link


@pytest.fixture
def given_up(installed, fiskil):
    """Queues 60 emails and then 55 events. Gives their ids in the order that they should be listed."""
    payload = {"what": "withdrawal", "consents": [str(copy_of(fiskil.add(OWNER)).pk)]}
    ids = {}
    for kind, count in (("mail", 60), ("event", 55)):
        jobs = [
            Job(kind=kind, key=n, payload=payload, run_at=None, last_error="Refused") for n in range(count)
        ]
        ids[kind] = [job.pk for job in Job.objects.bulk_create(jobs)]
    return ids["event"] + ids["mail"]


def listed(page):
    return [int(job_id) for job_id in re.findall(r"/deliveries/(\d+)/dismiss/", page.text)]


def next_page(client, page):
    return client.get("/staff/deliveries/" + link(page, "Next"))


def test_a_page_of_them_takes_no_query_for_each(operator, given_up, django_assert_max_num_queries):
    fiskil_calls.flush()  # Or the request would save the counts of the calls above.
    with django_assert_max_num_queries(20):
        page = operator.get("/staff/deliveries/")
    assert page.text.count("Bunyip Bank") == 50


def test_every_message_is_reached_with_the_hosts_events_first(operator, given_up):
    overview = operator.get("/staff/")
    assert listed(overview) == given_up[:20]
    first = operator.get(link(overview, "See all"))
    second = next_page(operator, first)
    third = next_page(operator, second)
    assert listed(first) + listed(second) + listed(third) == given_up
    assert 'rel="next"' not in third.text


def test_dismissing_the_last_row_of_a_page_skips_nothing_on_the_next(operator, given_up):
    first = operator.get("/staff/deliveries/")
    operator.post(f"/staff/deliveries/{given_up[49]}/dismiss/")
    assert listed(next_page(operator, first)) == given_up[50:100]


def test_an_action_returns_to_the_page_that_it_was_on(operator, given_up):
    second = next_page(operator, operator.get("/staff/deliveries/"))
    form = {"next": re.search(r'name="next" value="([^"]+)"', second.text)[1]}
    after = operator.post(f"/staff/deliveries/{given_up[50]}/dismiss/", form, follow=True)
    assert listed(after) == given_up[51:101]


@pytest.mark.parametrize("address", ["/staff/", "/staff/deliveries/"])
def test_what_waits_behind_a_failing_message_is_listed_and_counted(operator, fiskil, host, mail, address):
    host.status, mail.refusals = 500, {"alice@example.com": "450 4.2.0 Try later"}
    consent = copy_of(fiskil.add(OWNER, age_days=0))
    registry.run_due()
    stop_sharing(consumer(), consent)
    copy_of(fiskil.add(STRANGER, age_days=0))  # Queued, and behind nothing.
    page = text(operator.get(address))
    assert "Messages not getting through 4 " in page
    assert "Event: consent.revoked Bunyip Bank Waiting behind" in page
    assert "Email: withdrawal Bunyip Bank Waiting behind" in page
    assert page.index("consent.granted") < page.index("consent.revoked") < page.index("Email: grant")


def test_an_empty_list_says_so(viewer):
    assert "Every message is getting through" in text(viewer.get("/staff/deliveries/"))


@pytest.mark.parametrize("key", ["x", "1-", "0-" + "9" * 30])
def test_a_bad_key_is_refused(viewer, key):
    assert viewer.get("/staff/deliveries/", {"after": key}).status_code == 400

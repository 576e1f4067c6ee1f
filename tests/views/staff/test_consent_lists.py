import html
import re
import uuid
from datetime import timedelta

import pytest
from django.db import connection
from django.utils import timezone

from consents.models import Consent, EndUser, Job
from consents.services.console import consent_list, counts
from tests.support.html import text

from .test_audit_log import link

ADDRESS = "/staff/consents/"
ZERO = uuid.UUID(int=0)


def add(*days_left, standing="current", **fields):
    """A consent for each number of days, or with no expiry for None. Gives their owners."""
    now, start = timezone.now(), Consent.objects.count() + 1
    numbers = range(start, start + len(days_left))
    people = EndUser.objects.bulk_create(EndUser(id=f"person{number}") for number in numbers)
    shared = {"standing": standing, "active": standing == "current", "changed_at": now, "quiet_since": now}
    Consent.objects.bulk_create(
        Consent(
            id=uuid.UUID(int=number),
            end_user=person,
            expires_at=None if days is None else now + timedelta(days=days),
            **shared | fields,
        )
        for number, person, days in zip(numbers, people, days_left, strict=True)
    )
    return [person.pk for person in people]


def listed(page):
    return re.findall(r">(person\d+)</a>", page.text)


def every_page(client, query):
    page = client.get(ADDRESS + query)
    seen = listed(page)
    while 'rel="next"' in page.text:
        page = client.get(ADDRESS + link(page, "Next"))
        seen += listed(page)
    return seen


@pytest.fixture
def pages_of_three(installed, monkeypatch):
    monkeypatch.setattr(consent_list, "PAGE_SIZE", 3)


@pytest.mark.parametrize("query", ["", "?status=active", "?institution=bank", "?unlisted=on"])
def test_each_consent_is_listed_once_and_those_with_no_expiry_come_last(viewer, pages_of_three, query):
    fields = {"institution_name": "Bunyip Bank", "unlisted_since": timezone.now()}
    undated = add(*[None] * 6, **fields)
    dated = add(40, 50, 50, 50, 50, 50, 60, **fields)
    add(-1, **fields)
    assert every_page(viewer, query) == dated + undated


def test_the_expired_list_merges_in_those_that_the_worker_has_not_reached(viewer, pages_of_three):
    noted = add(-9, -7, -5, None, standing="expired")
    not_yet = add(-8, -6, -4)
    add(5, None)
    expected = [noted[0], not_yet[0], noted[1], not_yet[1], noted[2], not_yet[2], noted[3]]
    assert every_page(viewer, "?status=expired") == expected


def test_a_renewal_between_pages_skips_nobody(viewer, pages_of_three):
    people = add(1, 2, 3, 4, 5)
    first = viewer.get(ADDRESS)
    Consent.objects.filter(end_user=people[2]).update(expires_at=timezone.now() + timedelta(days=365))
    assert listed(viewer.get(ADDRESS + link(first, "Next"))) == [people[3], people[4], people[2]]


def test_a_page_can_still_be_asked_for_by_number(viewer, pages_of_three):
    people = add(1, 2, 3, 4, 5, None, None, None)
    assert every_page(viewer, "?page=2") == people[3:]


def test_a_later_page_links_to_the_first_with_the_same_filter(viewer, pages_of_three):
    add(1, 2, 3, 4)
    later = viewer.get(ADDRESS + link(viewer.get(ADDRESS + "?status=expiring"), "Next"))
    assert link(later, "First page") == ADDRESS + "?status=expiring"


@pytest.mark.parametrize("more", ["", "&page=1"])
def test_a_week_holds_no_consent_that_has_ended(viewer, installed, more):
    add(2, standing="revoked")
    assert listed(viewer.get(f"{ADDRESS}?status=revoked&week={timezone.localdate()}{more}")) == []


@pytest.mark.parametrize("place", ["x", "2027-01-01T00:00:00Z_x", f"2027-01-01T00:00:00_{ZERO}"])
def test_a_bad_place_is_refused(viewer, place):
    response = viewer.get(ADDRESS, {"after": place})
    assert response.status_code == 400
    assert "That page does not exist" in html.unescape(response.text)


@pytest.mark.parametrize(("jobs", "shown"), [(2, "2"), (3, "2+")])
def test_counting_stops_at_a_limit(viewer, installed, monkeypatch, jobs, shown):
    monkeypatch.setattr(counts, "COUNT_UP_TO", 2)
    Job.objects.bulk_create(Job(kind="mail", key=number, last_error="Refused") for number in range(jobs))
    assert f"Messages not getting through {shown} Queued" in text(viewer.get("/staff/"))


def test_past_the_limit_no_further_group_is_counted(db, monkeypatch, django_assert_num_queries):
    monkeypatch.setattr(counts, "COUNT_UP_TO", 2)
    Job.objects.bulk_create(Job(kind="mail", key=number) for number in range(3))
    jobs = Job.objects.order_by("id")
    with django_assert_num_queries(1):
        assert counts.capped(jobs, jobs) == "2+"


@pytest.mark.skipif(connection.vendor != "sqlite", reason="It reads SQLite's plan")
@pytest.mark.parametrize(
    ("address", "index"),
    [
        (f"{ADDRESS}?status=expired", "consent_expiry"),
        (f"{ADDRESS}?status=active&after=2199-01-01T00:00:00Z_{ZERO}", "consent_expiry"),
        (f"{ADDRESS}?institution=bunyip", "consent_institution"),
        (f"{ADDRESS}?unlisted=on", "consent_unlisted"),
        ("/staff/deliveries/", "job_failing"),
        ("/staff/bulk/", "bulk_recent"),
    ],
)
def test_a_list_is_read_in_order_from_an_index(operator, django_assert_max_num_queries, address, index):
    add(40, institution_name="Bunyip Bank")
    with django_assert_max_num_queries(20) as queries:
        operator.get(address)
    reads = [query["sql"] for query in queries if query["sql"].startswith("SELECT")]
    with connection.cursor() as cursor:
        plans = str([cursor.execute(f"EXPLAIN QUERY PLAN {sql}").fetchall() for sql in reads])
    assert index in plans
    assert "TEMP B-TREE" not in plans


def test_a_later_page_that_has_emptied_leads_back_to_the_first(operator):
    page = operator.get("/staff/consents/", {"status": "revoking", "page": 2})
    assert "There are no more" in page.text
    assert '<a href="/staff/consents/?status=revoking">First page</a>' in page.text

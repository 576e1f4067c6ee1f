import pytest
from django.db import connection
from django.test import Client
from django.test.utils import CaptureQueriesContext

from consents.services.sign_in import sessions
from tests.support.acts import consumer
from tests.support.cast import API, OWNER, STRANGER


def end_sessions(query):
    return Client(headers=API, enforce_csrf_checks=True).delete(f"/api/v1/sessions{query}")


def test_the_host_ends_all_of_one_persons_sessions_and_nobody_elses(owner, stranger):
    browsers = [owner, consumer(), consumer(OWNER + "2"), stranger]
    assert end_sessions(f"?end_user_id={OWNER}").status_code == 204
    assert [browser.get("/").status_code for browser in browsers] == [302, 302, 200, 200]


def test_a_session_of_several_end_users_ends_with_any_of_them(installed):
    cookie = sessions.start([STRANGER, OWNER])
    end_sessions(f"?end_user_id={OWNER}")
    assert sessions.resume(cookie, is_activity=False) == []


def test_somebody_with_no_session_is_no_error(installed):
    assert end_sessions("?end_user_id=nobody").status_code == 204


@pytest.mark.parametrize("query", ["", "?end_user_id=", "?end_user_id=a&end_user_id=b"])
def test_a_missing_id_never_means_everybody(owner, query):
    assert end_sessions(query).status_code == 400
    assert owner.get("/").status_code == 200


def test_it_reads_only_theirs_and_those_that_several_people_share(installed):
    shared, others = sessions.start([OWNER, STRANGER]), sessions.start([STRANGER])
    with CaptureQueriesContext(connection) as queries:
        sessions.end_all_of(OWNER)
    with connection.cursor() as cursor:
        cursor.execute(queries[0]["sql"])
        assert cursor.fetchall() == []  # The stranger's own session is still there, and is not among them.
    assert [sessions.resume(token, is_activity=False) for token in (shared, others)] == [[], [STRANGER]]

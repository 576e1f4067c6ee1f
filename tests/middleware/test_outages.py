from contextlib import contextmanager
from itertools import count

import pytest
from django.db import OperationalError, ProgrammingError, connection
from django.db.backends.utils import CursorWrapper

from consents.models import Revocation
from consents.views.staff import sessions
from tests.support.acts import consumer, copy_of, stop_sharing
from tests.support.cast import API, HTMX, OWNER
from tests.support.html import text


@contextmanager
def database_failing(client, when=lambda sql: True, error=OperationalError):
    def fail(execute, sql, *arguments):
        if when(sql):
            raise error("connection refused")
        return execute(sql, *arguments)

    client.raise_request_exception = False
    with connection.execute_wrapper(fail):
        yield


@pytest.mark.parametrize("path", ["/", "/staff/", "/api/v1/consent"])
def test_reading_gets_503_and_a_time_to_come_back(owner, operator, path):
    owner.cookies.update(operator.cookies)
    with database_failing(owner):
        response = owner.get(path, headers=API)
    assert response.status_code == 503
    assert response["Retry-After"] == "30"


def test_a_consumer_is_told_that_the_revocation_was_not_recorded(owner, fiskil):
    consent = copy_of(fiskil.add(OWNER))
    with database_failing(owner):
        response = stop_sharing(owner, consent)
    assert response.status_code == 503
    assert "We could not record the request. Nothing has changed" in response.text


def test_so_is_the_host_in_json(client, installed):
    with database_failing(client):
        response = client.delete("/api/v1/consent/any", headers=API)
    assert response.status_code == 503
    assert "Nothing was revoked" in response.json()["message"]


def test_a_failure_after_the_revocation_was_recorded_does_not_deny_it(owner, fiskil):
    consent, seen = copy_of(fiskil.add(OWNER)), []

    def once_the_outcome_is_being_drawn(sql):
        seen.append(sql)
        is_recorded = any(each.startswith('INSERT INTO "consents_revocation"') for each in seen)
        return is_recorded and '"consents_collection"' in sql

    with database_failing(owner, once_the_outcome_is_being_drawn):
        response = stop_sharing(owner, consent, place="detail")
    assert Revocation.objects.exists()
    assert "We cannot tell whether the request was recorded" in response.text


@pytest.mark.parametrize("channel", ["page", "stop all", "console", "API"])
def test_a_commit_whose_answer_is_lost_is_not_denied(
    committed, owner, operator, fiskil, monkeypatch, channel
):
    consent, commit = copy_of(fiskil.add(OWNER)), connection.commit
    form = {"consent": consent.pk, "channel": "phone"}
    ask = {
        "page": lambda: stop_sharing(owner, consent),
        "stop all": lambda: owner.post("/stop-all/revoke/", form),
        "console": lambda: operator.post(f"/staff/customers/{consent.end_user.public_id}/revoke/", form),
        "API": lambda: owner.delete(f"/api/v1/consent/{consent.arrangement_id}", headers=API),
    }[channel]

    def commit_and_lose_the_answer():
        commit()
        if Revocation.objects.exists():
            raise OperationalError("server closed the connection unexpectedly")

    with monkeypatch.context() as patch:
        patch.setattr(connection, "commit", commit_and_lose_the_answer)
        response = ask()
    assert response.status_code == 503
    assert "We cannot tell whether the request was recorded" in response.text
    assert Revocation.objects.exists()


def test_nor_is_a_single_write_whose_answer_is_lost(owner, monkeypatch):
    execute = CursorWrapper._execute

    def execute_and_lose_the_answer(cursor, sql, *arguments):
        execute(cursor, sql, *arguments)
        if sql.startswith("DELETE"):
            raise OperationalError("server closed the connection unexpectedly")

    owner.raise_request_exception = False
    with monkeypatch.context() as patch:
        patch.setattr(CursorWrapper, "_execute", execute_and_lose_the_answer)
        response = owner.post("/sign-out/")
    assert "We cannot tell whether the request was recorded" in response.text


def test_a_fault_of_our_own_is_still_a_500(owner):
    with database_failing(owner, error=ProgrammingError):
        response = owner.get("/")
    assert response.status_code == 500
    assert "Something went wrong on our side" in text(response)


@pytest.mark.parametrize("channel", ["page", "console", "API"])
def test_wherever_the_database_fails_the_answer_is_the_outcome_or_503(
    committed, owner, operator, fiskil, monkeypatch, channel
):
    monkeypatch.setattr(sessions, "restart_idle_limit", lambda request: request.session.update({"saved": 1}))
    for working in range(200):
        consent, statements = copy_of(fiskil.add(f"user{working}")), count()
        form = {"consent": consent.pk, "channel": "phone"}
        client, method, path = {
            "page": (consumer(f"user{working}"), "post", f"/consents/{consent.pk}/revoke/"),
            "console": (operator, "post", f"/staff/customers/{consent.end_user.public_id}/revoke/"),
            "API": (owner, "delete", f"/api/v1/consent/{consent.arrangement_id}"),
        }[channel]
        with database_failing(client, lambda sql, seen=statements, last=working: next(seen) >= last):
            response = getattr(client, method)(path, form, headers=API | HTMX)
        is_recorded = Revocation.objects.filter(consent=consent).exists()
        assert response.status_code == 503 or (is_recorded and response.status_code < 300), working
        says_not_recorded = "We could not record the request" in response.text
        assert not (is_recorded and says_not_recorded)
        if next(statements) <= working:
            break
    assert 10 < working < 199


def test_the_page_about_an_outage_does_not_try_the_database_again(owner):
    tried = []
    with database_failing(owner, when=lambda sql: tried.append(sql) or True):
        assert owner.get("/").status_code == 503
    assert len(tried) == 1

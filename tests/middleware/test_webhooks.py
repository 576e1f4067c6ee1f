import threading
from concurrent.futures import ThreadPoolExecutor, wait

import pytest

from consentdash.middleware import webhooks


@pytest.fixture
def during_a_page(rf):
    """Sends a webhook while a page is being made. Gives its future, and the event that lets the page end."""
    has_begun, may_end = threading.Event(), threading.Event()

    def answer(request):
        if request.path == "/":
            has_begun.set()
            may_end.wait()
        return "answered"

    def send():
        middleware = webhooks.let_people_go_first(answer)
        pool.submit(middleware, rf.get("/"))
        has_begun.wait()
        return pool.submit(middleware, rf.post("/webhooks/fiskil/")), may_end

    with ThreadPoolExecutor(2) as pool:
        yield send
        may_end.set()


def test_a_webhook_waits_until_the_page_is_done(during_a_page, monkeypatch):
    monkeypatch.setattr(webhooks, "LONGEST_WAIT_SECONDS", 60)
    webhook, may_end = during_a_page()
    assert not wait([webhook], timeout=0.2).done
    may_end.set()
    assert webhook.result(30) == "answered"


def test_a_page_that_hangs_does_not_hold_a_webhook_up_for_long(during_a_page):
    webhook, _ = during_a_page()
    assert webhook.result(30) == "answered"


def test_a_webhook_gets_no_session_but_is_still_guarded_and_logged(client, caplog):
    response = client.post("/webhooks/fiskil/", b"{}", "application/json")
    assert response.status_code == 401
    assert not hasattr(response.wsgi_request, "session")
    assert response["Cache-Control"] == "no-store"
    assert caplog.records[-1].route == "/webhooks/fiskil/"
    assert client.post("/webhooks/fiskil/", b" " * 300_000, "application/json").status_code == 413
    assert client.post("/webhooks/fiskil/", headers={"Host": "other.example"}).status_code == 400

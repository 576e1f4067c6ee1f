import threading
from concurrent.futures import ThreadPoolExecutor, wait

import pytest

from consentdash.middleware import priority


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
        middleware = priority.let_people_go_first(answer)
        pool.submit(middleware, rf.get("/"))
        has_begun.wait()
        return pool.submit(middleware, rf.post("/webhooks/fiskil/")), may_end

    with ThreadPoolExecutor(2) as pool:
        yield send
        may_end.set()


def test_a_webhook_waits_until_the_page_is_done(during_a_page, monkeypatch):
    monkeypatch.setattr(priority, "LONGEST_WAIT_SECONDS", 60)
    webhook, may_end = during_a_page()
    assert not wait([webhook], timeout=0.2).done
    may_end.set()
    assert webhook.result(30) == "answered"


def test_a_page_that_hangs_does_not_hold_a_webhook_up_for_long(during_a_page):
    webhook, _ = during_a_page()
    assert webhook.result(30) == "answered"

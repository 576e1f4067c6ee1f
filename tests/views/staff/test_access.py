from django.contrib.sessions.models import Session
from django.test import Client

from tests.support.cast import HTMX
from tests.support.html import text


def test_signed_out_requests_store_no_session_and_say_that_nothing_was_changed(installed):
    for _ in range(10):
        response = Client().get("/staff/", headers=HTMX)
    assert not Session.objects.exists()
    assert "nothing was revoked or changed" in text(Client().get(response["HX-Redirect"]))

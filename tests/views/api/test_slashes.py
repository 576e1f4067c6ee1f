"""No route for programs turns on a slash. New routes are found here by themselves."""

import re

import pytest
from django.test import Client
from django.urls import get_resolver

from consents.views.context import PROGRAM_PATHS
from tests.support.cast import API, host_token
from tests.views.test_routes import declared

pytestmark = pytest.mark.usefixtures("installed", "fiskil")

ROUTES = [route for route in declared(get_resolver().url_patterns) if route.startswith(PROGRAM_PATHS)]
ANY_ID = "00000000-0000-4000-8000-000000000000"


def answers(path):
    client = Client(headers=API, enforce_csrf_checks=True)
    return [client.generic(method, "/", PATH_INFO=path).status_code for method in ("GET", "POST", "DELETE")]


@pytest.mark.parametrize("route", ROUTES)
def test_a_slash_more_or_less_changes_no_answer(route):
    path = re.sub(r"<\w+>", ANY_ID, route)
    expected = answers(path)
    assert 405 in expected  # So the route itself was reached.
    for spelling in (path.rstrip("/"), path.rstrip("/") + "/", f"/{path}"):
        assert answers(spelling) == expected


@pytest.mark.parametrize("path", ["/enter", "//enter/"])
def test_the_sign_in_address_that_a_host_builds_is_forgiven_too(client, path):
    assert client.get("/", {"token": host_token()}, PATH_INFO=path)["Location"] == "/"


def test_a_page_still_redirects_to_its_one_address(client):
    assert client.get("/sign-in")["Location"] == "/sign-in/"

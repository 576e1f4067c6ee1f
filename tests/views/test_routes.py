"""Every route, with every kind of visitor. A new route fails here until it is listed."""

import re

import pytest
from django.test import Client
from django.urls import URLResolver, get_resolver

from consentdash.monitoring.health import PROBES
from consents.models import Disposal, Revocation
from tests.support import batches
from tests.support.acts import consumer, copy_of, stop_sharing
from tests.support.cast import API, OWNER, embed_token
from tests.support.environment import HOST_ORIGIN, METRICS_KEY

ADMIN = {"admin"}
OPERATOR = ADMIN | {"operator"}
STAFF = OPERATOR | {"viewer"}
EVERYONE = STAFF | {"anonymous", "consumer", "frame", "host", "monitor"}

_CONSUMER_ROUTES = {
    "check/": "post",
    "connect/": "post",
    "consents/<consent>/connect/": "post",
    "stop-all/outcome/": "get",
    "record/": "get",
    "record/collections/": "get",
    "consents/<consent>/collections/": "get",
    "consents/<consent>/": "get",
    "consents/<consent>/stop/": "get",
    "consents/<consent>/revoke/": "post",
    "consents/<consent>/outcome/": "get",
    "consents/<consent>/confirmation/": "get",
    "consents/<consent>/renew/": "post",
    "consents/<consent>/delete-data/": "get",
    "consents/<consent>/delete-data/request/": "post",
    "consents/<consent>/delete-data/cancel/": "post",
    "stop-all/": "get",
    "stop-all/revoke/": "post",
}
ROUTES = {
    "/": ("get", {"consumer"}),
    **{f"/{route}": (method, {"consumer"}) for route, method in _CONSUMER_ROUTES.items()},
    **{f"/embed/{route}": (method, {"frame"}) for route, method in _CONSUMER_ROUTES.items()},
    **{
        f"/staff/customers/<public>/as-customer/{route}": (
            method,
            STAFF if method == "get" or route == "check/" else set(),
        )
        for route, method in {"": "get", **_CONSUMER_ROUTES}.items()
    },
    "/embed/": ("get", {"frame"}),
    "/embed/seen/": ("post", {"frame"}),
    "/record/download/": ("get", {"consumer"}),
    "/embed.js": ("get", EVERYONE),
    "/theme.css": ("get", EVERYONE),
    "/theme/<version>/<name>": ("get", set()),  # Public once there is a theme folder.
    "/logo": ("get", set()),  # Public once one is set.
    "/sign-in/": ("get", EVERYONE),
    "/sign-out/": ("post", EVERYONE),
    # These take a token or signature of their own, which no visitor here holds.
    "/enter/": ("get", set()),
    "/sign-in/link/": ("get", set()),
    "/renewal/<state>/": ("get", set()),
    "/connection/<state>/": ("get", set()),
    "/webhooks/fiskil/": ("post", set()),
    "/api/v1/token": ("post", set()),
    "/v1/token": ("post", set()),
    "/v1/consent": ("get", {"host"}),
    "/v1/consent/<arrangement>": ("delete", {"host"}),
    "/api/v1/sessions": ("delete", {"host"}),
    "/api/v1/consent": ("get", {"host"}),
    "/api/v1/consent/<arrangement>": ("delete", {"host"}),
    "/api/v1/end-users/<end>/forget": ("post", {"host"}),
    "/api/v1/disposals": ("get", {"host"}),
    "/api/v1/disposals/<disposal>": ("post", {"host"}),
    "/healthz": ("get", EVERYONE),
    "/readyz": ("get", EVERYONE),
    "/metrics": ("get", {"monitor"}),
    "/staff/": ("get", STAFF),
    "/staff/sending/pause/": ("post", ADMIN),
    "/staff/sending/resume/": ("post", ADMIN),
    "/staff/sending/accept-changes/": ("post", ADMIN),
    "/staff/disposals/<disposal>/release/": ("post", OPERATOR),
    "/staff/consents/": ("get", STAFF),
    "/staff/consents/<consent>/settle/": ("post", OPERATOR),
    "/staff/customers/": ("get", STAFF),
    "/staff/customers/<public>/": ("get", STAFF),
    "/staff/customers/<public>/record/": ("get", STAFF),
    "/staff/customers/<public>/record/collections/": ("get", STAFF),
    "/staff/customers/<public>/consents/<consent>/collections/": ("get", STAFF),
    "/staff/customers/<public>/outcomes/": ("get", STAFF),
    "/staff/customers/<public>/revoke/": ("post", OPERATOR),
    "/staff/customers/<public>/request/": ("post", OPERATOR),
    "/staff/revocations/<reference>/retry/": ("post", OPERATOR),
    "/staff/revocations/<reference>/close/": ("post", OPERATOR),
    "/staff/deliveries/": ("get", STAFF),
    "/staff/customers/<public>/forget/": ("get", {"admin"}),
    "/staff/team/<staff>/allow-link/": ("post", {"admin"}),
    "/staff/bulk/<batch>/result.xlsx": ("get", OPERATOR),
    "/staff/bulk/<batch>/columns/": ("get", OPERATOR),
    "/staff/reports/disposals.xlsx": ("get", STAFF),
    "/staff/deliveries/send-again/": ("post", OPERATOR),
    "/staff/deliveries/<job>/send-again/": ("post", OPERATOR),
    "/staff/deliveries/<job>/dismiss/": ("post", OPERATOR),
    "/staff/reports/": ("get", STAFF),
    "/staff/reports/progress/": ("get", STAFF),
    "/staff/reports/again/": ("post", STAFF),
    "/staff/reports/summary.csv": ("get", STAFF),
    "/staff/disposals/": ("get", STAFF),
    "/staff/disposals/<disposal>/": ("post", OPERATOR),
    "/staff/consents/<consent>/deletion/": ("post", OPERATOR),
    "/staff/consents/<consent>/deletion/passed-on/": ("post", OPERATOR),
    "/staff/bulk/": ("post", OPERATOR),
    "/staff/bulk/template.csv": ("get", OPERATOR),
    "/staff/bulk/<batch>/": ("get", OPERATOR),
    "/staff/bulk/<batch>/progress/": ("get", OPERATOR),
    "/staff/bulk/<batch>/result.csv": ("get", OPERATOR),
    "/staff/bulk/<batch>/without-fiskil/": ("post", OPERATOR),
    "/staff/bulk/<batch>/confirm/": ("post", OPERATOR),
    "/staff/bulk/<batch>/discard/": ("post", OPERATOR),
    "/staff/bulk/<batch>/stop/": ("post", OPERATOR),
    "/staff/reports/disposals.csv": ("get", STAFF),
    "/staff/audit/": ("get", STAFF),
    "/staff/audit/export.<file>": ("get", STAFF),
    "/staff/team/": ("post", ADMIN),
    "/staff/team/<staff>/": ("post", ADMIN),
    "/staff/team/<staff>/reset-second-factor/": ("post", ADMIN),
    "/staff/team/<staff>/unlink/": ("post", ADMIN),
    "/staff/sso/": ("post", EVERYONE),
    "/staff/sso/callback/": ("get", STAFF),  # Staff who are signed in go on to the console.
    "/staff/sign-in/": ("get", EVERYONE),
    "/staff/inactive/": ("get", EVERYONE),
    "/staff/sign-out/": ("get", STAFF),
    "/staff/reauthenticate/": ("get", STAFF),
    "/staff/password/": ("get", STAFF),
    "/staff/second-factor/": ("get", STAFF),
    "/staff/second-factor/authenticate/": ("get", STAFF),
    "/staff/second-factor/reauthenticate/": ("get", STAFF),
    "/staff/second-factor/totp/activate/": ("get", STAFF),
    # Only with a second factor set up, which these three have not.
    "/staff/second-factor/totp/deactivate/": ("get", set()),
    "/staff/second-factor/recovery-codes/": ("get", set()),
    "/staff/second-factor/recovery-codes/download/": ("get", set()),
    "/staff/second-factor/recovery-codes/generate/": ("get", STAFF),
}


def declared(patterns, prefix="/"):
    for each in patterns:
        route = re.sub(r"\(\?P(<\w+>).*\)|\^|\$|\\Z|\\", r"\1", str(each.pattern))
        route = prefix + re.sub(r"<(?:\w+:)?([a-z]+)\w*>", r"<\1>", route)
        yield from declared(each.url_patterns, route) if isinstance(each, URLResolver) else [route]


def test_every_route_is_listed():
    assert {*declared(get_resolver().url_patterns), *PROBES} == set(ROUTES)


def is_turned_away(response):
    destination = response.get("Location") or response.get("HX-Redirect") or ""
    return response.status_code in (401, 403, 404) or (
        "/sign-in/" in destination and "sign-out" not in destination
    )


@pytest.mark.parametrize("route", ROUTES)
def test_only_the_right_visitors_get_in(
    route, owner, viewer, operator, admin, fiskil, mail, provider, settings
):
    settings.DISPOSAL_DAYS = 30
    settings.CONNECT = "fiskil"
    consent = copy_of(fiskil.add(OWNER, age_days=80, days=90))
    stop_sharing(consumer(), copy_of(fiskil.add(OWNER)))
    values = {
        "consent": consent.pk,
        "arrangement": consent.arrangement_id,
        "public": consent.end_user.public_id,
        "reference": Revocation.objects.get().pk,
        "disposal": Disposal.objects.get().pk,
        "staff": viewer.member.pk,
        "end": OWNER,
        "batch": batches.confirmed(OWNER).pk if "<batch>" in route else None,
        "job": 1,
        "file": "csv",
        "state": "forged",
        "version": "1",
        "name": "theme.css",
    }
    path = re.sub(r"<(\w+)>", lambda match: str(values[match[1]]), route)
    visitors = {
        "anonymous": Client(),
        "consumer": owner,
        "frame": Client(headers={"Authorization": f"Bearer {embed_token()}"}),
        "host": Client(headers=API),
        "monitor": Client(headers={"Authorization": f"Bearer {METRICS_KEY}"}),
        "viewer": viewer,
        "operator": operator,
        "admin": admin,
    }
    method, allowed = ROUTES[route]
    headers = {"HX-Request": "true"} if route.startswith("/embed/") else {}
    form = {"consent": consent.pk, "channel": "phone"} if "customers" in route else {}
    admitted = set()
    for name, client in visitors.items():
        if route.endswith("/token"):
            response = client.post(path, {"client_secret": "wrong"}, "application/json")
        else:
            response = getattr(client, method)(path, form or None, headers=headers)
        assert response.status_code < 500
        assert_protective_headers(route, response)
        if is_turned_away(response):
            assert b"Bunyip" not in response.content
        else:
            admitted.add(name)
    assert admitted == allowed


def assert_protective_headers(route, response):
    policy = response["Content-Security-Policy"]
    assert "default-src 'none'" in policy
    assert "unsafe" not in policy
    if route.startswith("/embed/"):
        assert f"frame-ancestors {HOST_ORIGIN}" in policy
        assert "X-Frame-Options" not in response
        assert not response.cookies
    else:
        assert "frame-ancestors 'none'" in policy
        assert response["X-Frame-Options"] == "DENY"
    assert "no-store" in response["Cache-Control"] or route in ("/embed.js", "/theme.css")


def test_one_kind_of_session_cookie_is_no_use_as_the_other(owner, operator):
    client = Client()
    client.cookies["consentdash_session"] = operator.cookies["consentdash_staff"].value
    client.cookies["consentdash_staff"] = owner.cookies["consentdash_session"].value
    assert is_turned_away(client.get("/"))
    assert is_turned_away(client.get("/staff/"))


@pytest.mark.parametrize(
    "path",
    [
        "/staff/signup/",
        "/accounts/signup/",
        "/demo/",
        "/demo/id/authorize/",
        "/staff/demo/",
        "/sandbox/",
        "/sandbox/grant",
        "/staff/sandbox/",
    ],
)
def test_there_is_no_sign_up_and_no_demo(client, installed, path):
    assert client.get(path).status_code == 404


@pytest.mark.parametrize("path", ["/", "/staff/", "/embed/check/", "/webhooks/fiskil/", "/api/v1/consent"])
def test_oversized_and_null_input_is_refused_everywhere(client, installed, path):
    assert client.post(path, b"x" * (256 * 1024 + 1), "text/plain").status_code == 413
    assert client.get(path, {"q": "a\0"}).status_code == 400

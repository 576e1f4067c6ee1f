import ipaddress

import pytest
from django.test import Client

from tests.support.cast import PASSWORD


@pytest.mark.parametrize(
    ("forwarded", "believed"),
    [
        ("203.0.113.9:51234", "203.0.113.9"),
        ('"203.0.113.9"', "203.0.113.9"),
        ("[2001:db8::9]:51234", "2001:db8::9"),
        ("[2001:db8::9]", "2001:db8::9"),
        ("2001:db8::9", "2001:db8::9"),
        ("2001:db8::9:51234", "2001:db8::9"),
        ("[::ffff:203.0.113.9]:51234", "203.0.113.9"),
        ("fe80::9%anything", "fe80::9"),
        ("198.51.100.7, 203.0.113.9:51234, 127.0.0.1:443,", "203.0.113.9"),
        ("203.0.113.9, unknown", "127.0.0.1"),
    ],
)
def test_a_forwarded_address_is_read_however_the_proxy_writes_it(client, settings, forwarded, believed):
    settings.TRUSTED_PROXIES = [ipaddress.ip_network("127.0.0.1")]
    response = client.get("/healthz", headers={"X-Forwarded-For": forwarded})
    assert response.wsgi_request.META["REMOTE_ADDR"] == believed


@pytest.mark.parametrize(
    ("sent_from", "status"), [("same-origin", 302), ("same-site", 403), ("cross-site", 403), ("", 403)]
)
def test_a_hidden_origin_is_accepted_only_from_our_own_page(operator, sent_from, status):
    browser = Client(enforce_csrf_checks=True)
    token = browser.get("/staff/sign-in/").cookies["consentdash_csrf"].value
    form = {"login": operator.member.email, "password": PASSWORD, "csrfmiddlewaretoken": token}
    response = browser.post("/staff/sign-in/", form, headers={"Origin": "null", "Sec-Fetch-Site": sent_from})
    assert response.status_code == status

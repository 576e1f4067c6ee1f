"""Tokens are built by hand here, in the shapes that JWT libraries of other languages give them."""

import base64
import hmac
import json
import time

import pytest

from consents.services.sign_in import host_tokens
from tests.support.cast import OWNER
from tests.support.environment import HOST_SECRET

pytestmark = pytest.mark.usefixtures("installed")

XML_HS256 = "http://www.w3.org/2001/04/xmldsig-more#hmac-sha256"


def encode(data):
    return base64.urlsafe_b64encode(data).decode().rstrip("=")


def token(header=None, digest="sha256", secret=HOST_SECRET, **claims):
    now = time.time()
    claims = {"sub": OWNER, "aud": "consentdash", "exp": int(now) + 60, "jti": "once"} | claims
    claims = {name: value(now) if callable(value) else value for name, value in claims.items()}
    signed = ".".join(encode(json.dumps(part).encode()) for part in (header or {"alg": "HS256"}, claims))
    return f"{signed}.{encode(hmac.digest(secret.encode(), signed.encode(), digest))}"


ACCEPTED = {
    "a list of one audience": {"aud": ["consentdash"]},
    "a list with the host's own audience": {"aud": ["pocket", "consentdash"]},
    "fractions of a second": {"exp": lambda now: now + 60.5, "iat": lambda now: now},
    "a time as text": {"exp": lambda now: str(int(now) + 60)},
    "a clock a little ahead": {"nbf": lambda now: int(now) + 10, "iat": lambda now: int(now) + 10},
    "unset claims as null": {"nbf": None, "iss": None},
    "a number for jti": {"jti": 0},
    "a key id and an issuer": {"header": {"alg": "HS256", "typ": "at+jwt", "kid": "1"}, "iss": "pocket"},
    "HS384": {"header": {"alg": "HS384"}, "digest": "sha384"},
    "HS512": {"header": {"alg": "HS512"}, "digest": "sha512"},
    "HS256 by its XML name": {"header": {"alg": XML_HS256}},
}


@pytest.mark.parametrize("form", ACCEPTED)
def test_what_libraries_write_is_accepted(form):
    assert host_tokens.enter(token(**ACCEPTED[form])) == OWNER


def test_a_numeric_id_is_read_as_its_digits():
    assert host_tokens.enter(token(sub=42)) == "42"


def test_the_frame_takes_a_list_of_one_audience():
    assert host_tokens.embedded(token(aud=["consentdash-embed"])) == OWNER


def test_a_token_for_both_audiences_is_refused_by_the_frame(client, caplog):
    both = token(aud=["consentdash", "consentdash-embed"])
    assert client.get("/embed/", headers={"Authorization": f"Bearer {both}"}).status_code == 401
    assert "both the page and the frame" in caplog.text


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"aud": ["consentdash", "consentdash-embed"]}, "both the page and the frame"),
        ({"aud": ["consentdash-embed"]}, 'aud must be "consentdash"'),
        ({"aud": {"consentdash": 1}}, 'aud must be "consentdash"'),
        ({"aud": None}, "no aud"),
        ({"exp": lambda now: int(now * 1000) + 60_000}, "milliseconds"),
        ({"exp": "2030-01-01T00:00:00Z"}, "exp must be a number"),
        ({"exp": float("nan")}, "exp must be a number"),
        ({"exp": 60}, "has expired"),
        ({"nbf": lambda now: now + 50}, "nbf is in the future"),
        ({"sub": True}, "sub must be"),
        ({"jti": ""}, "jti must be text"),
        ({"header": {"alg": "RS256"}}, "alg must be"),
        ({"header": {"alg": "none"}}, "alg must be"),
        ({"secret": "x" * 32}, "not signed with CONSENTDASH_HOST_SECRET"),
    ],
)
def test_a_refusal_logs_its_true_cause(client, caplog, changes, cause):
    assert client.get("/enter/", {"token": token(**changes)}).status_code == 403
    assert cause in caplog.text

import pytest
from django.test import Client

from consents.views.api import tokens
from tests.support.cast import OWNER, host_token
from tests.support.environment import API_KEY

pytestmark = pytest.mark.usefixtures("installed", "fiskil")


def ask(secret=API_KEY, path="/v1/token", **options):
    keys = {"client_id": "anything", "client_secret": secret}
    return Client(enforce_csrf_checks=True, **options).post(path, keys, "application/json")


def status_with(token, path="/v1/consent"):
    return (
        Client().get(path, {"end_user_id": OWNER}, headers={"Authorization": f"Bearer {token}"}).status_code
    )


@pytest.mark.parametrize("prefix", ["/v1", "/api/v1"])
def test_a_token_works_for_as_long_as_it_says(clock, prefix):
    reply = ask(path=f"{prefix}/token").json()
    clock.forward(seconds=reply["expires_in"] - 10)
    assert status_with(reply["token"], f"{prefix}/consent") == 200
    clock.forward(seconds=11)
    assert status_with(reply["token"], f"{prefix}/consent") == 401


def test_a_token_cannot_buy_another():
    assert ask(ask().json()["token"]).status_code == 401


def test_withdrawing_a_key_ends_only_its_own_tokens(settings):
    settings.API_KEYS = [API_KEY, "n" * 32]
    old, new = ask().json()["token"], ask("n" * 32).json()["token"]
    settings.API_KEYS = ["n" * 32]
    assert (status_with(old), status_with(new)) == (401, 200)


def test_a_consumers_token_is_no_api_token_even_if_the_secrets_are_the_same(settings):
    settings.API_KEYS = [settings.HOST_SECRET]
    assert status_with(host_token()) == 401


def test_wrong_secrets_are_throttled_for_that_address_for_a_minute(clock):
    held = ask().json()["token"]
    assert {ask("wrong").status_code for _ in range(tokens.WRONG_SECRETS)} == {401}
    refused = ask()
    assert (refused.status_code, refused["Retry-After"]) == (429, "60")
    assert ask(REMOTE_ADDR="203.0.113.9").status_code == 200
    assert status_with(held) == 200
    clock.forward(seconds=61)
    assert ask().status_code == 200


def test_the_right_secret_is_never_throttled():
    assert {ask().status_code for _ in range(2 * tokens.WRONG_SECRETS)} == {200}


@pytest.mark.parametrize("body", [b"", b"[]", b"\xff", b'{"client_secret": 1}', b"client_secret=x"])
def test_a_bad_body_is_told_what_to_send(client, body):
    response = client.post("/v1/token", body, "application/json")
    assert response.status_code == 400
    assert "client_secret" in response.json()["message"]


def test_without_a_key_it_says_that_the_api_is_off(settings):
    settings.API_KEYS = []
    response = ask("")
    assert response.status_code == 404
    assert "CONSENTDASH_API_KEY" in response.json()["message"]

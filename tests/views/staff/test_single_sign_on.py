"""Staff sign-in against a real OpenID provider on loopback."""

import json
import logging
from urllib.parse import parse_qs, urlsplit

import pytest
from allauth.mfa.totp.internal.auth import TOTP, generate_totp_secret
from django.test import Client

from consents.audit import COMMAND_LINE
from consents.models import AuditEntry, Staff
from consents.services.staff import accounts
from consents.views.staff.accounts import single_sign_on
from tests.support.acts import actions
from tests.support.cast import PASSWORD
from tests.support.html import text
from tests.support.neighbours import free_port
from tests.support.openid import EMAIL

from .test_accounts import is_in, sign_in


def existing(role, email=EMAIL):
    return accounts.add(email, role, PASSWORD, COMMAND_LINE)


def sent_to_provider(response):
    return {name: values[0] for name, values in parse_qs(urlsplit(response["Location"]).query).items()}


def last_row():
    return AuditEntry.objects.latest("seq")


def test_it_is_off_until_configured(client, installed):
    assert "Sign in with" not in text(client.get("/staff/sign-in/"))
    assert client.post("/staff/sso/").status_code == 404


def test_a_first_sign_in_makes_an_account_with_the_role_of_its_groups(provider):
    assert is_in(provider.sign_in())
    member = Staff.objects.get()
    assert (member.email, member.role) == (EMAIL, "operator")
    assert not member.has_usable_password()
    assert actions() == ["staff.added", "staff.linked", "staff.signed_in"]
    assert (last_row().actor, last_row().channel) == (EMAIL, "single sign-on")


def test_the_request_uses_pkce(provider, client):
    assert sent_to_provider(client.post("/staff/sso/"))["code_challenge_method"] == "S256"


@pytest.mark.parametrize(
    ("claims", "role"),
    [
        ({"userinfo": {"groups": None}}, "operator"),
        ({"id_token": {"groups": None, "email": None}}, "operator"),
        ({"id_token": {"groups": []}}, "operator"),
        ({"groups": "support"}, "viewer"),
        ({"groups": ["support", "sales", "platform"]}, "admin"),
        ({"email": None, "preferred_username": "Pat@Host.example"}, "operator"),
    ],
)
def test_claims_are_read_wherever_the_provider_puts_them(provider, claims, role):
    provider.sign_in(**claims)
    assert list(Staff.objects.values_list("email", "role")) == [(EMAIL, role)]


@pytest.mark.parametrize(
    ("name", "claims"),
    [
        ("realm_access.roles", {"realm_access": {"roles": ["support"]}}),
        ("https://host.example/roles", {"https://host.example/roles": ["support"]}),
    ],
)
def test_another_claim_can_hold_the_groups(provider, settings, name, claims):
    settings.OIDC_ROLE_CLAIM = name
    provider.sign_in(**claims)
    assert Staff.objects.get().role == "viewer"


def test_the_role_follows_the_groups_at_every_sign_in(provider):
    provider.sign_in(groups=["platform"])
    client = provider.sign_in(groups=["support"])
    assert client.get("/staff/team/").status_code == 403
    change = json.loads(AuditEntry.objects.get(action="staff.changed").details)
    assert change["role"] == {"from": "admin", "to": "viewer"}


def test_no_mapped_group_means_no_access_and_no_account(provider):
    client = provider.sign_in(groups=["<b>sales</b>"])
    assert client.page.status_code == 403
    assert "no group that has access to the console. Your groups: <b>sales</b>" in text(client.page)
    assert not is_in(client)
    assert not Staff.objects.exists()
    assert actions() == ["staff.sign_in_failed"]


def test_somebody_taken_out_of_their_group_loses_their_sessions_and_password(provider):
    existing("operator")
    earlier = provider.sign_in()
    provider.sign_in(groups=[])
    assert not is_in(earlier)
    assert not is_in(sign_in(EMAIL))
    assert is_in(provider.sign_in())


@pytest.mark.parametrize(("groups", "cause"), [(None, "sent no “groups” claim"), ([], "no group that has")])
def test_a_missing_claim_does_not_demote_the_last_admin(provider, groups, cause):
    existing("admin")
    provider.sign_in(groups=["platform"])
    client = provider.sign_in(groups=groups)
    assert cause in text(client.page)
    assert not is_in(client)
    assert sign_in(EMAIL).get("/staff/team/").status_code == 200


def test_the_account_is_the_subjects_whatever_its_email_becomes(provider):
    provider.sign_in()
    provider.sign_in(email="pat.married@host.example")
    assert Staff.objects.get().email == "pat.married@host.example"


def test_a_new_email_never_moves_somebody_into_a_colleagues_account(provider):
    boss = existing("admin", "boss@host.example")
    provider.sign_in()
    client = provider.sign_in(email=boss.email)
    assert f"signed in as {EMAIL} (operator)" in text(client.get("/staff/second-factor/"))


def test_an_existing_account_is_linked_by_a_verified_email_and_takes_its_role_at_once(provider):
    member = existing("viewer")
    assert is_in(provider.sign_in(email=EMAIL.upper()))
    assert list(Staff.objects.values_list("pk", "role")) == [(member.pk, "operator")]


@pytest.mark.parametrize(
    "claims",
    [
        {"email_verified": False},
        {"email_verified": "false"},
        {"email_verified": None},
        {"email": None, "preferred_username": EMAIL},
        {"id_token": {"email_verified": False}, "userinfo": {"email": None}},
    ],
)
def test_an_unverified_email_links_nothing(provider, claims):
    existing("admin")
    client = provider.sign_in(**claims)
    assert "has not verified" in text(client.page)
    assert not is_in(client)
    assert Staff.objects.get().role == "admin"


def test_a_reused_email_needs_an_admin_to_unlink_the_account(provider, admin):
    first = provider.sign_in()
    assert "belongs to another identity" in text(provider.sign_in(sub="pat-2").page)
    admin.post(f"/staff/team/{Staff.objects.get(email=EMAIL).pk}/unlink/")
    assert last_row().action == "staff.unlinked"
    assert not is_in(first)
    assert is_in(provider.sign_in(sub="pat-2"))


def test_the_same_subject_at_another_issuer_is_somebody_else(provider, settings):
    first = provider.sign_in()
    settings.OIDC_ISSUER = provider.issuer.replace("127.0.0.1", "localhost")
    provider.sign_in(email="lee@host.example")
    assert sorted(Staff.objects.values_list("email", flat=True)) == ["lee@host.example", EMAIL]
    assert not is_in(first)


def test_a_deactivated_account_stays_out(provider, admin):
    provider.sign_in()
    admin.post(f"/staff/team/{Staff.objects.get(email=EMAIL).pk}/", {"role": "operator"})
    client = provider.sign_in()
    assert "has been deactivated" in text(client.page)
    assert not is_in(client)


def test_the_provider_is_responsible_for_the_second_factor(provider, settings):
    settings.STAFF_MFA = "required"
    assert is_in(provider.sign_in())
    TOTP.activate(Staff.objects.get(), generate_totp_secret())
    assert is_in(provider.sign_in())


def test_a_password_session_of_a_linked_account_still_needs_our_second_factor(provider, settings):
    settings.STAFF_MFA = "required"
    existing("operator")
    provider.sign_in()
    assert sign_in(EMAIL).get("/staff/")["Location"] == "/staff/second-factor/totp/activate/"


@pytest.mark.parametrize("path", ["password/", "reauthenticate/", "second-factor/totp/activate/"])
def test_our_password_and_second_factor_pages_point_to_the_provider(provider, path):
    page = provider.sign_in().get(f"/staff/{path}", follow=True)
    assert "Test ID looks after your password and second factor" in text(page)


@pytest.mark.parametrize(
    ("wanted", "reached"), [("/staff/audit/", "/staff/audit/"), ("https://elsewhere.example/", "/staff/")]
)
def test_it_ends_at_the_page_first_asked_for_if_that_is_ours(provider, wanted, reached):
    assert provider.sign_in(form={"next": wanted}).page.redirect_chain == [(reached, 302)]


def test_the_redirect_address_is_the_public_one_behind_a_proxy(provider, settings):
    settings.BASE_URL = "https://consents.host.example"
    response = Client(HTTP_HOST="localhost:8000").post("/staff/sso/")
    assert sent_to_provider(response)["redirect_uri"] == "https://consents.host.example/staff/sso/callback/"


def test_a_wrong_client_secret_is_named_on_the_page_in_the_log_and_in_the_audit(provider, settings, caplog):
    settings.OIDC_CLIENT_SECRET = "not-the-secret"
    with caplog.at_level(logging.WARNING):
        page = text(provider.sign_in().page)
    for place in (page, caplog.text, last_row().reason):
        assert (
            "(invalid_client). Check CONSENTDASH_OIDC_CLIENT_ID and CONSENTDASH_OIDC_CLIENT_SECRET" in place
        )
        assert "not-the-secret" not in place


@pytest.mark.parametrize(
    ("claims", "cause"),
    [
        ({"id_token": {"iss": "https://elsewhere.example"}}, "Invalid issuer"),
        ({"id_token": {"aud": "another-app"}}, "Audience"),
        ({"id_token": {"exp": 1}}, "expired"),
        ({"userinfo": {"sub": "somebody-else"}}, "name different people"),
        ({"email": None}, "no email address"),
    ],
)
def test_claims_that_cannot_be_used_are_refused_with_the_cause(provider, claims, cause):
    client = provider.sign_in(**claims)
    assert cause in text(client.page)
    assert not is_in(client)


def test_a_provider_that_is_down_is_named(provider, client, settings):
    settings.OIDC_ISSUER = f"http://127.0.0.1:{free_port()}"
    assert "could not be reached" in text(client.post("/staff/sso/"))
    assert client.get("/staff/sign-in/").status_code == 200


def test_cancelling_at_the_provider_says_so(provider, client):
    state = sent_to_provider(client.post("/staff/sso/"))["state"]
    assert "cancelled" in text(client.get("/staff/sso/callback/", {"state": state, "error": "access_denied"}))


def test_the_way_back_works_only_in_the_browser_that_set_out(provider, client):
    provider.says()
    callback = provider.approve(client.post("/staff/sso/")["Location"])
    other = Client()
    assert "began in another browser" in text(other.get(callback))
    assert not is_in(other)
    assert actions() == []


def test_starting_is_throttled(provider, client, monkeypatch):
    monkeypatch.setattr(single_sign_on, "STARTS_A_MINUTE", 2)
    assert [client.post("/staff/sso/").status_code for _ in range(3)] == [302, 302, 429]


def test_switching_passwords_off_leaves_only_the_provider(provider, operator, settings):
    settings.STAFF_PASSWORDS = False
    assert not is_in(operator)
    assert 'type="password"' not in Client().get("/staff/sign-in/").text
    refused = sign_in(operator.member.email)
    assert "switched off" in text(refused.page)
    assert not is_in(refused)
    assert is_in(provider.sign_in())


@pytest.mark.parametrize("path", ["/staff/", "/staff/second-factor/"])
@pytest.mark.parametrize("way_in", ["password", "provider"])
def test_a_busy_session_ends_at_the_absolute_limit(provider, settings, clock, way_in, path):
    settings.STAFF_MAX_MINUTES = 45
    client = provider.sign_in() if way_in == "provider" else sign_in(existing("viewer").email)
    for _ in range(2):
        clock.forward(minutes=22)
        assert is_in(client)
    clock.forward(minutes=2)
    assert client.get(path)["Location"].startswith("/staff/sign-in/")

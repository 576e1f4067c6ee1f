"""Staff sign-in against stubs shaped like the providers that companies have."""

import pytest
from django.core.management import call_command

from consentdash.doctor import Problem, others
from consents.models import Staff
from consents.services.staff.single_sign_on import discovery, id_tokens, identity
from tests.support.acts import actions, sign_in_staff
from tests.support.html import text
from tests.support.openid import EMAIL
from tests.support.provider_shapes import SHAPES, VERIFIED
from tests.support.shaped_provider import CLIENT_ID

from .test_accounts import is_in, sign_in
from .test_single_sign_on import existing

each_provider = pytest.mark.parametrize("shape", SHAPES.values(), ids=SHAPES)


@pytest.fixture
def plain(shaped):
    return shaped(id_token=VERIFIED | {"groups": ["platform"]})


@each_provider
def test_a_person_signs_in_with_their_role(shaped, shape):
    assert is_in(shaped(**shape).sign_in())
    assert list(Staff.objects.values_list("email", "role")) == [(EMAIL, "admin")]


@each_provider
def test_doctor_passes_the_right_secret_and_fails_a_wrong_one(shaped, settings, shape):
    shaped(**shape)
    assert "takes our secret" in others.single_sign_on()
    settings.OIDC_CLIENT_SECRET = "wrong"
    with pytest.raises(Problem, match="CONSENTDASH_OIDC_CLIENT_SECRET"):
        others.single_sign_on()


@pytest.mark.parametrize("answer", [(503, {}), (503, {"error": "invalid_grant"}), (200, {}), (404, {})])
def test_doctor_fails_an_answer_that_proves_nothing(shaped, answer):
    shaped(wrong_code=answer)
    with pytest.raises(Problem):
        others.single_sign_on()


def test_doctor_does_not_vouch_for_a_secret_that_the_provider_never_looks_at(shaped):
    shaped().token = lambda *request: (400, {"error": "invalid_grant"})
    assert "only a sign-in can show" in others.single_sign_on()


@pytest.mark.parametrize("name", ["Entra", "Authentik"])
def test_without_a_verified_email_allow_link_gives_the_account_once(shaped, name):
    member, provider = existing("admin"), shaped(**SHAPES[name])
    assert "staff allow-link" in text(provider.sign_in().page)
    for subject in ("first", "after a new app registration"):
        provider.id_token["sub"] = subject
        assert not is_in(provider.sign_in())
        call_command("staff", "allow-link", EMAIL.upper())
        assert is_in(provider.sign_in())
    provider.id_token["sub"] = "first"
    assert not is_in(provider.sign_in())
    assert Staff.objects.get() == member
    assert actions().count("staff.link_allowed") == actions().count("staff.linked") == 2


def test_unlink_does_the_same(shaped, admin):
    provider = shaped(**SHAPES["Entra"])
    provider.sign_in()
    provider.id_token["sub"] = "another"
    admin.post(f"/staff/team/{Staff.objects.get(email=EMAIL).pk}/unlink/")
    assert is_in(provider.sign_in())


def test_somebody_with_no_role_cannot_use_up_an_allowed_link(shaped):
    existing("admin"), call_command("staff", "allow-link", EMAIL)
    provider = shaped(**SHAPES["Entra"])
    provider.id_token["roles"] = []
    assert not is_in(provider.sign_in())
    assert Staff.objects.get().is_open_to_link


@pytest.mark.parametrize("value, is_linked", [(True, True), ("1", True), (False, False)])
def test_entras_own_mark_counts_as_verified(shaped, value, is_linked):
    existing("admin")
    provider = shaped(**SHAPES["Entra"])
    provider.id_token |= {"email": EMAIL, "xms_edov": value}
    assert is_in(provider.sign_in()) == is_linked


def test_a_leaver_whose_claim_is_left_out_loses_session_and_password_but_keeps_the_role(plain, admin):
    existing("admin")
    earlier = plain.sign_in()
    del plain.id_token["groups"]
    assert not is_in(plain.sign_in())
    assert not is_in(earlier)
    assert not is_in(sign_in(EMAIL))
    assert Staff.objects.get(email=EMAIL).role == "admin"


def test_when_the_provider_stops_sending_groups_the_last_admin_keeps_a_password(plain):
    people = [
        {"sub": name, "email": f"{name}@host.example", "email_verified": True} for name in ("ada", "bo")
    ]
    for groups in ({"groups": ["platform"]}, {}):
        for person in people:
            if groups:
                existing("admin", person["email"])
            plain.id_token = person | groups
            plain.sign_in()
    assert [is_in(sign_in(person["email"])) for person in people] == [False, True]


@pytest.mark.parametrize("mark", [{"_claim_names": {"groups": "src1"}}, {"hasgroups": True}])
def test_too_many_groups_is_named_and_shuts_nobody_out(plain, mark):
    earlier = plain.sign_in()
    plain.id_token = VERIFIED | mark
    assert "Too many groups" in text(plain.sign_in().page)
    assert is_in(earlier)


@pytest.mark.parametrize("is_verified", [True, False])
def test_a_role_by_email_needs_a_verified_email(shaped, settings, is_verified):
    settings.OIDC_ROLES = {EMAIL.title(): "admin"}
    provider = shaped("email", id_token=VERIFIED | {"email_verified": is_verified})
    assert is_in(provider.sign_in()) == is_verified


@pytest.mark.parametrize(
    "scopes, is_tried", [([], True), (["roles"], True), (["email"], True), (["openid"], False)]
)
def test_a_scope_that_our_client_may_not_ask_for_is_dropped(plain, settings, client, scopes, is_tried):
    plain.document, plain.refused_scope = {"scopes_supported": ["groups"]}, "groups"
    settings.OIDC_SCOPES = scopes
    assert ("groups" in client.post("/staff/sso/")["Location"]) == is_tried
    assert is_in(plain.sign_in())


def test_entras_address_for_every_tenant_is_explained(shaped):
    shaped(path="/common/v2.0", document={"issuer": "https://login.example/{tenantid}/v2.0"})
    with pytest.raises(Problem, match="your own tenant's address") as problem:
        others.single_sign_on()
    assert "{tenantid}" not in str(problem.value)


def test_back_just_after_signing_in_gives_the_console(plain):
    client = plain.sign_in()
    assert client.get(client.callback)["Location"] == "/staff/"
    assert is_in(client)


def test_a_rotation_of_the_providers_keys_is_followed(plain):
    assert is_in(plain.sign_in())
    plain.signs_with, plain.publishes = "second", ["second"]
    assert is_in(plain.sign_in())


@pytest.mark.parametrize(
    "change, cause",
    [
        ({"signs_with": "first forged"}, "signature matches none"),
        ({"signs_with": "unpublished"}, "signature matches none"),
        ({"signs_with": "for encryption", "publishes": ["for encryption"]}, "signature matches none"),
        ({"algorithm": "none"}, "not signed in a way"),
        ({"id_token": VERIFIED | {"nonce": "another"}}, "for another sign-in"),
        ({"id_token": VERIFIED | {"azp": "another"}}, "issued to another client"),
        ({"id_token": VERIFIED | {"aud": [CLIENT_ID, "another"]}}, "issued to another client"),
        ({"leaves_out": ["nonce"]}, "has no nonce"),
    ],
)
def test_a_token_that_is_not_the_providers_for_this_sign_in_is_refused(plain, change, cause):
    vars(plain).update(change)
    assert cause in text(plain.sign_in().page)
    assert not Staff.objects.exists()


def test_pkce_stands_in_for_a_nonce(plain):
    plain.leaves_out, plain.document = ["nonce"], {"code_challenge_methods_supported": ["S256"]}
    assert is_in(plain.sign_in())


@pytest.mark.parametrize("claims", [{"aud": [CLIENT_ID]}, {"aud": [CLIENT_ID, "project"], "azp": CLIENT_ID}])
def test_a_list_of_audiences_is_taken_if_the_token_was_issued_to_us(plain, claims):
    plain.id_token |= claims
    assert is_in(plain.sign_in())


@pytest.mark.parametrize(
    "email, claims, role",
    [(EMAIL, {}, None), (EMAIL, {"hd": "host.example"}, "admin"), ("pat.example@gmail.com", {}, "admin")],
)
def test_google_vouches_only_for_gmail_and_workspace_addresses(settings, email, claims, role):
    settings.OIDC_ISSUER, settings.OIDC_ROLE_CLAIM = "https://accounts.google.com", "email"
    settings.OIDC_ROLES = {email: "admin"}
    assert identity.from_claims(VERIFIED | {"email": email} | claims, {}).role == role


@pytest.mark.parametrize("hours, is_open", [(23, True), (25, False)])
def test_an_allowed_link_lapses_after_a_day(shaped, admin, clock, hours, is_open):
    member, provider = existing("admin"), shaped(**SHAPES["Entra"])
    call_command("staff", "allow-link", EMAIL)
    clock.forward(hours=hours)
    page = text(sign_in_staff(admin).get(f"/staff/team/{member.pk}/"))
    assert ("Allow a link" not in page) == is_open
    assert is_in(provider.sign_in()) == is_open


def test_google_may_leave_the_scheme_out_of_its_issuer(plain):
    plain.id_token["iss"] = "accounts.google.com"
    document = discovery.discover() | {"issuer": "https://accounts.google.com"}
    assert id_tokens.verify(plain._id_token(), document, None)["sub"] == "pat-1"


def test_an_admin_sees_which_claims_arrived_and_which_role_they_gave(shaped, admin):
    existing("viewer")
    shaped(**SHAPES["Entra"]).sign_in()
    page = text(admin.get("/staff/team/"))
    assert f"{EMAIL} pairwise-1" in page
    assert "oid, preferred_username, roles, sub." in page
    assert "In “roles”: platform. Role: admin. Email not verified." in page


def test_an_admin_with_no_password_cannot_give_themselves_one(plain):
    client, member = plain.sign_in(), Staff.objects.get()
    form = {"role": "admin", "is_active": "on", "password": "a new and long password"}
    assert "Ask another admin" in text(client.post(f"/staff/team/{member.pk}/", form))
    assert not Staff.objects.get().has_usable_password()

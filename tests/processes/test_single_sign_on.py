"""Single sign-on's settings, as an operator meets them at the command line."""

import pytest

from tests.support.openid import CLIENT_SECRET

PUBLIC = "https://consents.host.example"


@pytest.fixture
def doctor(product, openid_provider):
    openid_provider.register(PUBLIC)
    configured = openid_provider.settings | {"CONSENTDASH_BASE_URL": PUBLIC}
    return lambda **settings: product.run("doctor", **configured | settings)


def test_doctor_tries_the_provider_and_prints_the_redirect_address(doctor, openid_provider):
    result = doctor(CONSENTDASH_OIDC_ISSUER=f"{openid_provider.issuer}/.well-known/openid-configuration")
    assert f"redirect address to register is {PUBLIC}/staff/sso/callback/" in result.stdout
    assert result.returncode == 0


def test_the_redirect_address_keeps_the_path_that_we_are_served_under(doctor):
    assert f"{PUBLIC}/sharing/staff/sso/callback/" in doctor(CONSENTDASH_BASE_URL=f"{PUBLIC}/sharing").stdout


def test_doctor_finds_a_wrong_client_secret(doctor):
    result = doctor(CONSENTDASH_OIDC_CLIENT_SECRET=CLIENT_SECRET + "x")
    assert "CONSENTDASH_OIDC_CLIENT_SECRET" in result.stdout
    assert result.returncode == 1


def test_doctor_finds_a_wrong_issuer(doctor, openid_provider):
    result = doctor(CONSENTDASH_OIDC_ISSUER=f"{openid_provider.issuer}/realm")
    assert "answered 404. Check CONSENTDASH_OIDC_ISSUER" in result.stdout
    assert result.returncode == 1


def test_doctor_warns_when_nobody_could_be_an_admin(doctor):
    result = doctor(CONSENTDASH_OIDC_ROLES="support=viewer", CONSENTDASH_STAFF_PASSWORDS="off")
    assert "no group gives the admin role" in result.stdout


@pytest.mark.parametrize(
    ("changed", "cause"),
    [
        ({"CONSENTDASH_OIDC_ROLES": ""}, "CONSENTDASH_OIDC_ROLES is missing"),
        ({"CONSENTDASH_OIDC_ROLES": "support=viewr"}, "a role is viewer, operator or admin"),
        ({"CONSENTDASH_OIDC_ROLES": "a=viewer,a=admin"}, "give each group one role"),
        ({"CONSENTDASH_OIDC_ISSUER": "", "CONSENTDASH_STAFF_PASSWORDS": "off"}, "staff could not sign in"),
    ],
)
def test_settings_that_cannot_work_stop_the_start_with_the_cause(doctor, changed, cause):
    assert cause in doctor(**changed).stderr

import pytest
from allauth.mfa.models import Authenticator
from allauth.mfa.recovery_codes.internal.auth import RecoveryCodes
from allauth.mfa.totp.internal.auth import TOTP
from django.core.management import call_command
from django.test import Client

from consents.services.console import setup_warnings
from consents.services.staff import second_factors
from tests.browser.steps import totp
from tests.support.acts import sign_in_staff
from tests.support.html import text

SECRET = "JBSWY3DPEHPK3PXPJBSWY3DPEHPK3PXP"
NEW_KEY = "a-new-secret-key-for-the-tests-0123456789"


@pytest.fixture
def member(admin):
    TOTP.activate(admin.member, SECRET)
    RecoveryCodes.activate(admin.member)
    return admin.member


def past_the_password(member):
    client = Client()
    client.member = member
    return sign_in_staff(client)


def enter_code(member):
    return past_the_password(member).post("/staff/second-factor/authenticate/", {"code": totp(SECRET)})


def test_the_secret_is_not_in_the_database(member):
    assert SECRET not in str(list(Authenticator.objects.values_list("data")))
    assert enter_code(member).status_code == 302


def test_the_previous_key_can_go_once_the_secrets_are_encrypted_again(member, settings):
    codes = Authenticator.objects.get(type="recovery_codes").wrap().get_unused_codes()
    settings.SECRET_KEY, settings.SECRET_KEY_FALLBACKS = NEW_KEY, [settings.SECRET_KEY]
    second_factors.encrypt_with_present_key()
    settings.SECRET_KEY_FALLBACKS = []
    assert enter_code(member).status_code == 302
    assert Authenticator.objects.get(type="recovery_codes").wrap().get_unused_codes() == codes


def test_a_lost_key_is_named_at_sign_in_and_in_the_warnings(member, settings):
    settings.SECRET_KEY = NEW_KEY
    assert "the server's secret key has changed" in text(enter_code(member))
    [warning] = setup_warnings.current()
    assert f"the second factor of {member.email} cannot be decrypted" in warning


def test_starting_with_a_wrong_key_destroys_nothing(member, settings):
    right_key, settings.SECRET_KEY = settings.SECRET_KEY, NEW_KEY
    second_factors.encrypt_with_present_key()
    settings.SECRET_KEY = right_key
    assert enter_code(member).status_code == 302


def test_reset_mfa_recovers_from_a_lost_key(member, settings):
    settings.SECRET_KEY = NEW_KEY
    call_command("staff", "reset-mfa", member.email)
    assert past_the_password(member).get("/staff/").status_code == 200

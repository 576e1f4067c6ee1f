import pytest

from tests.support.html import text

DOUBTFUL = {
    "Did you mean CONSENTDASH_EMAIL_SIGN_IN?": {
        "MISSPELT_NAMES": {"CONSENTDASH_EMAIL_SIGNIN": "CONSENTDASH_EMAIL_SIGN_IN"}
    },
    "No support contact is set": {"SUPPORT_CONTACT": ""},
    "Sign-in by emailed link is on by default": {"EMAIL_SIGN_IN": True},
    "No proxy is trusted": {"BASE_URL": "https://consents.example.com"},
    "password is sent unencrypted": {"EMAIL_PASSWORD_IS_EXPOSED": True},
    "In EMAIL_URL, the option pool": {"EMAIL_UNKNOWN_OPTIONS": ["the option pool is not known"]},
}


@pytest.mark.parametrize("warning", DOUBTFUL)
def test_admins_are_warned_of_a_doubtful_setting(admin, settings, warning):
    for name, value in DOUBTFUL[warning].items():
        setattr(settings, name, value)
    assert warning in text(admin.get("/staff/"))


def test_other_staff_are_not(operator, settings):
    settings.SUPPORT_CONTACT = ""
    assert "No support contact" not in text(operator.get("/staff/"))


def test_settings_that_were_chosen_draw_no_warning(admin, settings):
    settings.EMAIL_SIGN_IN = settings.EMAIL_SIGN_IN_WAS_CHOSEN = True
    assert "Check the server" not in text(admin.get("/staff/"))

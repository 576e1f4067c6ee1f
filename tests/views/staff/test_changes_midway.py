"""An account changes, or a page is opened twice, while somebody is halfway through a form."""

import re

import pytest
from allauth.mfa.totp.internal.auth import TOTP, generate_totp_secret
from django.core.exceptions import ValidationError
from django.test import Client

from consents.audit import COMMAND_LINE
from consents.models import Staff
from consents.services.staff import accounts
from tests.browser.steps import totp
from tests.support.acts import actions
from tests.support.cast import PASSWORD
from tests.support.html import text

from .test_accounts import is_in, sign_in

SIGN_IN, CODE = "/staff/sign-in/", "/staff/second-factor/authenticate/"
SET_UP = "/staff/second-factor/totp/activate/"


def value_of(name, page):
    return re.search(rf'(?:name|id)="{name}"[^>]*value="([^"]*)"', page.text)[1]


@pytest.fixture
def at_the_code_page(operator):
    TOTP.activate(operator.member, secret := generate_totp_secret())
    client = sign_in(operator.member.email)
    assert "Enter your code" in text(client.page)
    client.member, client.code = operator.member, totp(secret)
    return client


@pytest.mark.parametrize("address", [CODE, SIGN_IN])
@pytest.mark.parametrize(
    "remove",
    [
        lambda member: accounts.reset_second_factor(member, COMMAND_LINE),
        lambda member: member.authenticator_set.all().delete(),
    ],
    ids=["reset by an admin", "removed in another browser"],
)
def test_losing_the_second_factor_at_the_code_page_leads_to_the_sign_in(at_the_code_page, remove, address):
    remove(at_the_code_page.member)
    assert "Staff sign-in" in text(at_the_code_page.get(address, follow=True))


def test_the_code_page_has_a_way_out(at_the_code_page):
    way_out = re.search(r'action="([^"]+)">(?:(?!<form).)*Start again', at_the_code_page.page.text, re.DOTALL)
    assert "Staff sign-in" in text(at_the_code_page.post(way_out[1], follow=True))


def test_somebody_deactivated_at_the_code_page_is_never_signed_in(at_the_code_page):
    member, sign_ins = at_the_code_page.member, actions("staff.signed_in")
    accounts.change(member, COMMAND_LINE, role="operator", is_active=False)
    assert "Staff sign-in" in text(at_the_code_page.post(CODE, {"code": at_the_code_page.code}, follow=True))
    accounts.change(member, COMMAND_LINE, role="operator", is_active=True)
    assert not is_in(at_the_code_page)
    assert actions("staff.signed_in") == sign_ins


def test_nor_is_somebody_who_is_there_when_passwords_are_turned_off(at_the_code_page, settings):
    sign_ins, settings.STAFF_PASSWORDS = actions("staff.signed_in"), False
    at_the_code_page.post(CODE, {"code": at_the_code_page.code})
    assert actions("staff.signed_in") == sign_ins


@pytest.mark.parametrize(("role", "is_active"), [("operator", False), ("viewer", True)])
def test_an_older_form_does_not_undo_another_admins_change(admin, operator, role, is_active):
    address = f"/staff/team/{operator.member.pk}/"
    form = {"role": "operator", "is_active": "on", "seen": value_of("seen", admin.get(address))}
    accounts.change(operator.member, COMMAND_LINE, role=role, is_active=is_active)
    refusal = admin.post(address, form, follow=True)
    stored = Staff.objects.filter(pk=operator.member.pk).values_list("role", "is_active")
    assert "out of date" in text(refusal)
    assert stored.get() == (role, is_active)
    admin.post(address, form | {"seen": value_of("seen", refusal)})
    assert stored.get() == ("operator", True)


def test_nor_does_a_command_that_was_waiting_for_a_password(operator):
    read_earlier = accounts.find(operator.member.email)
    accounts.change(operator.member, COMMAND_LINE, role="operator", is_active=False)
    with pytest.raises(ValidationError, match="out of date"):
        accounts.change(read_earlier, COMMAND_LINE, role="operator", is_active=True, password=PASSWORD)


def test_the_code_that_was_scanned_still_works_after_a_reload(operator):
    scanned = value_of("secret", operator.get(SET_UP))
    assert value_of("secret", operator.get(SET_UP)) == scanned
    operator.post(SET_UP, {"code": totp(scanned)})
    assert operator.member.authenticator_set.filter(type="totp").exists()
    accounts.reset_second_factor(operator.member, COMMAND_LINE)
    assert value_of("secret", sign_in(operator.member.email).get(SET_UP)) != scanned


@pytest.fixture
def two_tabs(operator):
    """The first has signed in. Gives the browser, and the second tab's form."""
    browser = Client(enforce_csrf_checks=True)
    form = {"login": operator.member.email, "password": PASSWORD}
    form["csrfmiddlewaretoken"] = value_of("csrfmiddlewaretoken", browser.get(SIGN_IN))
    browser.post(SIGN_IN, form)
    return browser, form


@pytest.mark.parametrize("address", [SIGN_IN, CODE, "/staff/sso/"])
@pytest.mark.parametrize(
    ("wanted", "reached"),
    [("", "/staff/"), ("/staff/audit/", "/staff/audit/"), ("//other.example/", "/staff/")],
)
def test_a_second_tab_at_the_sign_in_goes_to_the_console(two_tabs, address, wanted, reached):
    browser, form = two_tabs
    assert browser.post(address, form | {"next": wanted})["Location"] == reached


def test_any_other_old_form_is_refused_and_cookies_are_blamed_only_if_missing(two_tabs):
    browser, form = two_tabs
    refusal = browser.post("/staff/deliveries/send-again/", form)
    assert refusal.status_code == 403
    assert "cookies" not in text(refusal)
    assert "Allow cookies" in text(Client(enforce_csrf_checks=True).post(SIGN_IN, form))

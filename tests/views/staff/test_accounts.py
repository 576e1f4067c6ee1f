import pytest
from allauth.mfa.models import Authenticator
from allauth.mfa.recovery_codes.internal.auth import RecoveryCodes
from allauth.mfa.totp.internal.auth import TOTP, generate_totp_secret
from django.test import Client

from consents.models import AuditEntry, Staff
from tests.support.acts import actions
from tests.support.cast import PASSWORD
from tests.support.html import text


def sign_in(email, password=PASSWORD, **options):
    client = Client(**options)
    client.page = client.post("/staff/sign-in/", {"login": email, "password": password}, follow=True)
    return client


def is_in(client):
    return client.get("/staff/").status_code == 200


def test_a_required_second_factor_must_be_set_up_first(operator, settings):
    settings.STAFF_MFA = "required"
    assert operator.get("/staff/audit/")["Location"] == "/staff/second-factor/totp/activate/"


def test_changing_a_second_factor_needs_a_recent_password(operator, clock):
    assert operator.get("/staff/second-factor/totp/activate/").status_code == 200
    clock.forward(minutes=6)
    assert "reauthenticate" in operator.get("/staff/second-factor/totp/activate/")["Location"]


def test_a_password_alone_is_not_enough_and_a_recovery_code_works_once(operator):
    TOTP.activate(operator.member, generate_totp_secret())
    code = RecoveryCodes.activate(operator.member).get_unused_codes()[0]
    for works in (True, False):
        client = sign_in(" Operator@HOST.example ")
        assert not is_in(client)
        client.post("/staff/second-factor/authenticate/", {"code": code})
        assert is_in(client) is works
    assert actions("staff.sign")[-2:] == ["staff.signed_in", "staff.sign_in_failed"]


def test_guessing_is_throttled_whatever_the_address_or_host_header(operator):
    for number in range(5):
        sign_in(
            operator.member.email,
            "wrong",
            REMOTE_ADDR=f"127.0.0.{number + 2}",
            HTTP_HOST=f"localhost:{number + 1}",
        )
    client = sign_in(operator.member.email)
    assert "Too many failed" in text(client.page)
    assert not is_in(client)


def test_a_failed_sign_in_keeps_an_unknown_address_out_of_the_audit_table(installed):
    sign_in("consumer@example.com", "wrong")
    entry = AuditEntry.objects.get()
    assert (entry.action, entry.outcome, entry.actor) == ("staff.sign_in_failed", "failed", "unknown")


def test_the_session_ends_when_idle_but_not_while_busy(operator, clock):
    for minutes, expected in ((29, True), (29, True), (31, False)):
        clock.forward(minutes=minutes)
        assert is_in(operator) is expected


def test_an_admin_adds_changes_and_deactivates_staff(admin):
    admin.post("/staff/team/", {"email": "New@Host.example", "role": "viewer", "password": PASSWORD})
    address = f"/staff/team/{Staff.objects.get(email='new@host.example').pk}/"
    colleague = sign_in("new@host.example")
    assert colleague.get("/staff/team/").status_code == 403
    admin.post(address, {"role": "admin", "is_active": "on"})
    assert colleague.get("/staff/team/").status_code == 200
    admin.post(address, {"role": "admin"})
    assert not is_in(colleague)
    assert not is_in(sign_in("new@host.example"))
    changes = AuditEntry.objects.filter(actor="admin@host.example", details__contains="new@").order_by("seq")
    assert [entry.action for entry in changes] == ["staff.added", "staff.changed", "staff.changed"]


@pytest.mark.parametrize(
    ("fields", "cause"),
    [({"email": "ADMIN@host.example"}, "already a staff account"), ({"password": "short"}, "too short")],
)
def test_a_bad_new_account_is_explained(admin, fields, cause):
    page = admin.post(
        "/staff/team/", {"email": "new@host.example", "role": "viewer", "password": PASSWORD} | fields
    )
    assert cause in text(page)
    assert Staff.objects.count() == 1


def test_the_last_admin_stays(admin):
    page = admin.post(f"/staff/team/{admin.member.pk}/", {"role": "viewer", "is_active": "on"})
    assert "last active admin" in text(page)
    assert Staff.objects.get().role == "admin"


def test_resetting_a_second_factor_signs_its_owner_out(admin, operator):
    TOTP.activate(operator.member, generate_totp_secret())
    admin.post(f"/staff/team/{operator.member.pk}/reset-second-factor/")
    assert not Authenticator.objects.exists()
    assert not is_in(operator)
    assert actions()[-1] == "staff.mfa_reset"


def test_staff_change_their_own_password(operator):
    new = "another long password"
    operator.post("/staff/password/", {"oldpassword": PASSWORD, "password1": new, "password2": new})
    assert is_in(sign_in(operator.member.email, new))
    assert "staff.password_changed" in actions()


def test_the_second_factor_pages_are_in_our_own_words(committed, operator):
    pages = "/staff/second-factor"
    assert "Enter the six digits" in text(operator.get(f"{pages}/totp/activate/"))
    assert "That code is not right" in text(operator.post(f"{pages}/totp/activate/", {"code": "1"}))
    TOTP.activate(operator.member, generate_totp_secret())
    operator.post("/staff/reauthenticate/", {"password": PASSWORD})
    assert "You have new recovery codes" in text(
        operator.post(f"{pages}/recovery-codes/generate/", follow=True)
    )
    assert "The 10 unused codes that you have now" in text(operator.get(f"{pages}/recovery-codes/generate/"))
    assert "Use your password instead" in text(operator.get(f"{pages}/reauthenticate/"))
    assert "app is removed" in text(operator.post(f"{pages}/totp/deactivate/", follow=True))


def test_recovery_codes_download_one_to_a_line(operator):
    TOTP.activate(operator.member, generate_totp_secret())
    codes = RecoveryCodes.activate(operator.member).get_unused_codes()
    assert operator.get("/staff/second-factor/recovery-codes/download/").text.splitlines() == codes


@pytest.mark.parametrize("path", ["totp/deactivate/", "recovery-codes/generate/"])
def test_even_a_fresh_session_must_give_proof_to_change_its_second_factor(operator, path):
    TOTP.activate(operator.member, generate_totp_secret())
    assert "reauthenticate" in operator.post(f"/staff/second-factor/{path}")["Location"]


@pytest.mark.parametrize(
    "proof, audited",
    [("", []), ("a wrong guess", ["staff.sign_in_failed"]), (PASSWORD, ["staff.password_changed"])],
)
def test_an_admin_must_give_their_password_to_set_their_own(admin, proof, audited):
    before = len(actions())
    form = {
        "role": "admin",
        "is_active": "on",
        "password": "a new and long password",
        "current_password": proof,
    }
    admin.post(f"/staff/team/{admin.member.pk}/", form)
    admin.member.refresh_from_db()
    assert admin.member.check_password(form["password"]) == (proof == PASSWORD)
    assert actions()[before:] == audited


@pytest.mark.parametrize("proof", ["", "a wrong guess", PASSWORD])
def test_and_to_reset_their_own_second_factor(admin, proof):
    TOTP.activate(admin.member, generate_totp_secret())
    admin.post(f"/staff/team/{admin.member.pk}/reset-second-factor/", {"current_password": proof})
    assert admin.member.authenticator_set.exists() == (proof != PASSWORD)


def test_guesses_at_that_proof_are_throttled(admin):
    TOTP.activate(admin.member, generate_totp_secret())
    for proof in [*"12345", PASSWORD]:
        admin.post(f"/staff/team/{admin.member.pk}/reset-second-factor/", {"current_password": proof})
    assert admin.member.authenticator_set.exists()

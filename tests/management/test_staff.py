import io

import pytest
from django.core.management import CommandError, call_command
from django.test import Client

from consents.models import AuditEntry, Staff

NEW_PASSWORD = "another long password"


@pytest.fixture
def staff(monkeypatch, capsys):
    def run(*arguments, stdin=""):
        monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(stdin.encode())))
        call_command("staff", *arguments)
        return capsys.readouterr().out

    return run


def sign_in(email, password):
    return Client().post("/staff/sign-in/", {"login": email, "password": password})


def last_audited():
    return AuditEntry.objects.values_list("action", "actor").latest("seq")


def test_list_shows_each_account(staff, admin, viewer):
    staff("deactivate", viewer.member.email)
    assert [line.split(maxsplit=3) for line in staff("list").splitlines()] == [
        ["admin@host.example", "admin", "active", "no second factor"],
        ["viewer@host.example", "viewer", "deactivated", "no second factor"],
    ]


def test_a_new_password_gets_a_throttled_admin_back_in(staff, admin):
    for _ in range(5):
        sign_in(admin.member.email, "wrong")
    staff("set-password", " Admin@Host.example", "--password-stdin", stdin=NEW_PASSWORD + "\n")
    assert last_audited() == ("staff.password_changed", "command line")
    assert sign_in(admin.member.email, NEW_PASSWORD).status_code == 302


def test_a_new_password_ends_the_old_sessions_even_where_there_is_no_admin(staff, operator):
    staff("set-password", operator.member.email, "--password-stdin", stdin=NEW_PASSWORD)
    assert operator.get("/staff/").status_code == 302


@pytest.mark.parametrize("role", [["Admin"], ["--role", "admin"]])
def test_set_role_makes_an_admin(staff, operator, role):
    staff("set-role", operator.member.email, *role)
    assert operator.get("/staff/team/").status_code == 200
    assert last_audited() == ("staff.changed", "command line")


def test_deactivate_signs_out_and_activate_undoes_it(staff, operator):
    staff("deactivate", operator.member.email)
    assert operator.get("/staff/").status_code == 302
    assert "also needs `consentdash staff activate`" in staff("reset-mfa", operator.member.email)
    staff("activate", operator.member.email)
    assert Staff.objects.get().is_active


@pytest.mark.parametrize(
    ("arguments", "stdin", "cause"),
    [
        (["deactivate", "admin@host.example"], "", "last active admin"),
        (["set-role", "admin@host.example", "viewer"], "", "last active admin"),
        (["reset-mfa", "nobody@host.example"], "", "no staff account with this email"),
        (["set-password", "admin@host.example", "--password-stdin"], "\n", "is empty"),
        (["set-password", "admin@host.example", "--password-stdin"], "short", "too short"),
    ],
)
def test_a_refusal_names_its_cause_and_changes_nothing(staff, admin, arguments, stdin, cause):
    with pytest.raises(CommandError, match=cause):
        staff(*arguments, stdin=stdin)
    assert admin.get("/staff/team/").status_code == 200


def test_the_staff_cookie_ends_with_the_browser(operator):
    operator.get("/staff/")
    cookie = operator.cookies["consentdash_staff"]
    assert (cookie["max-age"], cookie["expires"]) == ("", "")

"""Staff accounts. Each function raises ValidationError with the cause."""

from typing import Any
from urllib.parse import urlsplit

from allauth.core import ratelimit
from allauth.mfa.models import Authenticator
from django.conf import settings
from django.contrib.auth.password_validation import validate_password
from django.contrib.sessions.models import Session
from django.core.exceptions import ValidationError
from django.core.validators import validate_email
from django.db.models import Exists, OuterRef
from django.http import HttpRequest
from django.http.request import split_domain_port

from consents import audit, typed_text
from consents.audit import Action, Actor
from consents.models import Role, Staff
from consents.models.locking import lock_name

# One for all accounts, because two admins must not each remove the other, and a new account has no row.
STAFF_LOCK = "staff"
OUT_OF_DATE = "That was out of date, because somebody else has changed this account. Nothing was saved."


def everybody() -> list[Any]:
    """Each with `has_second_factor`, the active ones first."""
    has_second_factor = Exists(Authenticator.objects.filter(user=OuterRef("pk")))
    return list(Staff.objects.annotate(has_second_factor=has_second_factor).order_by("-is_active", "email"))


def find(email: str) -> Staff:
    if member := Staff.objects.filter(email__in=typed_text.spellings(email.strip().lower())).first():
        return member
    raise ValidationError("There is no staff account with this email. `staff list` shows them all.")


def add(email: str, role: str, password: str, by: Actor) -> Staff:
    member = Staff(email=email.strip().lower(), role=role)
    validate_email(member.email)
    _set_password(member, password)
    with lock_name(STAFF_LOCK):
        if Staff.objects.filter(email=member.email).exists():
            raise ValidationError("There is already a staff account with this email.")
        member.save()
        audit.record(Action.STAFF_ADDED, by, details={"staff": member.email, "role": role})
    return member


def change(member: Staff, by: Actor, *, role: str, is_active: bool, password: str = "") -> None:
    wanted = {"role": role, "is_active": is_active}
    changed = {
        name: {"from": old, "to": new}
        for name, new in wanted.items()
        if (old := getattr(member, name)) != new
    }
    if password:
        _set_password(member, password)
    as_it_was_read = Staff.objects.filter(pk=member.pk, role=member.role, is_active=member.is_active)
    member.role, member.is_active = role, is_active
    with lock_name(STAFF_LOCK):
        if not as_it_was_read.exists():
            raise ValidationError(OUT_OF_DATE)
        admins = Staff.objects.filter(role=Role.ADMIN, is_active=True)
        had_an_admin = admins.exists()
        member.save(update_fields=["role", "is_active", *(["password"] if password else [])])
        if had_an_admin and not admins.exists():
            raise ValidationError("This is the last active admin. Make somebody else an admin first.")
        if changed:
            audit.record(Action.STAFF_CHANGED, by, details={"staff": member.email, **changed})
        if password:
            audit.record(Action.STAFF_PASSWORD_CHANGED, by, details={"staff": member.email})
            _forget_failed_sign_ins(member)
        if not is_active:
            sign_out(member)


def reset_second_factor(member: Staff, by: Actor) -> None:
    with lock_name(STAFF_LOCK):
        Authenticator.objects.filter(user=member).delete()
        # The lost device may itself be signed in.
        sign_out(member)
        _forget_failed_sign_ins(member)
        audit.record(Action.STAFF_MFA_RESET, by, details={"staff": member.email})


def _set_password(member: Staff, password: str) -> None:
    validate_password(password, member)
    member.set_password(password)


def counted_host() -> str:
    """The one host name under which failed sign-ins are counted. Servers can differ in their ports."""
    return split_domain_port(urlsplit(settings.BASE_URL).netloc)[0]


def _forget_failed_sign_ins(member: Staff) -> None:
    """Somebody who was locked out has usually tried often enough to be throttled as well."""
    # allauth also clears the count of the request's address, so give it one that no client has.
    request = HttpRequest()
    request.META["REMOTE_ADDR"] = "0.0.0.0"
    for key in (f"{counted_host()}:{member.email}", f"mfa-auth-user-{member.pk}"):  # Passwords, and codes.
        ratelimit.clear(request, action="login_failed", key=key)


def sign_out(member: Staff) -> None:
    for session in Session.objects.all():
        if session.get_decoded().get("_auth_user_id") == str(member.pk):
            session.delete()

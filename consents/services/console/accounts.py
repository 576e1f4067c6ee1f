"""Staff accounts. Each function raises ValidationError with the cause."""

from allauth.mfa.models import Authenticator
from django.contrib.auth.password_validation import validate_password
from django.contrib.sessions.models import Session
from django.core.exceptions import ValidationError
from django.core.validators import validate_email

from consents import audit
from consents.audit import Action, Actor
from consents.models import Role, Staff, writing


def add(email: str, role: str, password: str, by: Actor) -> Staff:
    member = Staff(email=email.strip().lower(), role=role)
    validate_email(member.email)
    _set_password(member, password)
    with writing():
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
    member.role, member.is_active = role, is_active
    with writing():
        member.save()
        if not Staff.objects.filter(role=Role.ADMIN, is_active=True).exists():
            raise ValidationError("This is the last active admin. Make somebody else an admin first.")
        if changed:
            audit.record(Action.STAFF_CHANGED, by, details={"staff": member.email, **changed})
        if password:
            audit.record(Action.STAFF_PASSWORD_CHANGED, by, details={"staff": member.email})
        if not is_active:
            _sign_out(member)


def reset_second_factor(member: Staff, by: Actor) -> None:
    with writing():
        Authenticator.objects.filter(user=member).delete()
        # The lost device may itself be signed in.
        _sign_out(member)
        audit.record(Action.STAFF_MFA_RESET, by, details={"staff": member.email})


def _set_password(member: Staff, password: str) -> None:
    validate_password(password, member)
    member.set_password(password)


def _sign_out(member: Staff) -> None:
    for session in Session.objects.all():
        if session.get_decoded().get("_auth_user_id") == str(member.pk):
            session.delete()

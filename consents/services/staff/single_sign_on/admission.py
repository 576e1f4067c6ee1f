"""Decides which staff account an identity at the provider is, and gives it the role of its groups."""

from allauth.socialaccount.models import SocialAccount
from django.conf import settings
from django.db.models import QuerySet

from consents import audit
from consents.audit import Action, Actor
from consents.models import Role, Staff
from consents.models.locking import lock_name

from .. import accounts
from .errors import NoAccess
from .identity import Identity

CHANNEL = "single sign-on"
MOST_GROUPS_SHOWN = 20


def admit(identity: Identity, address: str) -> Staff:
    """Raises NoAccess, having audited the refusal."""
    # The refusal is raised after the transaction, which would otherwise take its audit rows back.
    with lock_name(accounts.STAFF_LOCK):
        member = Staff.objects.filter(pk__in=links().filter(uid=identity.subject).values("user")).first()
        try:
            return _admit(identity, member, Actor("system", settings.OIDC_NAME, CHANNEL, address))
        except NoAccess as error:
            refusal = error
            _audit_refusal(identity, member, address, str(error))
    raise refusal


def links() -> QuerySet[SocialAccount]:
    """In allauth's table, `provider` holds the issuer and `uid` the subject."""
    found: QuerySet[SocialAccount] = SocialAccount.objects.filter(provider=settings.OIDC_ISSUER)
    return found


def unlink(member: Staff, by: Actor) -> None:
    """Lets another identity with their verified email take the account."""
    with lock_name(accounts.STAFF_LOCK):
        deleted, _ = links().filter(user=member).delete()
        if deleted:
            accounts.sign_out(member)
            details = {"staff": member.email, "issuer": settings.OIDC_ISSUER}
            audit.record(Action.STAFF_UNLINKED, by, details=details)


def _admit(identity: Identity, member: Staff | None, by: Actor) -> Staff:
    # A missing claim is usually a mistake at the provider, so it changes nobody's account.
    if identity.groups is None:
        raise NoAccess(
            f"The provider sent no “{settings.OIDC_ROLE_CLAIM}” claim, so we cannot tell your role. "
            "Either you are in no group, or the provider is not set up to send groups."
        )
    if identity.role is None:
        if member:
            _shut_out(member, by)
        groups = ", ".join(identity.groups[:MOST_GROUPS_SHOWN]) or "none"
        raise NoAccess(f"You are in no group that has access to the console. Your groups: {groups}.")
    if member:
        _require_active(member)
    else:
        member = _link(identity, identity.role, by)
    _follow_provider(member, identity, identity.role, by)
    return member


def _link(identity: Identity, role: Role, by: Actor) -> Staff:
    if not identity.email:
        raise NoAccess("The provider sent no email address for you, and a staff account needs one.")
    member = Staff.objects.filter(email=identity.email).first()
    if member is None:
        member = Staff(email=identity.email, role=role.value)
        member.set_unusable_password()
        member.save()
        audit.record(Action.STAFF_ADDED, by, details={"staff": member.email, "role": member.role})
    elif not identity.is_email_verified:
        raise NoAccess(
            "A staff account already has your email, but the provider has not verified that email."
        )
    elif links().filter(user=member).exists():
        raise NoAccess(
            "The staff account with your email belongs to another identity at the provider. "
            "An admin can unlink it."
        )
    _require_active(member)
    SocialAccount.objects.create(user=member, provider=identity.issuer, uid=identity.subject)
    details = {"staff": member.email, "issuer": identity.issuer, "subject": identity.subject}
    audit.record(Action.STAFF_LINKED, by, details=details)
    return member


def _require_active(member: Staff) -> None:
    if not member.is_active:
        raise NoAccess("Your staff account has been deactivated. An admin can turn it on again.")


def _follow_provider(member: Staff, identity: Identity, role: Role, by: Actor) -> None:
    changes = {}
    if member.role != role:
        changes["role"] = {"from": member.role, "to": role.value}
        member.role = role.value
    if identity.is_email_verified and not Staff.objects.filter(email=identity.email).exists():
        changes["email"] = {"from": member.email, "to": identity.email}
        member.email = identity.email
    if changes:
        member.save()
        audit.record(Action.STAFF_CHANGED, by, details={"staff": member.email, **changes})


def _shut_out(member: Staff, by: Actor) -> None:
    """Ends their sessions and takes away their password. The last admin keeps it, as the way back in."""
    accounts.sign_out(member)
    other_admins = Staff.objects.filter(role=Role.ADMIN, is_active=True).exclude(pk=member.pk)
    is_last_admin = member.role == Role.ADMIN and not other_admins.exists()
    if member.has_usable_password() and not is_last_admin:
        member.set_unusable_password()
        member.save()
        details = {"staff": member.email, "change": "removed"}
        audit.record(Action.STAFF_PASSWORD_CHANGED, by, details=details)


def _audit_refusal(identity: Identity, member: Staff | None, address: str, reason: str) -> None:
    # A stranger's email stays out of the table: the subject is enough to find them at the provider.
    kind, name = ("staff", member.email) if member else ("anonymous", "unknown")
    details = {"issuer": identity.issuer, "subject": identity.subject}
    audit.record(
        Action.STAFF_SIGN_IN_FAILED, Actor(kind, name, CHANNEL, address), reason=reason, details=details
    )

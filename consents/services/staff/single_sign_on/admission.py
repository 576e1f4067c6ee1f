"""Decides which staff account an identity at the provider is, and gives it the role of its groups."""

import json
from datetime import timedelta

from allauth.socialaccount.models import SocialAccount
from django.conf import settings
from django.db.models import Q, QuerySet
from django.utils import timezone

from consents import audit, clock
from consents.audit import Action, Actor
from consents.fiskil.fields import text
from consents.models import AuditEntry, Role, Staff
from consents.models.locking import lock_name

from .. import accounts
from .errors import NoAccess
from .identity import Identity, is_role_by_email

CHANNEL = "single sign-on"
MOST_GROUPS_SHOWN = 20
FAILURES_SHOWN_FOR = timedelta(days=30)
LINK_ALLOWED_FOR = timedelta(days=1)


def admit(identity: Identity, address: str) -> Staff:
    """Raises NoAccess, having audited the refusal."""
    # The refusal is raised after the transaction, which would otherwise take its audit rows back.
    with lock_name(accounts.STAFF_LOCK):
        link = links().filter(uid=identity.subject)
        member = Staff.objects.filter(pk__in=link.values("user")).first()
        try:
            return _admit(identity, member, Actor("system", settings.OIDC_NAME, CHANNEL, address))
        except NoAccess as error:
            refusal = error
            _audit_refusal(identity, member, address, str(error))
        finally:
            link.update(extra_data=identity.evidence)
    raise refusal


def links() -> QuerySet[SocialAccount]:
    """In allauth's table, `provider` is the issuer, `uid` the subject, and `extra_data` the last evidence."""
    found: QuerySet[SocialAccount] = SocialAccount.objects.filter(provider=settings.OIDC_ISSUER)
    return found


def allow_link(member: Staff, by: Actor) -> None:
    """The next sign-in with their email takes the account, verified or not, from any earlier subject."""
    with lock_name(accounts.STAFF_LOCK):
        Staff.objects.filter(pk=member.pk).update(is_open_to_link=True)
        audit.record(Action.STAFF_LINK_ALLOWED, by, details={"staff": member.email})


def is_open_to_link(email: str) -> bool:
    """The offer lapses, and its audit row says when it was made."""
    offers = AuditEntry.objects.filter(
        action__in=(Action.STAFF_LINK_ALLOWED, Action.STAFF_UNLINKED),
        at__range=(clock.now() - LINK_ALLOWED_FOR, clock.now() + clock.TOLERANCE),
    )
    is_unused = Staff.objects.filter(email=email, is_open_to_link=True).exists()
    return is_unused and any(json.loads(offer.details or "{}").get("staff") == email for offer in offers)


def unlink(member: Staff, by: Actor) -> None:
    """As `allow_link`, and the present subject loses the account at once."""
    with lock_name(accounts.STAFF_LOCK):
        deleted, _ = links().filter(user=member).delete()
        if deleted:
            Staff.objects.filter(pk=member.pk).update(is_open_to_link=True)
            accounts.sign_out(member)
            details = {"staff": member.email, "issuer": settings.OIDC_ISSUER}
            audit.record(Action.STAFF_UNLINKED, by, details=details)


def recent_failures(most: int) -> list[AuditEntry]:
    since = timezone.now() - FAILURES_SHOWN_FOR
    failed = AuditEntry.objects.filter(action=Action.STAFF_SIGN_IN_FAILED, at__gte=since, channel=CHANNEL)
    return list(failed.order_by("-at", "-seq")[:most])


def _admit(identity: Identity, member: Staff | None, by: Actor) -> Staff:
    # These two say nothing of whether the person has left, so they change no account.
    if identity.has_too_many_groups:
        raise NoAccess(
            "Too many groups: the provider lists none for somebody who is in over 200. "
            "Have it send only the groups that are assigned to this app, or use app roles."
        )
    if is_role_by_email() and not identity.is_email_verified:
        raise NoAccess("Roles are given by email here, and the provider has not verified yours.")
    if identity.role is None:
        if member:
            _shut_out(member, by)
        raise NoAccess(_why_no_role(identity))
    if member is None or is_open_to_link(identity.email):
        member = _link(identity, identity.role, by)
    _require_active(member)
    _follow_provider(member, identity, identity.role, by)
    return member


def _why_no_role(identity: Identity) -> str:
    if identity.groups is None:
        return (
            f"The provider sent no “{settings.OIDC_ROLE_CLAIM}” claim, so we cannot tell your role. "
            "Either you are in no group, or the provider is not set up to send groups."
        )
    groups = text(", ".join(identity.groups[:MOST_GROUPS_SHOWN])) or "none"
    return f"You are in no group that has access to the console. Your groups: {groups}."


def _link(identity: Identity, role: Role, by: Actor) -> Staff:
    if not identity.email:
        raise NoAccess("The provider sent no email address for you, and a staff account needs one.")
    member = Staff.objects.filter(email=identity.email).first()
    if member is None:
        member = Staff(email=identity.email, role=role.value)
        member.set_unusable_password()
        member.save()
        audit.record(Action.STAFF_ADDED, by, details={"staff": member.email, "role": member.role})
    elif not is_open_to_link(member.email):
        _require_free_and_verified(member, identity)
    _require_active(member)
    if links().filter(user=member).exclude(uid=identity.subject).exists():
        accounts.sign_out(member)  # The earlier subject may be somebody else.
    links().filter(Q(user=member) | Q(uid=identity.subject)).delete()
    SocialAccount.objects.create(user=member, provider=identity.issuer, uid=identity.subject)
    member.is_open_to_link = False
    member.save(update_fields=["is_open_to_link"])
    details = {"staff": member.email, "issuer": identity.issuer, "subject": identity.subject}
    audit.record(Action.STAFF_LINKED, by, details=details)
    return member


def _require_free_and_verified(member: Staff, identity: Identity) -> None:
    remedy = "An admin can allow the link on its page under Staff, or run: consentdash staff allow-link"
    if links().filter(user=member).exists():
        raise NoAccess(
            f"The staff account with your email belongs to another identity at the provider. {remedy}"
        )
    if not identity.is_email_verified:
        raise NoAccess(
            f"A staff account has your email, but the provider has not verified that email. {remedy}"
        )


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
    if member.has_usable_password() and not _is_last_admin(member):
        member.set_unusable_password()
        member.save()
        details = {"staff": member.email, "change": "removed"}
        audit.record(Action.STAFF_PASSWORD_CHANGED, by, details=details)


def _is_last_admin(member: Staff) -> bool:
    """A mistake at the provider shuts out one admin after another, so those already shut out do not count."""
    given_no_role = {link.user_id for link in links() if link.extra_data.get("role", "") is None}
    others = Staff.objects.filter(role=Role.ADMIN, is_active=True).exclude(pk=member.pk)
    can_get_in = (other.has_usable_password() or other.pk not in given_no_role for other in others)
    return member.role == Role.ADMIN and not any(can_get_in)


def _audit_refusal(identity: Identity, member: Staff | None, address: str, reason: str) -> None:
    # A stranger's email stays out of the table: the subject is enough to find them at the provider.
    kind, name = ("staff", member.email) if member else ("anonymous", "unknown")
    details = {"issuer": identity.issuer, "subject": identity.subject} | identity.evidence
    if Staff.objects.filter(email=identity.email).exists():
        details["staff"] = identity.email
    audit.record(
        Action.STAFF_SIGN_IN_FAILED, Actor(kind, name, CHANNEL, address), reason=reason, details=details
    )

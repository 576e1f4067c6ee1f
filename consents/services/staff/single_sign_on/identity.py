"""Reads who somebody is, and their role, from the provider's claims."""

from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from django.conf import settings
from django.core.exceptions import ValidationError
from django.core.validators import validate_email

from consents.fiskil.fields import text
from consents.models import Role

Claims = dict[str, Any]

GOOGLE = "https://accounts.google.com"
MAX_EMAIL_LENGTH = 254
MOST_KEPT = 50


@dataclass(frozen=True)
class Identity:
    issuer: str
    subject: str
    email: str  # In lower case, or "" if the provider sent none.
    is_email_verified: bool
    groups: list[str] | None  # None if the claim is missing.
    has_too_many_groups: bool = False
    claim_names: tuple[str, ...] = ()

    @property
    def role(self) -> Role | None:
        """The highest that their groups give."""
        if is_role_by_email():
            roles = {email.lower(): role for email, role in settings.OIDC_ROLES.items()}
            given = {roles.get(self.email)} if self.is_email_verified else set()
        else:
            given = {settings.OIDC_ROLES.get(group) for group in self.groups or []}
        return next((role for role in reversed(Role) if role in given), None)

    @property
    def evidence(self) -> dict[str, Any]:
        """What an admin needs to see why it went as it did. It has no email, which may be a stranger's."""
        groups = [("[email]" if "@" in group else text(group)) for group in self.groups or []]
        return {
            "claims": [text(name) for name in self.claim_names[:MOST_KEPT]],
            "is_email_verified": self.is_email_verified,
            "role_claim": settings.OIDC_ROLE_CLAIM,
            "groups": None if self.groups is None else groups[:MOST_KEPT],
            "role": self.role.value if self.role else None,
        }


def is_role_by_email() -> bool:
    return bool(settings.OIDC_ROLE_CLAIM == "email")


def from_claims(id_token: Claims, userinfo: Claims) -> Identity:
    email, is_verified = _email(id_token, userinfo)
    if settings.OIDC_ISSUER == GOOGLE and not email.endswith(("@gmail.com", "@googlemail.com")):
        # Outside a Workspace, Google checked the address once, and it may have changed hands since.
        is_verified = is_verified and bool(id_token.get("hd"))
    lists = [groups for groups in map(groups_in, (id_token, userinfo)) if groups is not None]
    groups = sorted({group for each in lists for group in each}) if lists else None
    too_many = groups is None and has_too_many_groups(id_token)
    names = tuple(sorted({*id_token, *userinfo}))
    return Identity(settings.OIDC_ISSUER, id_token["sub"], email, is_verified, groups, too_many, names)


def groups_in(claims: Claims) -> list[str] | None:
    # Keycloak's docs write resource_access.${client_id}.roles, and \. for a dot within a name.
    name = settings.OIDC_ROLE_CLAIM.replace("${client_id}", settings.OIDC_CLIENT_ID).replace("\\.", ".")
    value = _claim(claims, name)
    if isinstance(value, str):
        return [value]
    if isinstance(value, list | dict):
        return [str(group) for group in value]
    return None


def has_too_many_groups(claims: Claims) -> bool:
    """Past 200 groups, Entra sends one of these in their place."""
    name = settings.OIDC_ROLE_CLAIM
    return name in (claims.get("_claim_names") or {}) or (
        name == "groups" and _is_true(claims.get("hasgroups"))
    )


def _claim(claims: Claims, name: str) -> Any:
    """A name may be a path, such as realm_access.roles, and each step may have dots of its own."""
    if name in claims:
        return claims[name]
    steps = (key for key, value in claims.items() if name.startswith(f"{key}.") and isinstance(value, dict))
    found = (_claim(claims[key], name.removeprefix(f"{key}.")) for key in steps)
    return next((value for value in found if value is not None), None)


def _email(*sources: Claims) -> tuple[str, bool]:
    """An email counts as verified only if the claims that have it say so. Entra says that with xms_edov."""
    for claims in sources:
        email = _as_email(claims.get("email"))
        if email and _is_true(claims.get("email_verified", claims.get("xms_edov"))):
            return email, True
    # Some providers send it only as the user name.
    names = ("email", "preferred_username", "upn")
    unverified = [_as_email(claims.get(name)) for name in names for claims in sources]
    return next(filter(None, unverified), ""), False


def _is_true(value: Any) -> bool:
    return str(value).lower() in ("true", "1")


def _as_email(value: Any) -> str:
    if isinstance(value, str) and len(value) <= MAX_EMAIL_LENGTH:
        with suppress(ValidationError):
            validate_email(value.strip())
            return value.strip().lower()
    return ""

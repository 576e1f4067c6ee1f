"""Reads who somebody is, and their role, from the provider's claims."""

from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from django.conf import settings
from django.core.exceptions import ValidationError
from django.core.validators import validate_email

from consents.models import Role

Claims = dict[str, Any]

MAX_EMAIL_LENGTH = 254


@dataclass(frozen=True)
class Identity:
    issuer: str
    subject: str
    email: str  # In lower case, or "" if the provider sent none.
    is_email_verified: bool
    groups: list[str] | None  # None if the claim is missing, which is not the same as having no groups.

    @property
    def role(self) -> Role | None:
        """The highest that their groups give."""
        given = {settings.OIDC_ROLES.get(group) for group in self.groups or []}
        return next((role for role in reversed(Role) if role in given), None)


def from_claims(id_token: Claims, userinfo: Claims) -> Identity:
    email, is_verified = _email(id_token, userinfo)
    lists = [groups for groups in map(groups_in, (id_token, userinfo)) if groups is not None]
    groups = sorted({group for each in lists for group in each}) if lists else None
    return Identity(settings.OIDC_ISSUER, id_token["sub"], email, is_verified, groups)


def groups_in(claims: Claims) -> list[str] | None:
    value = _claim(claims, settings.OIDC_ROLE_CLAIM)
    if isinstance(value, str):
        return [value]
    if isinstance(value, list | dict):
        return [str(group) for group in value]
    return None


def _claim(claims: Claims, name: str) -> Any:
    """A name may hold dots ("https://example.com/groups") or be a path ("realm_access.roles")."""
    if name in claims:
        return claims[name]
    first, _, rest = name.partition(".")
    return _claim(claims[first], rest) if isinstance(claims.get(first), dict) else None


def _email(*sources: Claims) -> tuple[str, bool]:
    """An address counts as verified only if the claims that hold it say so."""
    for claims in sources:
        email = _as_email(claims.get("email"))
        if email and str(claims.get("email_verified")).lower() == "true":
            return email, True
    # Some providers send the address only as the user name.
    unverified = [
        _as_email(claims.get(name)) for name in ("email", "preferred_username") for claims in sources
    ]
    return next(filter(None, unverified), ""), False


def _as_email(value: Any) -> str:
    if isinstance(value, str) and len(value) <= MAX_EMAIL_LENGTH:
        with suppress(ValidationError):
            validate_email(value.strip())
            return value.strip().lower()
    return ""

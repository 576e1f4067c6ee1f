"""The operator's settings for staff single sign-on; docs/settings.md#single-sign-on explains each."""

from urllib.parse import urlsplit

from . import parsers
from .environment import SettingError, optional, setting

_MAX_ISSUER_LENGTH = 200  # What allauth's table holds.
_ROLES = ("viewer", "operator", "admin")


def _issuer(value: str) -> str:
    """Providers' consoles often show the discovery document's address, so that is taken too."""
    issuer = parsers.secure_link(value).rstrip("/").removesuffix("/.well-known/openid-configuration")
    if len(issuer) > _MAX_ISSUER_LENGTH:
        raise ValueError(f"use an address of at most {_MAX_ISSUER_LENGTH} characters")
    return issuer


def _roles(value: str) -> dict[str, str]:
    """Split at commas only, because a group's name may hold spaces."""
    roles: dict[str, str] = {}
    for pair in filter(str.strip, value.split(",")):
        group, _, role = map(str.strip, pair.rpartition("="))
        if not group or role.lower() not in _ROLES:
            raise ValueError("use group=role,group=role, where a role is viewer, operator or admin")
        if roles.setdefault(group, role.lower()) != role.lower():
            raise ValueError("give each group one role")
    return roles


OIDC_ISSUER = optional("CONSENTDASH_OIDC_ISSUER", _issuer)
OIDC_CLIENT_ID = optional("CONSENTDASH_OIDC_CLIENT_ID")
OIDC_CLIENT_SECRET = optional("CONSENTDASH_OIDC_CLIENT_SECRET")
OIDC_ROLES = setting("CONSENTDASH_OIDC_ROLES", _roles, "")
OIDC_ROLE_CLAIM = setting("CONSENTDASH_OIDC_ROLE_CLAIM", str, "groups")
OIDC_SCOPES = setting("CONSENTDASH_OIDC_SCOPES", parsers.list_of(str), "")
OIDC_NAME = optional("CONSENTDASH_OIDC_NAME") or urlsplit(OIDC_ISSUER).hostname or ""
STAFF_PASSWORDS = setting("CONSENTDASH_STAFF_PASSWORDS", parsers.switch, "on")

_needed = {
    "CONSENTDASH_OIDC_CLIENT_ID": OIDC_CLIENT_ID,
    "CONSENTDASH_OIDC_CLIENT_SECRET": OIDC_CLIENT_SECRET,
    "CONSENTDASH_OIDC_ROLES": OIDC_ROLES,
}
_missing = [name for name, value in _needed.items() if not value]
if OIDC_ISSUER and _missing:
    raise SettingError(
        f"{_missing[0]} is missing: set it for single sign-on, or unset CONSENTDASH_OIDC_ISSUER"
    )
if not OIDC_ISSUER and not STAFF_PASSWORDS:
    raise SettingError(
        "CONSENTDASH_STAFF_PASSWORDS is off, so staff could not sign in: "
        "turn it on, or set CONSENTDASH_OIDC_ISSUER"
    )

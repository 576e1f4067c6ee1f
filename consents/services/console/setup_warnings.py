"""Settings that work, but are probably not what the operator wants. `doctor` and the console show them."""

from collections.abc import Iterator

from django.conf import settings

from consents.services.staff import second_factors

from . import database_access, disk

_IN_QUOTES = (
    "starts and ends with a quote mark, which counts as part of it. `docker run --env-file` keeps quotes"
)


def about_settings() -> Iterator[str]:
    for name, nearest in settings.MISSPELT_NAMES.items():
        question = f" Did you mean {nearest}?" if nearest else ""
        yield f"{name} is not a setting, so it is ignored.{question}"
    for name in settings.QUOTED_SECRETS:
        yield f"{name} {_IN_QUOTES}, so the other side's copy will not match. Remove them."
    if not settings.HOST_SECRET.isprintable():
        yield "CONSENTDASH_HOST_SECRET has a character that cannot be seen. Your app's copy may not match."
    if not settings.SUPPORT_CONTACT:
        yield (
            "No support contact is set, so consumers are shown no other way to stop sharing or get help. "
            "Set CONSENTDASH_SUPPORT_CONTACT."
        )
    if settings.EMAIL_SIGN_IN and not settings.EMAIL_SIGN_IN_WAS_CHOSEN:
        yield (
            "Sign-in by emailed link is on by default, which is safe only if your app verifies emails. "
            "Set CONSENTDASH_EMAIL_SIGN_IN to on or off."
        )
    if settings.BASE_URL.startswith("https:") and not settings.TRUSTED_PROXIES:
        yield (
            "No proxy is trusted, so every visitor has the proxy's address in throttles and audit rows. "
            "Set CONSENTDASH_TRUSTED_PROXIES."
        )
    if not settings.STAFF_PASSWORDS and "admin" not in settings.OIDC_ROLES.values():
        yield (
            "Passwords are off and no group gives the admin role, so nobody can manage staff. "
            "Add one to CONSENTDASH_OIDC_ROLES."
        )
    if settings.OIDC_ISSUER and settings.OIDC_ROLE_CLAIM in ("preferred_username", "name", "nickname"):
        yield (
            "At many providers a person can change the claim in CONSENTDASH_OIDC_ROLE_CLAIM, and so their "
            "own role. Use groups or roles, or email, which must be verified."
        )
    if settings.EMAIL_PASSWORD_IS_EXPOSED:
        yield "The mail server's password is sent unencrypted. Start EMAIL_URL with smtp+tls://."
    for problem in settings.EMAIL_UNKNOWN_OPTIONS:
        yield f"In EMAIL_URL, {problem}."


def about_stored_secrets() -> Iterator[str]:
    if emails := second_factors.unreadable():
        yield (
            f"The secret key has changed, so the second factor of {', '.join(emails)} cannot be decrypted. "
            + second_factors.LOST_KEY_REMEDY
        )


def current() -> list[str]:
    return [*about_settings(), *about_stored_secrets(), *database_access.warnings()]


def advice() -> Iterator[str]:
    """About a set-up that works. It never changes `doctor`'s exit code."""
    if not settings.EVENTS_URL and not (settings.DISPOSAL_DAYS and settings.API_KEYS):
        yield (
            "Your app is not told when somebody asks for their data to be deleted, so staff must pass each "
            "request on from the console. To have it told, set CONSENTDASH_EVENTS_URL, or "
            "CONSENTDASH_DISPOSAL_DAYS and CONSENTDASH_API_KEY."
        )
    if not (settings.ALERT_EMAILS or settings.ALERT_URLS or settings.METRICS_KEYS):
        yield (
            "Nobody is told when something needs a person, unless they open the console. "
            "Set CONSENTDASH_ALERT_EMAIL or CONSENTDASH_ALERT_URLS."
        )
    if settings.EMAIL_KINDS and not settings.PURPOSE:
        yield (
            "Receipts and notices do not say why you collect the data, which the Consumer Data Standards "
            "require. Set CONSENTDASH_PURPOSE."
        )
    if disk.is_nearly_full():
        yield "The database's disk is nearly full. Free some space, or enlarge it."
    for name in settings.QUOTED_TEXTS:
        yield f"{name} {_IN_QUOTES}."

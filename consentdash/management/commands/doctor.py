import logging
import smtplib
import ssl
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from django.conf import settings
from django.core.mail import get_connection
from django.core.management.base import BaseCommand, CommandParser
from django.db import DatabaseError, connection

from consentdash.config.startup import missing_fiskil_keys
from consentdash.serving.preparation import is_migrated
from consents.audit import triggers
from consents.fiskil import FiskilError, Refused
from consents.services import fiskil_calls
from consents.services.console import setup_warnings
from consents.services.outgoing import host_events
from consents.services.staff.single_sign_on import exchange
from consents.services.staff.single_sign_on.errors import ProviderProblem

_FEATURES = {
    "HOST_SECRET": "sign-in from the host (CONSENTDASH_HOST_SECRET)",
    "EMBED_ORIGINS": "embedding (CONSENTDASH_EMBED_ORIGINS)",
    "FISKIL_WEBHOOK_KEYS": "webhooks (FISKIL_WEBHOOK_SECRET)",
    "MAIL_SERVER": "email (EMAIL_URL)",
    "API_KEYS": "the JSON API (CONSENTDASH_API_KEY)",
    "EVENTS_URL": "host events (CONSENTDASH_EVENTS_URL)",
    "OIDC_ISSUER": "single sign-on for staff (CONSENTDASH_OIDC_ISSUER)",
    "METRICS_KEYS": "metrics (CONSENTDASH_METRICS_KEY)",
    "PURPOSE": "the purpose of collection (CONSENTDASH_PURPOSE)",
    "SUPPORT_CONTACT": "the other way to withdraw (CONSENTDASH_SUPPORT_CONTACT)",
    "POLICY_URL": "the link to your CDR policy (CONSENTDASH_POLICY_URL)",
}


class Problem(Exception):
    pass


class Command(BaseCommand):
    help = "Tries the settings and each system that they name, and says what to fix. Changes nothing."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("--strict", action="store_true", help="exit 1 on warnings too")
        parser.add_argument("--test-event", action="store_true", help="send your app an event of type ping")

    def handle(self, strict: bool, test_event: bool = False, **options: Any) -> None:
        logging.getLogger("consents").setLevel(logging.ERROR)
        checks = {"Settings": _settings, "Database": _database, "Fiskil": _fiskil}
        if settings.MAIL_SERVER:
            checks["Mail"] = _mail
        if settings.OIDC_ISSUER:
            checks["Single sign-on"] = _single_sign_on
        if test_event:
            checks["Test event"] = _test_event
        results = [self._report(name, check) for name, check in checks.items()]
        warnings = _warnings()
        for warning in warnings:
            self.stdout.write(f"warn {warning}")
        for advice in setup_warnings.advice():
            self.stdout.write(f"advice {advice}")
        for name, feature in _FEATURES.items():
            if not getattr(settings, name):
                self.stdout.write(f"off  {feature}")
        if not all(results) or (strict and warnings):
            raise SystemExit(1)

    def _report(self, name: str, check: Callable[[], str]) -> bool:
        try:
            self.stdout.write(f"ok   {name}: {check()}")
        except Problem as problem:
            self.stdout.write(f"FIX  {name}: {problem}")
            return False
        return True


def _warnings() -> list[str]:
    with suppress(DatabaseError):  # The check of the database has reported it.
        if is_migrated():
            return setup_warnings.current()
    return list(setup_warnings.about_settings())


def _settings() -> str:
    if settings.DEBUG:
        raise Problem("CONSENTDASH_DEBUG is on, which shows internals to visitors: turn it off")
    return f"the public address is {settings.BASE_URL}{settings.BASE_PATH}"


def _database() -> str:
    try:
        if not is_migrated():
            return f"{connection.display_name} answers; `serve` will migrate it"
        if not triggers.are_installed(connection):
            raise Problem(
                "the audit table's triggers are gone: run `audit verify`, then `audit restore-triggers`"
            )
    except DatabaseError as error:
        raise Problem(f"check DATABASE_URL ({str(error).splitlines()[0]})") from None
    return f"{connection.display_name} is up to date"


def _fiskil() -> str:
    if problem := missing_fiskil_keys():
        raise Problem(problem)
    try:
        rows = next(fiskil_calls.client().all_consent_pages())
    except FiskilError as error:
        remedy = "check FISKIL_BASE_URL and the network"
        if isinstance(error, Refused) and error.status in (400, 401, 403):
            remedy = "check FISKIL_CLIENT_ID, FISKIL_CLIENT_SECRET and the key's scope api:user.read"
        raise Problem(f"{error.with_error_id}: {remedy}") from None
    return "the keys work" if rows else "the keys work, but list no consents; sandbox keys look the same"


def _single_sign_on() -> str:
    url = f"redirect address to register is {exchange.redirect_url()}"
    try:
        exchange.check()
    except ProviderProblem as problem:
        raise Problem(f"{problem} The {url}") from None
    return f"the provider answers; the {url}"


def _test_event() -> str:
    if not settings.EVENTS_URL:
        raise Problem("set CONSENTDASH_EVENTS_URL and CONSENTDASH_EVENTS_SECRET")
    answer = host_events.ping()
    if not answer.is_accepted:
        raise Problem(f"{answer.outcome}: {answer.excerpt}" if answer.excerpt else answer.outcome)
    return answer.outcome


def _mail() -> str:
    try:
        with get_connection():
            return f"the server answers; mail will come from {settings.DEFAULT_FROM_EMAIL}"
    except OSError as error:
        raise Problem(f"{_mail_remedy(error)} ({type(error).__name__})") from None


def _mail_remedy(error: OSError) -> str:
    match error:
        case smtplib.SMTPAuthenticationError():
            return "the server refused the user or password in EMAIL_URL; write % in a password as %25"
        case ssl.SSLCertVerificationError():
            return "the certificate of the server in EMAIL_URL is not trusted, or is for another host name"
        case ssl.SSLError() | smtplib.SMTPNotSupportedError():
            return "EMAIL_URL's encryption does not suit its port: try smtp+tls:// on 587, smtp+ssl:// on 465"
    return "check the host, port and password in EMAIL_URL"

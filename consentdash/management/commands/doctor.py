import logging
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any

from django.conf import settings
from django.core.management.base import BaseCommand, CommandParser
from django.db import DatabaseError

from consentdash.config.environment import SettingError
from consentdash.doctor import Problem, database, mail, others, pauses
from consentdash.monitoring.logs import without_secrets
from consentdash.serving import same_settings, storage
from consentdash.serving.preparation import is_migrated
from consentdash.theme_tools import advice as theme_advice
from consents.services.alerts import channels
from consents.services.console import database_access, setup_warnings

Checks = dict[str, Callable[[], str]]

_FEATURES = {
    "HOST_SECRET": "sign-in from the host (CONSENTDASH_HOST_SECRET)",
    "EMBED_ORIGINS": "embedding (CONSENTDASH_EMBED_ORIGINS)",
    "FISKIL_WEBHOOK_KEYS": "webhooks (FISKIL_WEBHOOK_SECRET)",
    "MAIL_SERVER": "email (EMAIL_URL)",
    "API_KEYS": "the JSON API (CONSENTDASH_API_KEY)",
    "EVENTS_URL": "host events (CONSENTDASH_EVENTS_URL)",
    "OIDC_ISSUER": "single sign-on for staff (CONSENTDASH_OIDC_ISSUER)",
    "METRICS_KEYS": "metrics (CONSENTDASH_METRICS_KEY)",
    "HEARTBEAT_URL": "the heartbeat (CONSENTDASH_HEARTBEAT_URL)",
    "PURPOSE": "the purpose of collection (CONSENTDASH_PURPOSE)",
    "SUPPORT_CONTACT": "the other way to withdraw (CONSENTDASH_SUPPORT_CONTACT)",
    "POLICY_URL": "the link to your CDR policy (CONSENTDASH_POLICY_URL)",
}


class Command(BaseCommand):
    help = "Tries the settings and each system that they name, and says what to fix. Changes nothing."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("--strict", action="store_true", help="exit 1 on warnings too")
        parser.add_argument("--test-event", action="store_true", help="send your app an event of type ping")
        parser.add_argument("--test-email", metavar="ADDRESS", type=str.strip, help="send an email there")
        parser.add_argument("--test-alert", action="store_true", help="send an alert by every channel")

    def handle(self, strict: bool, **options: Any) -> None:
        logging.getLogger("consents").setLevel(logging.ERROR)
        try:
            storage.refuse_leftover_log()
        except SettingError as refusal:  # Nothing more is tried, because opening it would do the damage.
            self.stdout.write(f"FIX  Database: {refusal}")
            raise SystemExit(1) from None
        results = [self._report(name, check) for name, check in (_checks() | _tests(options)).items()]
        warnings = _warnings()
        for warning in warnings:
            self.stdout.write(f"warn {warning}")
        for advice in [
            *_about_the_server(),
            *setup_warnings.advice(),
            *theme_advice.about(settings.THEME_FOLDER),
        ]:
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
            self.stdout.write(f"FIX  {name}: {without_secrets(str(problem))}")
            return False
        return True


def _checks() -> Checks:
    checks: Checks = {"Settings": others.own_settings, "Database": database.check, "Fiskil": others.fiskil}
    if settings.MAIL_SERVER:
        checks["Mail"] = mail.check
    if settings.OIDC_ISSUER:
        checks["Single sign-on"] = others.single_sign_on
    return checks


def _tests(options: dict[str, Any]) -> Checks:
    """These really send something."""
    tests: Checks = {}
    if options.get("test_event"):
        tests["Test event"] = others.test_event
    if options.get("test_email") is not None:
        tests["Test email"] = partial(mail.send_test, options["test_email"])
    if options.get("test_alert"):
        for channel in channels.configured().values() or [None]:
            name = f"Test alert by {channel.name}" if channel else "Test alert"
            tests[name] = partial(others.test_alert, channel)
    return tests


def _about_the_server() -> list[str]:
    with suppress(DatabaseError):
        if is_migrated():
            difference = same_settings.difference()
            return [*pauses.advice(), *([f"{difference}."] if difference else [])]
    return []


def _warnings() -> list[str]:
    with suppress(DatabaseError):  # The check of the database has reported it.
        if is_migrated():
            return setup_warnings.current()
        return [*setup_warnings.about_settings(), *database_access.warnings()]
    return list(setup_warnings.about_settings())

"""Fits django-allauth to the console, and audits what it does."""

import time
from copy import copy
from typing import Any

from allauth.account import signals as account_signals
from allauth.account.adapter import DefaultAccountAdapter
from allauth.core import context
from allauth.mfa import signals as mfa_signals
from allauth.mfa.adapter import DefaultMFAAdapter
from allauth.mfa.totp.forms import ActivateTOTPForm
from allauth.mfa.totp.internal.auth import SECRET_SESSION_KEY
from django.contrib import messages
from django.contrib.auth.signals import user_logged_in, user_login_failed
from django.core.exceptions import PermissionDenied
from django.dispatch import Signal, receiver
from django.http import HttpRequest

from consents import audit, encryption
from consents.audit import Action
from consents.models import Staff
from consents.services.staff import accounts, second_factors
from consents.services.staff.single_sign_on import admission

from .. import sessions
from ..access import actor, unknown_visitor

RECENT_SIGN_IN_SECONDS = 300
_SETTING_UP = ("mfa_activate_totp", "mfa_view_recovery_codes", "mfa_download_recovery_codes")
# Our words for allauth's messages. One that is not here, such as "signed in", is not shown.
_MESSAGES = {
    "account/messages/logged_out.txt": "You have signed out.",
    "account/messages/password_changed.txt": "Your password is changed.",
    "mfa/messages/totp_activated.txt": "Your authenticator app is set up.",
    "mfa/messages/totp_deactivated.txt": "Your authenticator app is removed.",
    "mfa/messages/recovery_codes_generated.txt": "You have new recovery codes.",
}


class StaffAdapter(DefaultAccountAdapter):  # type: ignore[misc]
    def is_open_for_signup(self, request: HttpRequest) -> bool:
        return False

    def is_reauthentication_required(self, **options: Any) -> bool:
        # Otherwise setting up a first authenticator asks for the password twice running.
        is_recent = time.time() - self.request.session.get("signed_in_at", 0) < RECENT_SIGN_IN_SECONDS
        is_setting_up = self.request.resolver_match.url_name in _SETTING_UP
        return not (is_recent and is_setting_up) and bool(super().is_reauthentication_required(**options))

    def pre_authenticate(self, request: HttpRequest, **credentials: Any) -> None:
        # allauth counts failures by the Host header too, whose port a guesser could vary to start again.
        by_one_name = copy(request)
        by_one_name.META = request.META | {"HTTP_HOST": accounts.counted_host()}
        super().pre_authenticate(by_one_name, **credentials)

    def add_message(
        self, request: HttpRequest, level: int, message_template: str = "", *args: Any, **kwargs: Any
    ) -> None:
        if message := _MESSAGES.get(message_template):
            messages.add_message(request, level, message)


class SecondFactorAdapter(DefaultMFAAdapter):  # type: ignore[misc]
    error_messages = DefaultMFAAdapter.error_messages | {
        "incorrect_code": "That code is not right. Each works once, so wait for the app to show a new one.",
        "cannot_generate_recovery_codes": "Set up an authenticator app first.",
    }

    def encrypt(self, text: str) -> str:
        return encryption.encrypt(text)

    def decrypt(self, encrypted_text: str) -> str:
        try:
            return encryption.decrypt(encrypted_text)
        except encryption.KeyLost:
            raise PermissionDenied(
                "Your second factor cannot be decrypted, because the server's secret key has changed. "
                f"Give this to whoever runs the server: {second_factors.LOST_KEY_REMEDY}"
            ) from None


class SetUpAuthenticatorForm(ActivateTOTPForm):  # type: ignore[misc]
    """allauth makes a new secret each time the page loads, which voids a code that was already scanned."""

    def __init__(self, *arguments: Any, **options: Any) -> None:
        session = context.request.session
        shown_before = session.get(SECRET_SESSION_KEY)
        super().__init__(*arguments, **options)
        if shown_before:
            self.secret = session[SECRET_SESSION_KEY] = shown_before


@receiver(user_logged_in)
def _signed_in(request: HttpRequest, user: Staff, **signal: Any) -> None:
    request.session["signed_in_at"] = request.session[sessions.STARTED_AT] = time.time()
    channel = admission.CHANNEL if sessions.began_at_provider(request) else "console"
    audit.record(Action.STAFF_SIGNED_IN, actor(request, channel, member=user))


@receiver(user_login_failed)
def _wrong_password(request: HttpRequest, credentials: dict[str, str], **signal: Any) -> None:
    # An unknown address is left out: it may be a consumer's, or a password in the wrong box.
    member = Staff.objects.filter(email=credentials.get("email", "").lower()).first()
    by = actor(request, member=member) if member else unknown_visitor(request)
    audit.record(Action.STAFF_SIGN_IN_FAILED, by, reason="Email and password not accepted")


@receiver(mfa_signals.authentication_failed)
def _wrong_code(request: HttpRequest, user: Staff, **signal: Any) -> None:
    reason = "Second factor not accepted"
    audit.record(Action.STAFF_SIGN_IN_FAILED, actor(request, member=user), reason=reason)


@receiver(account_signals.password_changed)
def _password_changed(request: HttpRequest, user: Staff, **signal: Any) -> None:
    audit.record(Action.STAFF_PASSWORD_CHANGED, actor(request), details={"staff": user.email})


_FACTOR_CHANGES = {
    mfa_signals.authenticator_added: "added",
    mfa_signals.authenticator_removed: "removed",
    mfa_signals.authenticator_reset: "replaced",
}


@receiver(list(_FACTOR_CHANGES))
def _factor_changed(
    signal: Signal, request: HttpRequest, user: Staff, authenticator: Any, **rest: Any
) -> None:
    details = {"staff": user.email, "factor": authenticator.type, "change": _FACTOR_CHANGES[signal]}
    audit.record(Action.STAFF_MFA_CHANGED, actor(request, member=user), details=details)

"""Django's SMTP backend, made to suit hosted mail servers."""

import smtplib
import socket
from base64 import b64encode
from email.utils import parseaddr
from typing import Any
from urllib.parse import urlsplit

from django.conf import settings
from django.core.mail.backends import smtp

# RFC 5321 allows this long to acknowledge a message. Giving up sooner would send it twice.
ACKNOWLEDGEMENT_SECONDS = 600
_GO_ON, _ACCEPTED = 334, 235


def _our_name() -> str:
    """Relays want a full domain name in the greeting, and a container's own is a few hex digits."""
    public = urlsplit(settings.BASE_URL).hostname or ""
    senders = parseaddr(settings.DEFAULT_FROM_EMAIL)[1].rpartition("@")[2]
    full_names = (name for name in (public, senders) if "." in name and not name[-1].isdigit())
    return next(full_names, socket.gethostname()).encode("idna").decode()


class _Smtp(smtplib.SMTP):
    def ehlo(self, name: str = "") -> tuple[int, bytes]:
        return super().ehlo(_our_name())

    def helo(self, name: str = "") -> tuple[int, bytes]:
        return super().helo(_our_name())

    def data(self, msg: Any) -> tuple[int, bytes]:
        self._wait_up_to(ACKNOWLEDGEMENT_SECONDS)
        try:
            return super().data(msg)
        finally:
            self._wait_up_to(self.timeout)

    def _wait_up_to(self, seconds: float) -> None:
        if self.sock:
            self.sock.settimeout(seconds)

    def login(self, user: str, password: str, *, initial_response_ok: bool = True) -> tuple[int, bytes]:
        """smtplib sends only ASCII, and a password can be "clé"."""
        if (user + password).isascii():
            return super().login(user, password, initial_response_ok=initial_response_ok)
        self.ehlo_or_helo_if_needed()
        if "PLAIN" in self.esmtp_features.get("auth", "").upper().split():
            mechanism, answers = "PLAIN", [f"\0{user}\0{password}"]
        else:
            mechanism, answers = "LOGIN", [user, password]
        code, reply = self.docmd("AUTH", mechanism)
        for answer in answers:
            if code == _GO_ON:
                code, reply = self.docmd(b64encode(answer.encode()).decode())
        if code != _ACCEPTED:
            raise smtplib.SMTPAuthenticationError(code, reply)
        return code, reply


class _SmtpOverTls(_Smtp, smtplib.SMTP_SSL):
    pass


class EmailBackend(smtp.EmailBackend):
    @property
    def connection_class(self) -> type[smtplib.SMTP]:
        return _SmtpOverTls if self.use_ssl else _Smtp

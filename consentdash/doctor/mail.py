import smtplib
import ssl
from email.utils import parseaddr

from django.conf import settings
from django.core.mail import EmailMessage, get_connection
from django.core.mail.message import sanitize_address

from consents.services.outgoing import mail_faults, smtp

from . import Problem

_WRONG_PASSWORD = 535


def check() -> str:
    sender = parseaddr(sanitize_address(settings.DEFAULT_FROM_EMAIL, "utf-8"))[1]
    try:
        with get_connection() as backend:
            if not (server := getattr(backend, "connection", None)):
                return "EMAIL_URL names no mail server, so nothing will really be sent"
            server.ehlo_or_helo_if_needed()
            code, reply = server.mail(sender)
            if code != 250:
                raise smtplib.SMTPSenderRefused(code, reply, sender)
    except OSError as error:
        raise Problem(_explain(error)) from None
    return f"the server lets us start a message from {sender}; only --test-email shows that it sends one"


def send_test(to: str) -> str:
    if not settings.MAIL_SERVER:
        raise Problem("set EMAIL_URL")
    if not smtp.is_valid(to):
        raise Problem("give one address, such as you@example.com")
    body = f"This is a test from {settings.BASE_URL}. Its headers show whether SPF and DKIM pass."
    try:
        smtp.hand_over(EmailMessage("A test from consentdash", body, to=[to]))
    except OSError as error:
        raise Problem(_explain(error)) from None
    return f"the server took a message for {to}; see that it arrives"


def _explain(error: OSError) -> str:
    fault = mail_faults.read(error)
    answer = f", saying: {fault.servers_text}" if fault.servers_text else ""
    return f"{fault.summary}{answer}. {_remedy(error, fault)}".strip()


def _remedy(error: OSError, fault: mail_faults.Fault) -> str:
    if isinstance(error, ssl.SSLCertVerificationError):
        return "The certificate of the server in EMAIL_URL is not trusted, or is for another host name"
    if isinstance(error, ssl.SSLError | smtplib.SMTPNotSupportedError):
        return "EMAIL_URL's encryption does not suit its port: try smtp+tls:// on 587, smtp+ssl:// on 465"
    # Microsoft also gives 535 when it takes no passwords at all, with the status 5.7.139.
    if fault.code == _WRONG_PASSWORD and "5.7.139" not in fault.summary:
        return "Check the user and password in EMAIL_URL; write % in a password as %25"
    return "" if fault.code else "Check the host and port in EMAIL_URL"

"""Whose fault it is when the mail server says no: this recipient's, or that of our set-up or our quota."""

import re
import smtplib
from typing import NamedTuple

from consents.fiskil.fields import text

_STATUS = re.compile(r"[45]\.(\d{1,3}\.\d{1,3})\b")  # As in 5.1.1. RFC 3463 gives their meanings.
# No such mailbox or domain, a bad or moved address, a domain that takes no mail, a disabled or full mailbox.
_ABOUT_THE_RECIPIENT = ("1.1", "1.2", "1.3", "1.4", "1.6", "1.10", "2.1", "2.2")
_MAILBOX_CODES = (450, 501, 550, 551, 552, 553)
# Many servers check the sender only once they have a recipient, and then answer with those same codes.
_ABOUT_US = re.compile(
    r"relay|sender|\bfrom\b|[eh]{2}lo|auth|log ?in|client|spf|dkim|blocked|denied|policy|limit"
    r"|too many|throttl|(daily|sending|message) quota",
    re.IGNORECASE,
)
_STAGES: dict[type[OSError], str] = {
    smtplib.SMTPConnectError: "the connection",
    smtplib.SMTPHeloError: "our greeting",
    smtplib.SMTPAuthenticationError: "our login",
    smtplib.SMTPSenderRefused: "to take mail from us",
}


class Fault(NamedTuple):
    summary: str  # With the server's code, and without its words, which can quote an address.
    is_the_recipients: bool = False
    code: int = 0
    servers_text: str = ""


def read(error: OSError) -> Fault:
    if isinstance(error, smtplib.SMTPRecipientsRefused):
        code, reply = next(iter(error.recipients.values()))
    elif isinstance(error, smtplib.SMTPResponseException):
        code, reply = error.smtp_code, error.smtp_error  # type: ignore[assignment]
    else:
        return Fault(f"The mail server could not be used ({type(error).__name__})")
    words = text(reply.decode(errors="replace") if isinstance(reply, bytes) else reply)
    status = _STATUS.match(words)
    if status:
        is_the_recipients = status[1] in _ABOUT_THE_RECIPIENT
    else:
        is_the_recipients = code in _MAILBOX_CODES and not _ABOUT_US.search(re.sub(r"\S+@\S+", "", words))
    # Some servers refuse a recipient only after the message, and then the status alone can show it.
    stage_allows_it = isinstance(error, smtplib.SMTPRecipientsRefused) or (
        status and type(error) not in _STAGES
    )
    is_the_recipients = bool(is_the_recipients and stage_allows_it)
    what = "the address" if is_the_recipients else _STAGES.get(type(error), "our message")
    codes = f"{code} {status[0]}" if status else code
    return Fault(f"The mail server refused {what} ({codes})", is_the_recipients, code, words)

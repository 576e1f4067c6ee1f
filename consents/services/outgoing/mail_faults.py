"""Whose fault it is when the mail server says no: this recipient's, or that of our set-up or our quota."""

import re
import smtplib
from typing import NamedTuple

from consents.fiskil.fields import text

_STATUS = re.compile(r"[45]\.(\d{1,3}\.\d{1,3})\b")  # As in 5.1.1. RFC 3463 gives their meanings.
# No such mailbox or domain, a bad or moved address, a domain that takes no mail.
_BAD_ADDRESS = ("1.1", "1.2", "1.3", "1.4", "1.6", "1.10")
_DISABLED_OR_FULL = ("2.1", "2.2")
_CLOSING = 421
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
    may_be_this_messages: bool = False  # The server got as far as the recipient, and is not closing down.


def read(error: OSError) -> Fault:
    if isinstance(error, smtplib.SMTPRecipientsRefused):
        code, reply = next(iter(error.recipients.values()))
    elif isinstance(error, smtplib.SMTPResponseException):
        code, reply = error.smtp_code, error.smtp_error  # type: ignore[assignment]
    else:
        return Fault(f"The mail server could not be used ({type(error).__name__})")
    words = text(reply.decode(errors="replace") if isinstance(reply, bytes) else reply)
    status = _STATUS.match(words)
    if not isinstance(error, smtplib.SMTPRecipientsRefused):
        # After the message, a full mailbox can be our own: Exchange Online keeps a copy there.
        is_the_recipients = type(error) not in _STAGES and status is not None and status[1] in _BAD_ADDRESS
    elif status:
        is_the_recipients = status[1] in _BAD_ADDRESS + _DISABLED_OR_FULL
    else:
        is_the_recipients = code in _MAILBOX_CODES and not _ABOUT_US.search(re.sub(r"\S+@\S+", "", words))
    what = "the address" if is_the_recipients else _STAGES.get(type(error), "our message")
    codes = f"{code} {status[0]}" if status else code
    summary = f"The mail server refused {what} ({codes})"
    return Fault(summary, is_the_recipients, code, words, type(error) not in _STAGES and code != _CLOSING)

"""What a consumer's history says of each audit action, and how their request reached us."""

from consents.audit import Action
from consents.models import Channel
from consents.theming.words import say, to_say

# Shown in a consent's history. Staff see every action, and a consumer only these.
ACTIONS: dict[str, str] = {
    Action.GRANTED: to_say("Consent given"),
    Action.AMENDED: to_say("Consent changed"),
    Action.RENEWED: to_say("Consent renewed"),
    Action.REVOKED_ELSEWHERE: to_say("Stopped outside this dashboard, for example at your institution"),
    Action.EXPIRED: to_say("Consent expired"),
    Action.SETTLED: to_say("Marked as ended by our staff, because our data provider no longer lists it"),
    Action.ELECTED: to_say("Asked for the data to be deleted"),
    Action.DELETION_ELECTED: to_say("Asked for the data to be deleted"),
    Action.ELECTION_CANCELLED: to_say("Cancelled the request to delete the data"),
    Action.REVOCATION_REQUESTED: to_say("Asked to stop sharing"),
    Action.REVOCATION_CONFIRMED: to_say("Confirmed that sharing has stopped"),
    Action.REVOCATION_CLOSED: to_say("Closed by our staff, because our data provider could not confirm it"),
    Action.REVOCATION_REOPENED: to_say(
        "Listed by our data provider again, so we are repeating the request to stop"
    ),
    Action.REVOCATION_HELD: to_say(
        "Asked to stop sharing, when our records showed that it had already ended"
    ),
    Action.REVOCATION_SUPERSEDED: to_say("Agreed to share again before the request to stop was confirmed"),
    Action.EMAIL_SENT: to_say("Email sent"),
    Action.DISPOSAL_REPORTED: to_say("The app reported what it did with the data"),
}
ASKED_BY = {
    "consumer": to_say("You asked to stop sharing"),
    "staff": to_say("You asked our staff to stop sharing"),
    "host": to_say("The app asked to stop sharing"),
}

# Shown after "How we received it", on a confirmation and in a consent's history.
_CHANNELS: dict[str, str] = {
    Channel.WEB: to_say("On this dashboard"),
    Channel.EMBED: to_say("In the app"),
    Channel.API: to_say("Through the app"),
    Channel.PHONE: to_say("By phone"),
    Channel.EMAIL: to_say("By email"),
    Channel.LETTER: to_say("By letter"),
    Channel.CHAT: to_say("By chat"),
    Channel.IN_PERSON: to_say("In person"),
    Channel.OTHER: to_say("Another way"),
}


def channel(code: str) -> str:
    return say(_CHANNELS[code])

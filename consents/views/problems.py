"""Every error that a consumer can meet, in one table so that the preview can show them all."""

from collections.abc import Mapping
from typing import NamedTuple

from django.conf import settings

from consents.services.consumer import connections
from consents.theming.words import to_say

MAX_FILTER_LENGTH = 100


class Problem(NamedTuple):
    status: int
    title: str
    advice: str
    values: Mapping[str, object] = {}  # For the advice's placeholders.
    for_programs: str = ""  # The API's own advice, if it differs.


# Shown as an error's title and then its advice, on any page.
UNREADABLE = Problem(
    400, to_say("We could not read that request"), to_say("Check the address, including its host name.")
)
NULL_CHARACTER = Problem(
    400, to_say("That address holds a null character"), to_say("Remove it and try again.")
)
TOO_LARGE = Problem(
    413,
    to_say("That request is too large"),
    to_say("The limit is {limit} kB."),
    {"limit": settings.DATA_UPLOAD_MAX_MEMORY_SIZE // 1024},
)
FORBIDDEN = Problem(403, to_say("You cannot do that"), to_say("Nothing has changed."))
OUT_OF_DATE = Problem(
    403,
    to_say("That page was out of date"),
    to_say("Nothing has changed. Go back, reload the page and try again."),
)
NO_COOKIES = OUT_OF_DATE._replace(
    advice=to_say("Nothing has changed. Allow cookies for this site, reload the page and try again.")
)
NOT_FOUND = Problem(
    404, to_say("We could not find that"), to_say("Check the address, or go back and reload the page.")
)
NOT_THEIR_CONSENT = Problem(
    404,
    to_say("We could not find that consent"),
    to_say(
        "The person who is signed in now has no such consent. "
        "Somebody else may have signed in since this page was opened, perhaps in another tab. "
        "Sign in again as yourself, then try again."
    ),
)
ONLY_IN_THE_APP = Problem(
    401, to_say("This link only works inside the app"), to_say("Go back and open it there.")
)
OUR_FAULT = Problem(
    500,
    to_say("Something went wrong on our side"),
    to_say("Reload the page to see where things stand. It is safe to try again."),
)
UNAVAILABLE = Problem(
    503, to_say("We cannot show this right now"), to_say("Please try again in a few minutes.")
)

# Shown as an error's title and then its advice, after a request such as to stop sharing.
NOT_RECORDED = Problem(
    503,
    to_say("We could not record the request"),
    to_say("Nothing has changed. Please try again in a few minutes."),
    for_programs="Nothing was revoked or changed. Please try again in a few minutes.",
)
PERHAPS_RECORDED = Problem(
    503,
    to_say("We cannot tell whether the request was recorded"),
    to_say("Check again in a few minutes. It is safe to repeat the request."),
)
NOT_THEIRS_TO_STOP = NOT_THEIR_CONSENT._replace(title=to_say("Nothing was stopped"))
NONE_NAMED = Problem(400, to_say("Nothing was stopped"), to_say("Go back, reload the page and try again."))

# Shown as an error's title and then its advice, on the list or in the record.
FILTER_TOO_LONG = Problem(
    400,
    to_say("That filter is too long"),
    to_say("Use {limit} characters or fewer."),
    {"limit": MAX_FILTER_LENGTH},
)
CHECKED_TOO_OFTEN = Problem(
    429, to_say("You have checked many times"), to_say("Wait a minute, then try again.")
)
NO_SUCH_PAGE_OF_LOG = Problem(
    400, to_say("That is not a page of this log"), to_say("Go back, and open the log from its start.")
)
DOWNLOAD_EXPIRED = Problem(
    403,
    to_say("This download link has expired"),
    to_say("Go back to the app, and open your full record again to get a new one."),
)

# Shown as an error's title and then its advice, after "Cancel deletion request".
TOO_LATE_TO_CANCEL = Problem(
    409,
    to_say("It is too late to cancel"),
    to_say("Sharing has ended, so deleting may have started. Your request still stands."),
)
CANCELLED_TOO_OFTEN = Problem(
    429,
    to_say("You have changed this many times today"),
    to_say("Your request to delete the data still stands. You can cancel it tomorrow."),
)

# Shown as an error's title and then its advice, after "Renew".
NOT_RENEWABLE = Problem(
    409, to_say("This consent cannot be renewed now"), to_say("Open its details to see where it stands.")
)
RENEWED_TOO_OFTEN = Problem(
    429, to_say("You have tried many times"), to_say("Wait a minute, then try again.")
)
RENEWAL_NOT_STARTED = Problem(
    503,
    to_say("We could not start the renewal"),
    to_say("Your consent has not changed. Try again in a few minutes."),
)

# Shown as an error's title and then its advice, after "Connect an account" or "Connect again".
NOT_RECONNECTABLE = Problem(
    409,
    to_say("This cannot be connected again from here"),
    to_say("You may have connected it already. Open your data sharing to see where it stands."),
)
CONNECTED_TOO_OFTEN = Problem(
    429,
    to_say("You have tried many times"),
    to_say("Nothing has changed. Wait {minutes} minutes, then try again."),
    {"minutes": connections.WITHIN_MINUTES},
)
CONNECTION_NOT_STARTED = Problem(
    503,
    to_say("We could not start connecting your account"),
    to_say(
        "We did not get a usable answer from Fiskil, our data provider. "
        "Nothing has changed. Try again in a few minutes."
    ),
)
UNKNOWN_TO_FISKIL = Problem(
    409,
    to_say("You cannot connect an account from here yet"),
    to_say("Fiskil, our data provider, has no record of you. Go back to the app and connect from there."),
)
UNKNOWN_TO_FISKIL_WITH_CONTACT = UNKNOWN_TO_FISKIL._replace(
    advice=to_say(
        "Fiskil, our data provider, has no record of you. Go back to the app and connect from there. "
        "If that does not work, contact us: {contact}"
    )
)

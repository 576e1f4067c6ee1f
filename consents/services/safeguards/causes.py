"""Each cause of a pause, in staff's words. They go to chat rooms too, so they never name a customer."""

from typing import NamedTuple

from consents.models import Pause

Cause = Pause.Cause


class Words(NamedTuple):
    headline: str
    advice: str


WORDS: dict[str, Words] = {
    Cause.FIRST_IMPORT: Words(
        "Reminders and notices are paused, because the first import made many due",
        "Read what would go out, then resume. The import holds back nothing else.",
    ),
    Cause.BY_HAND: Words(
        "Sending is paused by hand",
        "Only what a person asked for is being sent. The rest waits until you resume.",
    ),
    Cause.RESTORED: Words(
        "Sending is paused, because this database is a backup",
        "Check the endings found since it was made: their requests to delete may be lost. Then resume.",
    ),
    Cause.NEW_KEYS: Words(
        "Sending is paused, because FISKIL_CLIENT_ID has changed",
        "The new keys have listed none of our consents, so no reply of Fiskil\u2019s is believed. Put the "
        "right keys back, which ends this, or resume if these are right.",
    ),
    Cause.WRONG_CLOCK: Words(
        "Sending is paused, because our clock is over five minutes from Fiskil\u2019s",
        "Nothing expires meanwhile. Set the machine\u2019s clock right, and this ends by itself.",
    ),
    Cause.MOVED: Words(
        "Everything is paused, because this database was last served at another address",
        "It may be a copy, so it stops no sharing and sends nothing. Resume only if you have moved it.",
    ),
}


def describe(pause: Pause) -> str:
    words = WORDS[pause.cause]
    return " ".join(filter(None, [f"{words.headline}.", pause.detail, words.advice]))

"""Findings about revoking. Most need the trial that `--revoke` asks for."""

import math

from django.utils import timezone

from consents.display.wording import count

from .findings import Finding, copes, could_not_tell, does_not_cope
from .redaction import describe
from .survey import Survey
from .trial import Trial

_NO_TRIAL = could_not_tell("that takes `--revoke ARRANGEMENT_ID`.")
_UNCONFIRMED = could_not_tell("the revocation was not confirmed while the probe watched.")


def key_scope(trial: Trial | None) -> Finding:
    if trial is None:
        return _NO_TRIAL
    if trial.is_confirmed:
        return copes("This key may revoke. Fiskil's console shows which scopes it has.")
    if trial.is_forbidden:
        return does_not_cope("Fiskil answered 403. Give the key the scope `api:user.write`.")
    return _UNCONFIRMED


def speed(trial: Trial | None) -> Finding:
    if trial is None:
        return _NO_TRIAL
    if not trial.is_confirmed or trial.shown_after is None:
        return _UNCONFIRMED
    seen = f"The list showed it within {count(math.ceil(trial.shown_after), 'second')}."
    if not trial.was_repeated:
        return copes(f"{seen} No second `DELETE` was tried, as the id may be somebody else's too.")
    answer = describe(trial.repeat_error) if trial.repeat_error else "Fiskil answered with success"
    return copes(f"{seen} To a second `DELETE`, {answer}.")


def stays_listed(survey: Survey, trial: Trial | None) -> Finding:
    if trial and trial.is_confirmed and trial.shown_after is not None:
        return copes("It stayed, as inactive." if trial.stays_listed else "It left the list.")
    now = timezone.now()
    if any(not each.active and each.expires_at and each.expires_at > now for each in survey.listing.consents):
        return copes("A consent that ended before its expiry is still listed.")
    return _UNCONFIRMED if trial else _NO_TRIAL

"""Keeps a forgotten person's details out of the copy, although Fiskil goes on listing them."""

from datetime import datetime

from consents.fiskil import WireConsent
from consents.models import LIST_LAG, Consent, EndUser

from .transitions import terms
from .transitions.terms import Term

_PERSONAL = {"end_user_email", "account_ids"}


Match = tuple[WireConsent, Consent | None]


def keep_erased(end_user: EndUser, matches: list[Match], asked_at: datetime) -> list[Match]:
    """The rows as they may be saved. A new consent lifts the erasure, which changes `end_user` unsaved."""
    forgotten_at = end_user.forgotten_at
    if forgotten_at is None:
        return matches
    if any(_is_new_consent(row, stored, forgotten_at, asked_at) for row, stored in matches):
        end_user.forgotten_at = None
        return matches
    return [(_without_details(row), stored) for row, stored in matches]


def _is_new_consent(
    row: WireConsent, stored: Consent | None, forgotten_at: datetime, asked_at: datetime
) -> bool:
    """It was given since they were forgotten, or it is live and we had not heard of it then."""
    if terms.began_after(row, forgotten_at):
        return True
    if not row.is_live(asked_at):
        return False
    term = terms.term_of(row, stored, asked_at) if stored else Term.LATER
    # All had ended when they were forgotten, so after the list's lag an undated live row cannot be stale.
    return term is Term.LATER or (term is Term.PERHAPS_LATER and asked_at > forgotten_at + LIST_LAG)


def _without_details(row: WireConsent) -> WireConsent:
    """As if Fiskil had left them out, which is no amendment."""
    kept = row.model_fields_set - _PERSONAL
    return WireConsent.model_construct(kept, **{name: getattr(row, name) for name in kept})

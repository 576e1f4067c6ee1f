"""Finds customers from whatever staff pasted."""

import re
from dataclasses import dataclass

from django.core.cache import cache
from django.db import connection
from django.db.models import Q

from consents import typed_text
from consents.fiskil import FiskilError, Refused
from consents.models import Consent, EndUser, Installation, Revocation
from consents.services import fiskil_calls, local_copy, revocations
from consents.services.local_copy import reconcile

MAX_RESULTS = 25
INSTITUTION_NAMES_KEPT_SECONDS = 300


@dataclass(frozen=True)
class Results:
    end_users: list[EndUser]
    has_more: bool
    may_be_incomplete: bool


def search(pasted: str) -> Results:
    until = fiskil_calls.deadline()
    term = clean(pasted)
    is_complete = _ask_fiskil(term, until)
    found = matches(pasted)
    # Fiskil cannot look up an arrangement id or part of an address; only its whole list has those.
    if (
        not found
        and is_complete
        and not _is_whole_address(term)
        and not reconcile.is_fresh(Installation.get())
    ):
        is_complete = reconcile.while_waiting(until)
        found = matches(pasted)
    end_users = EndUser.objects.filter(pk__in=found[:MAX_RESULTS]).prefetch_related("consents__revocation")
    return Results(
        sorted(end_users, key=lambda each: (each.email, each.pk)), len(found) > MAX_RESULTS, not is_complete
    )


def clean(pasted: str) -> str:
    """Without invisible characters, quotes, `mailto:` or the name beside an address."""
    return typed_text.unwrap(pasted)


def matches(pasted: str, *, partial: bool = True, most: int | None = MAX_RESULTS + 1) -> list[str]:
    """End user ids from the copy, exact matches first. Every query uses an index."""
    term = clean(pasted)
    if not term:
        return []
    spellings = typed_text.spellings(pasted)
    references = Q(pk=revocations.as_reference(term)) | Q(staff_reference__in={*spellings, term.upper()})
    queries = [
        EndUser.objects.filter(Q(pk__in=spellings) | Q(email__in=spellings)).values_list("pk", flat=True),
        Consent.objects.filter(arrangement_id__in=spellings).values_list("end_user", flat=True),
        Revocation.objects.filter(references).values_list("consent__end_user", flat=True),
    ]
    if partial:
        starts = sorted({spelling.lower() for spelling in spellings})
        queries += [
            EndUser.objects.filter(_email_starts(each)).values_list("pk", flat=True) for each in starts
        ]
    return list(dict.fromkeys(found for query in queries for found in query[:most]))


def at_institution(typed: str) -> Q:
    """A filter for the consents whose institution has these words in its name."""
    # Databases cannot fold text, so the names are compared here. Listing them reads every consent.
    names = cache.get_or_set("institution-names", _institution_names, INSTITUTION_NAMES_KEPT_SECONDS)
    matching = [name for name in names or [] if typed_text.has_words(name, typed)]
    # The second test finds an institution that is newer than the list of names.
    return Q(institution_name__in=matching) | Q(institution_name__icontains=typed_text.plain(typed))


def _institution_names() -> list[str]:
    return list(Consent.objects.values_list("institution_name", flat=True).distinct())


def _email_starts(start: str) -> Q:
    # SQLite's LIKE ignores case, and so cannot use the index.
    if connection.vendor == "sqlite":
        return Q(email__gte=start, email__lt=start + "\U0010ffff")
    return Q(email__startswith=start)


def _is_whole_address(term: str) -> bool:
    return bool(re.fullmatch(r"\S+@\S+\.\S+", term))


def _ask_fiskil(term: str, until: float) -> bool:
    try:
        if _is_whole_address(term):
            found = fiskil_calls.ask(lambda fiskil: fiskil.end_users_with(term.lower()), until)
        else:
            found = list(filter(None, [fiskil_calls.ask(lambda fiskil: fiskil.end_user(term), until)]))
    except FiskilError as error:
        # Text that is not an id at all is no sign of an outage.
        return isinstance(error, Refused) and error.status in (0, 400, 422)
    if found:
        local_copy.remember(found[: MAX_RESULTS + 1])
    return True

"""Finds customers from whatever staff pasted."""

import re
from dataclasses import dataclass
from typing import Any

from django.conf import settings
from django.db import connection
from django.db.models import Prefetch, Q, QuerySet
from django.db.models.functions import Lower

from consents import typed_text
from consents.fiskil import Client, FiskilError, Refused, WireEndUser
from consents.models import AuditEntry, Consent, EndUser, Installation, Revocation
from consents.services import fiskil_calls, local_copy, revocations
from consents.services.local_copy import names, reconcile

MAX_RESULTS = 25
ROWS_READ_FOR_A_RESULT = 4

# Steps through the index from each name to the next. DISTINCT would read every consent.
_INSTITUTION_NAMES = """
    WITH RECURSIVE names(name) AS (
        SELECT min(institution_name) FROM consents_consent
        UNION ALL
        SELECT (SELECT min(institution_name) FROM consents_consent WHERE institution_name > name)
        FROM names WHERE name IS NOT NULL
    )
    SELECT name FROM names WHERE name IS NOT NULL
"""


@dataclass(frozen=True)
class Results:
    end_users: list[EndUser]
    has_more: bool
    may_be_incomplete: bool


def search(pasted: str) -> Results:
    until = fiskil_calls.deadline()
    term = clean(pasted)
    is_complete = _ask_fiskil(term, until)
    # Fiskil looks up only a whole address or an end user id. For anything else the copy must catch up,
    # even if it has a match, because two people can have one name.
    if is_complete and not _is_whole_email(term) and not matches(pasted, partial=False):
        is_complete = _catch_up(pasted, until)
    found = matches(pasted)
    with_revocations = Prefetch("consents", local_copy.consents())
    end_users = EndUser.objects.filter(pk__in=found[:MAX_RESULTS]).prefetch_related(with_revocations)
    return Results(
        end_users=sorted(end_users, key=lambda each: (each.email, each.pk)),
        has_more=len(found) > MAX_RESULTS,
        may_be_incomplete=not is_complete,
    )


def _catch_up(pasted: str, until: float) -> bool:
    """Whether the copy now has everybody whom this could match."""
    installation = Installation.get()
    if installation.synced_rows > reconcile.SMALL_LIST:
        # The lists are too long to read now, so this relies on a webhook for each new consent.
        return names.read_newcomers(until) and bool(settings.FISKIL_WEBHOOK_KEYS and matches(pasted))
    if not (reconcile.is_fresh(installation) or reconcile.while_waiting(until)):
        return False
    return bool(matches(pasted, partial=False)) or (
        names.while_waiting(until) and names.read_newcomers(until)
    )


def named_by(pasted: str) -> list[str]:
    """End user ids, by the first reading that finds any: an id, an email, an arrangement, a reference.

    So customer 1001 is not joined by somebody whose ticket is 1001.
    """
    if not (term := clean(pasted)):
        return []
    if EndUser.objects.filter(pk=term).exists() or AuditEntry.objects.filter(end_user_id=term).exists():
        return [term]
    by_id_or_email, by_arrangement, *by_reference = lookups(pasted, partial=False)
    for queries in ([by_id_or_email], [by_arrangement], by_reference):
        if found := sorted({end_user_id for query in queries for end_user_id in query if end_user_id}):
            return found
    return []


def clean(pasted: str) -> str:
    """Without invisible characters, quotes, `mailto:` or the name beside an address."""
    return typed_text.unwrap(pasted)


def matches(pasted: str, *, partial: bool = True, most: int | None = MAX_RESULTS + 1) -> list[str]:
    """End user ids from the copy, exact matches first. `partial` adds names and the starts of emails."""
    if not clean(pasted):
        return []
    # One person can be on many of a query's rows, so read more rows than there are people to show.
    rows = most * ROWS_READ_FOR_A_RESULT if most else None
    found = [end_user_id for query in lookups(pasted, partial) for end_user_id in query[:rows]]
    return list(dict.fromkeys(found))[:most]


def lookups(pasted: str, partial: bool = True) -> list[QuerySet[Any, str]]:
    """A query for each thing that the text might be. Every one uses an index."""
    term = clean(pasted)
    spellings = typed_text.spellings(pasted)
    lower_case = sorted({spelling.lower() for spelling in spellings})
    references = Q(pk=revocations.as_reference(term)) | Q(staff_reference__in={*spellings, term.upper()})
    # A request that came second made no revocation, so only the audit table has its ticket reference.
    with_a_ticket = AuditEntry.objects.filter(reference__gt="").alias(ticket=Lower("reference"))
    queries: list[QuerySet[Any, str]] = [
        EndUser.objects.filter(Q(pk__in=spellings) | Q(email__in=spellings)).values_list("pk", flat=True),
        Consent.objects.filter(arrangement_id__in=spellings).values_list("end_user", flat=True),
        Revocation.objects.filter(references).values_list("consent__end_user", flat=True),
        with_a_ticket.filter(ticket__in=spellings).values_list("end_user_id", flat=True),
    ]
    if partial:
        for start in lower_case:
            queries.append(
                EndUser.objects.filter(names.starts_with("email", start)).values_list("pk", flat=True)
            )
        if "@" not in term:
            queries += [found.values_list("end_user", flat=True) for found in names.matching(term)]
    return queries


def at_institution(typed: str) -> Q:
    """A filter for the consents whose institution has these words in its name."""
    # Databases cannot fold text, so the names are compared here.
    with connection.cursor() as cursor:
        cursor.execute(_INSTITUTION_NAMES)
        matching = [name for (name,) in cursor.fetchall() if typed_text.has_words(name, typed)]
    return Q(institution_name__in=matching)


def _is_whole_email(term: str) -> bool:
    return bool(re.fullmatch(r"\S+@\S+\.\S+", term))


def _ask_fiskil(term: str, until: float) -> bool:
    """Adds whoever has this address or id to the copy. False if Fiskil could not say."""

    def look_up(fiskil: Client) -> list[WireEndUser]:
        if _is_whole_email(term):
            return fiskil.end_users_with(term.lower())
        record = fiskil.end_user(term)
        return [record] if record else []

    try:
        found = fiskil_calls.ask(look_up, until)
    except FiskilError as error:
        # Text that is not an id at all is no sign of an outage.
        return isinstance(error, Refused) and error.status in (0, 400, 422)
    if found:
        local_copy.remember(found[: MAX_RESULTS + 1])
    return True

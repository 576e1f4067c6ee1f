"""The lines of docs/fiskil.md, each with its finding, as text."""

import textwrap
from collections import Counter
from collections.abc import Iterator
from importlib.metadata import version

from django.conf import settings

from . import clock, lists, permissions, revoking, rows
from .findings import Finding, Verdict, could_not_tell
from .survey import Survey
from .trial import Trial

WIDTH = 100
INDENT = " " * 5

_CACHED_DATA = could_not_tell("the probe never reads anybody's bank or energy data. Ask Fiskil.")
_WEBHOOK_IDS = could_not_tell(
    "webhooks go to the server. Compare a delivery's `consent_id` with that consent's arrangement id."
)
_SIGNATURE = could_not_tell(
    "webhooks go to the server. Its log shows 204 for /webhooks/fiskil/ if the signature fits, or else 401."
)
_RENEWING = could_not_tell('that takes a browser. Press "Renew" on a consent that is about to expire.')


def findings(survey: Survey, trial: Trial | None) -> dict[str, Finding]:
    """Keyed by the first column of the table in docs/fiskil.md, in its order."""
    return {
        "The key scope that revoking needs": revoking.key_scope(trial),
        "Whether bad keys give 401 or 403": lists.bad_keys(survey),
        "Whether a list without `end_user_id` gives everybody's": lists.whole_list(survey),
        "Whether `/v1/end-users` without `email` gives everybody": lists.all_end_users(survey),
        "Whether an empty list can be `null`, and an unknown end user a 404": lists.empty_list(survey),
        "The default page size and order; whether `links.next` is a URL or a path": lists.paging(survey),
        "Missing fields, empty strings, zero dates, nanoseconds, offsets": rows.fields(survey),
        "Whether a renewal leaves two rows with one arrangement id": rows.renewal_rows(survey),
        "How a once-off consent looks": rows.once_off(survey),
        "Whether permissions are short names or CDR scopes": permissions.form(survey),
        "Which scope each permission name stands for": permissions.table(survey),
        "How soon the list shows a revocation; what a second `DELETE` does": revoking.speed(trial),
        "Whether a revoked consent stays in the list": revoking.stays_listed(survey, trial),
        "Whether revoking erases Fiskil's cached data": _CACHED_DATA,
        "Rate limits and `Retry-After`": lists.rate_limits(survey),
        "Whether replies have a `Date` header": clock.date_header(survey),
        "The order of webhooks; whether `consent_id` is the arrangement id": _WEBHOOK_IDS,
        "The webhook signature: one sample in Fiskil's docs differs from its guide": _SIGNATURE,
        "Whether our query string survives a renewal; renewing an ended consent": _RENEWING,
    }


def lines(found: dict[str, Finding], trial: Trial | None) -> Iterator[str]:
    yield f"consentdash {version('consentdash')}, asking for Fiskil's API {settings.FISKIL_API_VERSION}"
    for question, finding in found.items():
        yield ""
        yield finding.verdict.ljust(len(INDENT)) + question
        yield from _wrap(finding.summary, INDENT, INDENT)
        for detail in finding.details:
            yield from _wrap(detail, INDENT + "- ", INDENT + "  ")
    totals = Counter(finding.verdict for finding in found.values())
    yield ""
    yield (
        f"consentdash copes with {totals[Verdict.COPES]} (ok) and not with {totals[Verdict.DOES_NOT_COPE]} "
        f"(FIX). The probe could not tell for {totals[Verdict.COULD_NOT_TELL]} (?)."
    )
    yield _what_changed(trial)


def _wrap(text: str, first: str, later: str) -> list[str]:
    return textwrap.wrap(text, WIDTH, initial_indent=first, subsequent_indent=later, break_on_hyphens=False)


def _what_changed(trial: Trial | None) -> str:
    if trial is None:
        return "Nothing was changed."
    if trial.is_confirmed:
        return "The consent is revoked, and the audit trail records it."
    return "The revocation is recorded but not confirmed. A running worker will keep trying."

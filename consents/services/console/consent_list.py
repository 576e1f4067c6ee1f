"""The lists behind the first page's counts, soonest expiry first. A page costs the same at any depth."""

from datetime import UTC, datetime
from functools import reduce
from operator import or_

from django.db.models import F, Q, QuerySet

from consents.models import Consent
from consents.models.paging import Cursor, Page
from consents.services import local_copy
from consents.status import Span, stretches_of

PAGE_SIZE = 50
NEVER = datetime(9999, 1, 1, tzinfo=UTC)  # Where a consent with no expiry is listed.


def page_after(spans: list[Span], wanted: Q, after: Cursor | None) -> Page[Consent]:
    """Merges the start of each stretch of the index. Asked for them all at once, the database would sort."""
    stretches = _stretches_after(after, spans) if after else stretches_of(spans)
    places = {place for stretch in stretches for place in _places(_in_order(wanted & stretch))}
    return _page_at(sorted(places))


def numbered_page(spans: list[Span], wanted: Q, number: int) -> Page[Consent]:
    """For addresses that give a page's number. It reads every earlier page too."""
    in_any = reduce(or_, stretches_of(spans), Q(pk__in=[]))
    rows = Consent.objects.filter(in_any & wanted).order_by(F("expires_at").asc(nulls_last=True), "id")
    return _page_at(_places(rows, skip=(number - 1) * PAGE_SIZE))


def has_any(spans: list[Span], wanted: Q) -> bool:
    return any(_places(_in_order(wanted & stretch)) for stretch in stretches_of(spans))


def _in_order(wanted: Q) -> QuerySet[Consent]:
    return Consent.objects.filter(wanted).order_by("expires_at", "id")


def _stretches_after(place: Cursor, spans: list[Span]) -> list[Q]:
    if place.moment >= NEVER:
        return [span.undated & Q(id__gt=place.id) for span in spans if span.end is None]
    already_shown = Q(expires_at=place.moment, id__lte=place.id)
    rest = stretches_of([span.within(place.moment) for span in spans])
    return [stretch & ~already_shown for stretch in rest]


def _places(rows: QuerySet[Consent], skip: int = 0) -> list[Cursor]:
    """One more than a page holds, which tells us whether there is a next page."""
    keys = rows.values_list("expires_at", "id")[skip : skip + PAGE_SIZE + 1]
    return [Cursor(expires_at or NEVER, consent_id) for expires_at, consent_id in keys]


def _page_at(places: list[Cursor]) -> Page[Consent]:
    shown = places[:PAGE_SIZE]
    by_id = local_copy.consents().select_related("end_user").in_bulk([place.id for place in shown])
    return Page([by_id[place.id] for place in shown], shown[-1] if len(places) > PAGE_SIZE else None)

"""The log of collections, newest first, a page at a time."""

from dataclasses import dataclass
from datetime import datetime

from django.db.models import QuerySet

from consents.models import CollectionEvent, Consent, Installation, paging

PAGE_SIZE = 100


class NoSuchPage(LookupError):
    pass


@dataclass(frozen=True)
class CollectionLine:
    kind: str
    at: datetime
    institution: str  # Blank if we cannot name it.


@dataclass(frozen=True)
class Page:
    lines: list[CollectionLine]
    older: int | None  # The `before` of the next page.
    is_newest: bool
    has_gap: bool = False

    @property
    def starts_at(self) -> datetime | None:
        """Set once older lines have been archived."""
        return Installation.get().log_starts_at


def page(end_user_ids: list[str], consent: Consent | None, before: str) -> Page:
    """Without a consent, the person's collections that we cannot tie to one."""
    return _of_consent(consent, before) if consent else _of_no_consent(end_user_ids, before)


def _of_consent(consent: Consent, before: str) -> Page:
    entries, older = _page_of(CollectionEvent.objects.filter(consent=consent), before)
    lines = [CollectionLine(entry.kind, entry.at, consent.institution_name) for entry in entries]
    return Page(lines, older, not before, consent.collections.filter(has_gap=True).exists())


def _of_no_consent(end_user_ids: list[str], before: str) -> Page:
    entries, older = _page_of(_unmatched(end_user_ids), before)
    theirs = Consent.objects.filter(end_user__in=end_user_ids).exclude(institution_id="")
    names = dict(theirs.values_list("institution_id", "institution_name"))
    lines = [CollectionLine(entry.kind, entry.at, names.get(entry.institution_id) or "") for entry in entries]
    return Page(lines, older, not before)


def has_unmatched(end_user_ids: list[str]) -> bool:
    return _unmatched(end_user_ids).exists()


def _unmatched(end_user_ids: list[str]) -> QuerySet[CollectionEvent]:
    return CollectionEvent.objects.filter(end_user_id__in=end_user_ids, consent=None)


def _page_of(log: QuerySet[CollectionEvent], before: str) -> tuple[list[CollectionEvent], int | None]:
    """`before` is the id of the last line of the page before."""
    is_id = before.isascii() and before.isdigit() and len(before) < 19
    after = log.filter(pk=int(before)).values_list("at", "pk").first() if is_id else None
    if before and not after:
        raise NoSuchPage
    page = paging.page_of(log.order_by("-at", "-pk"), PAGE_SIZE, after)
    return page.rows, page.next[-1] if page.next else None

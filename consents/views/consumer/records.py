"""The consumer's own records."""

from uuid import UUID

from django.http import HttpRequest, HttpResponse
from django.views.decorators.http import require_safe

from consents.services.consumer import collection_log, printable
from consents.services.consumer.overview import Overview
from consents.services.local_copy import refresh
from consents.views import errors

from .pages import show
from .visitors import Visitor


@require_safe
def record(request: HttpRequest, visitor: Visitor) -> HttpResponse:
    # The list corrects itself after it has loaded. A printed page cannot, so refresh first.
    if Overview(visitor.end_user_ids).is_stale:
        refresh.for_consumer(visitor.end_user_ids)
    theirs = printable.of(visitor.end_user_ids)
    return show(request, "record", theirs.overview, record=theirs)


@require_safe
def collections(request: HttpRequest, visitor: Visitor, consent_id: UUID | None = None) -> HttpResponse:
    consent = visitor.own_or_404(consent_id) if consent_id else None
    try:
        log = collection_log.page(visitor.end_user_ids, consent, request.GET.get("before", ""))
    except collection_log.NoSuchPage:
        return errors.no_such_page_of_log(request)
    return show(request, "collections", Overview(visitor.end_user_ids), consent=consent, log=log)

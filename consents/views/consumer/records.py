"""The consumer's own records."""

from django.http import HttpRequest, HttpResponse
from django.views.decorators.http import require_safe

from consents.services.consumer import printable
from consents.services.consumer.overview import Overview
from consents.services.local_copy import refresh

from .pages import show
from .visitors import Visitor


@require_safe
def record(request: HttpRequest, visitor: Visitor) -> HttpResponse:
    # Paper cannot be corrected after it has loaded, as the list is.
    if Overview(visitor.end_user_ids).is_stale:
        refresh.for_consumer(visitor.end_user_ids)
    theirs = printable.of(visitor.end_user_ids)
    return show(request, "record", theirs.overview, record=theirs)

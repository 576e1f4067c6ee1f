"""The consumer looks at what they share."""

from typing import Any
from uuid import UUID

from django.core.paginator import Paginator
from django.http import HttpRequest, HttpResponse, HttpResponseRedirect
from django.views.decorators.http import require_POST, require_safe

from consents import typed_text
from consents.display.summary import Summary
from consents.services.consumer.overview import Overview
from consents.services.local_copy import refresh
from consents.views import errors, problems
from consents.views.context import is_htmx

from .pages import own_url, show, show_detail, url_for
from .visitors import Visitor

PAGE_SIZE = 20
FILTER_FROM = 7


@require_safe
def consent_list(request: HttpRequest, visitor: Visitor) -> HttpResponse:
    query = request.GET.get("q", "").strip()
    if len(query) > problems.MAX_FILTER_LENGTH:
        return errors.show(request, problems.FILTER_TOO_LONG)
    overview = Overview(visitor.end_user_ids)
    just_checked = not overview.is_complete
    if just_checked:
        refresh.for_consumer(visitor.end_user_ids)
        overview = Overview(visitor.end_user_ids)
    if overview.checked_at is None:
        return show(request, "unavailable", overview, status=200 if is_htmx(request) else 503)
    is_past = request.GET.get("show", "").lower() == "past"
    summaries = overview.past if is_past else overview.current
    matching = [summary for summary in summaries if _matches(summary, query)]
    return show(
        request,
        "list",
        overview,
        page=Paginator(matching, PAGE_SIZE).get_page(request.GET.get("page")),
        is_past=is_past,
        query=query,
        has_filter=query or len(summaries) >= FILTER_FROM,
        just_checked=just_checked,
        here=request.get_full_path(),
    )


@require_safe
def detail(request: HttpRequest, visitor: Visitor, consent_id: UUID) -> HttpResponse:
    return show_detail(request, visitor, visitor.own_or_404(consent_id))


@require_POST
def check(request: HttpRequest, visitor: Visitor) -> HttpResponse:
    if not refresh.for_consumer(visitor.end_user_ids):
        return errors.show(request, problems.CHECKED_TOO_OFTEN)
    here = own_url(request, request.POST.get("here", "")) or url_for(request, "list")
    if not is_htmx(request):
        return HttpResponseRedirect(here)
    overview = Overview(visitor.end_user_ids)
    seen = request.POST.get("seen", "")
    about = seen.rpartition("_")[0] or "current"
    context: dict[str, Any] = {"here": here, "seen": seen, "about": about}
    return show(request, "freshness", overview, just_checked=True, is_answer=True, announce=True, **context)


def _matches(summary: Summary, query: str) -> bool:
    if not query:
        return True
    text = " ".join([summary.institution, summary.sector, *(cluster.name for cluster in summary.clusters)])
    return typed_text.has_words(text, query)

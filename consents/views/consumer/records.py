"""The consumer's own records."""

from pathlib import Path
from uuid import UUID

from django.conf import settings
from django.contrib.staticfiles import finders
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.urls import reverse
from django.views.decorators.http import require_safe

from consents.services.consumer import collection_log, printable
from consents.services.consumer.overview import Overview
from consents.services.local_copy import refresh
from consents.services.sign_in import one_time_tokens
from consents.views import errors, problems

from . import visitors
from .pages import show
from .visitors import Visitor

_STYLESHEETS = ("css/base.css", "css/consents.css")


@require_safe
def record(request: HttpRequest, visitor: Visitor) -> HttpResponse:
    theirs = _fresh_record(visitor.end_user_ids)
    return show(request, "record", theirs.overview, record=theirs)


@require_safe
def download(request: HttpRequest) -> HttpResponse:
    """The record as one file. A web view cannot print or save, so the frame's link works in any browser."""
    if "token" in request.GET:
        end_user_ids = one_time_tokens.holders("download", request.GET["token"])
        if not end_user_ids:
            return errors.show(request, problems.DOWNLOAD_EXPIRED)
    elif not (end_user_ids := visitors.signed_in(request, is_activity=True)):
        return visitors.session_ended(request)
    visitors.use_language_of(end_user_ids)
    context = {
        "record": _fresh_record(end_user_ids),
        "styles": "".join(Path(str(finders.find(name))).read_text("utf-8") for name in _STYLESHEETS),
        "link": lambda name, *ids: settings.BASE_URL + reverse(f"consumer:{name}", args=ids),
    }
    response = render(request, "consumer/record_file.html", context)
    response["Content-Disposition"] = 'attachment; filename="record-of-your-consents.html"'
    return response


def _fresh_record(end_user_ids: list[str]) -> printable.Record:
    # The list corrects itself after it has loaded. A printed page cannot, so refresh first.
    if Overview(end_user_ids).is_stale:
        refresh.for_consumer(end_user_ids)
    return printable.of(end_user_ids)


@require_safe
def collections(request: HttpRequest, visitor: Visitor, consent_id: UUID | None = None) -> HttpResponse:
    consent = visitor.own_or_404(consent_id) if consent_id else None
    try:
        log = collection_log.page(visitor.end_user_ids, consent, request.GET.get("before", ""))
    except collection_log.NoSuchPage:
        return errors.no_such_page_of_log(request)
    return show(request, "collections", Overview(visitor.end_user_ids), consent=consent, log=log)

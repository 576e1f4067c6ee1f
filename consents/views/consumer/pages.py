"""Renders the consumer's templates, for the page and the frame alike."""

from functools import partial
from typing import Any
from urllib.parse import urlencode

from django.conf import settings
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.urls import reverse
from django.utils.http import url_has_allowed_host_and_scheme
from django_htmx.http import push_url

from consents import clock
from consents.display.summary import Summary
from consents.models import Consent
from consents.services.consumer import history
from consents.services.consumer.overview import Overview, note_visit
from consents.services.sign_in import one_time_tokens
from consents.views.context import is_embedded, is_htmx

from .visitors import Visitor, viewed_by_staff

# How a card shows what came of a request to stop. Only the answer to such a request sets these.
_NO_OUTCOME = {"show_outcome": False, "already": False, "take_focus": False, "announce": False}


def url_for(request: HttpRequest, name: str, *arguments: Any) -> str:
    if public_id := viewed_by_staff(request):
        return reverse(f"as_customer:{name}", args=[public_id, *arguments])
    return reverse(
        f"consumer:{name}", args=arguments, current_app="embed" if is_embedded(request) else "consumer"
    )


def own_url(request: HttpRequest, offered: str) -> str:
    """An address that the browser sent back to us, or "" if it leads anywhere else."""
    is_ours = offered.startswith(url_for(request, "list")) and url_has_allowed_host_and_scheme(offered, None)
    return offered if is_ours else ""


def list_query(request: HttpRequest) -> str:
    """The list's filter and page, such as "?q=bank", or "". Links carry it so that "back" keeps them."""
    kept = {name: request.GET[name] for name in ("q", "page", "show") if request.GET.get(name)}
    return f"?{urlencode(kept)}" if "q" in kept or "page" in kept else ""


def _download_url(request: HttpRequest, overview: Overview) -> str:
    """Blank for staff, who have the console's own record. The frame has no cookie, so it gets a token."""
    if viewed_by_staff(request):
        return ""
    if not is_embedded(request):
        return reverse("download_record")
    token = one_time_tokens.issue("download", [end_user.pk for end_user in overview.end_users])
    return f"{settings.BASE_URL}{reverse('download_record')}?token={token}"


def show(
    request: HttpRequest, template: str, overview: Overview, status: int = 200, **context: Any
) -> HttpResponse:
    # The frame may be out of sight, so it reports its own visits.
    if not is_embedded(request) and not is_htmx(request) and not viewed_by_staff(request):
        note_visit(overview.end_users)
    is_fragment = is_htmx(request) or is_embedded(request)
    layout = "staff/as_customer.html" if viewed_by_staff(request) else "consumer/layout.html"
    context |= {
        "overview": overview,
        "link": partial(url_for, request),
        "download_url": partial(_download_url, request, overview),
        "root": url_for(request, "list"),
        "list_query": list_query(request),
        "layout": "parts/content_only.html" if is_fragment else layout,
    }
    response = render(request, f"consumer/{template}.html", _NO_OUTCOME | context, status=status)
    # htmx would note each followed link in sessionStorage, whatever `hx-push-url` says.
    return push_url(response, False) if is_embedded(request) else response


def show_consent(
    request: HttpRequest, visitor: Visitor, template: str, consent: Consent, **context: Any
) -> HttpResponse:
    summary = Summary(consent, clock.now())
    return show(request, template, Overview(visitor.end_user_ids), summary=summary, **context)


def show_detail(request: HttpRequest, visitor: Visitor, consent: Consent, **context: Any) -> HttpResponse:
    here = url_for(request, "detail", consent.pk) + list_query(request)
    return show_consent(
        request, visitor, "detail", consent, history=history.for_consumer(consent), here=here, **context
    )

"""The console's first page, and the lists that its figures lead to."""

from datetime import date
from typing import Any

from django.http import HttpRequest, HttpResponse
from django.utils import timezone
from django.views.decorators.http import require_safe

from consents.models import Consent, Installation, Job, Revocation, Role, Staff
from consents.services import local_copy
from consents.services.console import counts, search, setup_warnings
from consents.services.disposals import lists
from consents.services.outgoing import undelivered
from consents.services.revocations.bulk import results as bulk_results
from consents.services.worker import registry
from consents.status import Status, having, sharing
from consents.summary import Summary

from .access import requires, show
from .forms import ConsentFilter

SHOWN = 20
PAGE_SIZE = 50
# The chart, in its SVG's units.
BAR_STEP = 60  # From one bar to the next.
BAR_BASE = 130  # The axis, measured from the top.
BAR_HEIGHT = 105  # Of the tallest bar.


@require_safe
@requires(Role.VIEWER)
def home(request: HttpRequest) -> HttpResponse:
    counted = counts.current()
    installation = Installation.get()
    is_admin = isinstance(request.user, Staff) and request.user.holds(Role.ADMIN)
    waiting = Revocation.objects.filter(state=Revocation.State.OPEN).order_by("received_at")
    return show(
        request,
        "home",
        waiting=waiting.select_related("consent__end_user")[:SHOWN],
        waiting_count=waiting.count(),
        unfinished_batches=bulk_results.unfinished()[:SHOWN],
        failing=undelivered.described(SHOWN),
        failing_count=undelivered.failing().count(),
        counted_at=counted["counted_at"],
        counts=[(status, counted["by_status"][status]) for status in Status],
        bars=_bars(counted["by_week"]),
        disposals={"overdue": lists.overdue().exists(), "to_review": lists.to_review().exists()},
        installation=installation,
        has_unlisted=Consent.objects.filter(sharing(timezone.now()), unlisted_since__isnull=False).exists(),
        setup_warnings=setup_warnings.current() if is_admin else [],
        is_worker_alive=registry.is_worker_alive(installation),
        sync_error=Job.objects.filter(kind=Job.Kind.RECONCILE).values_list("last_error", flat=True).first(),
    )


@require_safe
@requires(Role.VIEWER)
def consents(request: HttpRequest) -> HttpResponse:
    form = ConsentFilter(request.GET)
    if not form.is_valid():
        return show(request, "consents", status=400, form=form)
    now, wanted = timezone.now(), form.cleaned_data
    rows = local_copy.consents().select_related("end_user").order_by("expires_at", "id")
    rows = rows.filter(having(Status(wanted["status"]), now) if wanted["status"] else sharing(now))
    if wanted["week"]:
        rows = rows.filter(counts.expiring_in_week(wanted["week"], now))
    if wanted["unlisted"]:
        rows = rows.filter(unlisted_since__isnull=False)
    if wanted["institution"]:
        rows = rows.filter(search.at_institution(wanted["institution"]))
    page = wanted["page"] or 1
    start = (page - 1) * PAGE_SIZE
    # One row more than a page tells us whether there is a next page.
    found = [Summary(consent, now) for consent in rows[start : start + PAGE_SIZE + 1]]
    return show(
        request,
        "consents",
        form=form,
        summaries=found[:PAGE_SIZE],
        page=page,
        has_next=len(found) > PAGE_SIZE,
    )


def _bars(by_week: list[tuple[date, int]]) -> list[dict[str, Any]]:
    most = max(count for _, count in by_week) or 1
    bars = []
    for index, (day, count) in enumerate(by_week):
        height = round(BAR_HEIGHT * count / most)
        x, y = index * BAR_STEP, BAR_BASE - height
        bars.append({"day": day, "count": count, "x": x, "y": y, "height": height})
    return bars

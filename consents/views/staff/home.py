"""The console's first page, and the lists that its figures lead to."""

from datetime import date
from typing import Any

from django.db.models import Q
from django.http import HttpRequest, HttpResponse
from django.views.decorators.http import require_safe

from consents import clock
from consents.display.summary import Summary
from consents.models import Consent, Installation, Job, Pause, Revocation, Role, Staff
from consents.services.alerts import conditions
from consents.services.bulk import results as bulk_results
from consents.services.console import consent_list, counts, search, setup_warnings
from consents.services.disposals import passing_on
from consents.services.outgoing import undelivered
from consents.services.safeguards import causes, waiting
from consents.status import Status, sharing_span, spans_of

from .access import requires, show
from .forms import ConsentFilter

SHOWN = 20
# The chart, in its SVG's units.
BAR_STEP = 60  # From one bar to the next.
BAR_BASE = 130  # The axis, measured from the top.
BAR_HEIGHT = 105  # Of the tallest bar.

_UNLISTED = Q(unlisted_since__isnull=False)


@require_safe
@requires(Role.VIEWER)
def home(request: HttpRequest) -> HttpResponse:
    counted = counts.current()
    installation = Installation.get()
    is_admin = isinstance(request.user, Staff) and request.user.holds(Role.ADMIN)
    unconfirmed = Revocation.objects.filter(state=Revocation.State.OPEN).order_by("received_at")
    oldest = list(unconfirmed.select_related("consent__end_user")[: SHOWN + 1])
    failing = undelivered.most_pressing(SHOWN + 1)
    return show(
        request,
        "home",
        waiting=oldest[:SHOWN],
        more_are_waiting=len(oldest) > SHOWN,
        waiting_count=counts.capped(unconfirmed),
        unfinished_batches=bulk_results.unfinished()[:SHOWN],
        failing=undelivered.describe(undelivered.with_those_behind(failing[:SHOWN])),
        more_are_failing=len(failing) > SHOWN,
        failing_count=counts.capped(undelivered.failing(), undelivered.waiting_behind()),
        counted_at=counted["counted_at"],
        counts=[(status, counted["by_status"][status]) for status in Status],
        bars=_bars(counted["by_week"]),
        findings=[finding for finding in conditions.check_all() if finding.number],
        deletion_requests=passing_on.waiting().select_related("consent__end_user", "consent__revocation")[
            :SHOWN
        ],
        deletion_request_count=counts.capped(passing_on.waiting()),
        installation=installation,
        is_admin=is_admin,
        paused=_about_pauses(),
        held_sample=Consent.objects.filter(pk__in=installation.held_sample or []).select_related("end_user"),
        has_unlisted=consent_list.has_any([sharing_span(clock.now())], _UNLISTED),
        setup_warnings=setup_warnings.current() if is_admin else [],
        setup_advice=list(setup_warnings.advice()) if is_admin else [],
        sync_error=Job.objects.filter(kind=Job.Kind.RECONCILE).values_list("last_error", flat=True).first(),
    )


@require_safe
@requires(Role.VIEWER)
def consents(request: HttpRequest) -> HttpResponse:
    form = ConsentFilter(request.GET)
    if not form.is_valid():
        return show(request, "consents", status=400, form=form)
    now, wanted = clock.now(), form.cleaned_data
    spans = spans_of(Status(wanted["status"]), now) if wanted["status"] else [sharing_span(now)]
    if wanted["week"]:
        spans = counts.in_week(spans, wanted["week"], now)
    only = _UNLISTED if wanted["unlisted"] else Q()
    if wanted["institution"]:
        only &= search.at_institution(wanted["institution"])
    if wanted["page"] and not wanted["after"]:
        page = consent_list.numbered_page(spans, only, wanted["page"])
    else:
        page = consent_list.page_after(spans, only, wanted["after"])
    return show(
        request,
        "consents",
        form=form,
        summaries=[Summary(consent, now) for consent in page.rows],
        is_first_page=not wanted["after"] and wanted["page"] in (None, 1),
        next_after=page.next,
    )


def _about_pauses() -> dict[str, Any] | None:
    if not (pauses := list(Pause.objects.order_by("started_at"))):
        return None
    endings = waiting.endings_found()
    return {
        "pauses": [(pause, causes.WORDS[pause.cause]) for pause in pauses],
        "can_resume": any(pause.cause != Pause.Cause.WRONG_CLOCK for pause in pauses),
        "waiting": waiting.Waiting(),
        "endings": list(endings[:SHOWN]),
        "ending_count": endings.count(),
    }


def _bars(by_week: list[tuple[date, int]]) -> list[dict[str, Any]]:
    most = max(count for _, count in by_week) or 1
    bars = []
    for index, (day, count) in enumerate(by_week):
        height = round(BAR_HEIGHT * count / most)
        x, y = index * BAR_STEP, BAR_BASE - height
        bars.append({"day": day, "count": count, "x": x, "y": y, "height": height})
    return bars

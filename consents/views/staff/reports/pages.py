from collections.abc import Callable
from functools import wraps
from typing import Any

from django.http import HttpRequest, HttpResponse, HttpResponseRedirect
from django.http.response import HttpResponseBase
from django.urls import reverse
from django.views.decorators.http import require_GET, require_POST, require_safe

from consents import audit
from consents.audit import Action
from consents.models import Role
from consents.services.alerts import conditions
from consents.services.reports import disposals, figures, formats, preparing
from consents.services.reports.periods import Period, recent_half_years
from consents.views.responses import View, csv_download, navigate, xlsx_download
from consents.views.staff.access import actor, requires, show

from . import chart
from .forms import PeriodForm, query_for

PRESETS = 4


def _for_period(view: Callable[[HttpRequest, Period], HttpResponseBase]) -> View:
    @wraps(view)
    def checked(request: HttpRequest) -> HttpResponseBase:
        form = PeriodForm(request.GET)
        return view(request, form.period) if form.is_valid() else _show(request, None, status=400)

    return checked


@require_safe
@requires(Role.VIEWER)
@_for_period
def page(request: HttpRequest, period: Period) -> HttpResponse:
    report = preparing.get_or_start(period)
    if report is None:
        return _show(request, period, **_progress(period))
    return _show(
        request,
        period,
        report=report,
        sections=figures.SECTIONS,
        shown=formats.shown,
        columns=chart.columns(report),
        is_live=preparing.is_live(),
    )


@require_GET
@requires(Role.VIEWER, is_activity=False)
@_for_period
def progress(request: HttpRequest, period: Period) -> HttpResponse:
    context = _progress(period)
    if context["underway"] is None:
        return navigate(request, _url(period))
    return show(request, "reports/progress", period=period, url_for=_url, **context)


@require_POST
@requires(Role.VIEWER)
@_for_period
def again(request: HttpRequest, period: Period) -> HttpResponse:
    preparing.discard(period)
    return HttpResponseRedirect(_url(period))


@require_GET
@requires(Role.VIEWER)
@_for_period
def summary_csv(request: HttpRequest, period: Period) -> HttpResponseBase:
    if report := preparing.get_or_start(period):
        return csv_download([formats.spreadsheet(report)], f"summary-{period.key}.csv")
    return HttpResponseRedirect(_url(period))


@require_GET
@requires(Role.VIEWER)
@_for_period
def disposals_csv(request: HttpRequest, period: Period) -> HttpResponseBase:
    audit.record(Action.DISPOSALS_EXPORTED, actor(request), details=query_for(period))
    return csv_download(disposals.spreadsheet(period), f"disposals-{period.key}.csv")


@require_GET
@requires(Role.VIEWER)
@_for_period
def disposals_xlsx(request: HttpRequest, period: Period) -> HttpResponseBase:
    audit.record(Action.DISPOSALS_EXPORTED, actor(request), details=query_for(period))
    return xlsx_download(disposals.COLUMNS, disposals.table(period), f"disposals-{period.key}.xlsx")


def _progress(period: Period) -> dict[str, Any]:
    return {
        "underway": preparing.underway(period),
        "is_worker_alive": conditions.is_worker_alive(),
    }


def _url(period: Period, route: str = "reports") -> str:
    return reverse(f"staff:{route}", query=query_for(period))


def _show(request: HttpRequest, period: Period | None, **context: Any) -> HttpResponse:
    return show(
        request,
        "reports/page",
        form=PeriodForm(request.GET),
        period=period,
        presets=recent_half_years(PRESETS),
        url_for=_url,
        **context,
    )

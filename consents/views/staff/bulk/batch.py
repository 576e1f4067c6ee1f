"""One batch: its preview, its progress and its result."""

from typing import Any
from uuid import UUID

from django.contrib import messages
from django.http import HttpRequest, HttpResponse, StreamingHttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.views.decorators.http import require_GET, require_POST, require_safe
from django_htmx.http import HttpResponseClientRefresh

from consents.audit import Action
from consents.models import BulkBatch, Role
from consents.services.alerts import conditions
from consents.services.bulk import batches, results
from consents.views.responses import csv_download
from consents.views.staff.access import actor, requires, show

from .forms import RowFilter

PAGE_SIZE = 50


@require_safe
@requires(Role.OPERATOR)
def page(request: HttpRequest, batch_id: UUID) -> HttpResponse:
    batch = _batch_or_404(batch_id)
    form = RowFilter(request.GET)
    form.full_clean()  # What is not valid is left out, which shows the first page of everything.
    finding, number = form.cleaned_data.get("show"), form.cleaned_data.get("page") or 1
    rows = results.doubtful_first(results.rows_of(batch))
    if finding:
        rows = rows.filter(finding=finding)
    found = [] if batch.is_in_progress else list(rows[(number - 1) * PAGE_SIZE : number * PAGE_SIZE + 1])
    return show(
        request,
        "bulk/batch",
        lines=[results.Line(batch, row) for row in found[:PAGE_SIZE]],
        shown=finding,
        page=number,
        has_next=len(found) > PAGE_SIZE,
        **_standing(batch),
    )


@require_safe
@requires(Role.OPERATOR, is_activity=False)
def progress(request: HttpRequest, batch_id: UUID) -> HttpResponse:
    """Polled while anything is under way. A new stage changes the whole page."""
    context = _standing(_batch_or_404(batch_id))
    if request.GET.get("seen") != context["stage"]:
        return HttpResponseClientRefresh()
    return show(request, "bulk/progress", **context)


@require_GET
@requires(Role.OPERATOR)
def download(request: HttpRequest, batch_id: UUID) -> StreamingHttpResponse:
    batch = _batch_or_404(batch_id)
    batches.record(Action.BULK_EXPORTED, actor(request), batch)
    name = f"{batch.reference}-{'result' if batch.confirmed_at else 'preview'}.csv"
    return csv_download(results.as_csv(batch), name)


@require_POST
@requires(Role.OPERATOR)
def go_on_without_fiskil(request: HttpRequest, batch_id: UUID) -> HttpResponse:
    batch = _batch_or_404(batch_id)
    batches.go_on_without_fiskil(batch)
    batches.queue(batch)
    return redirect("staff:batch", batch.pk)


@require_POST
@requires(Role.OPERATOR)
def confirm(request: HttpRequest, batch_id: UUID) -> HttpResponse:
    batch = _batch_or_404(batch_id)
    if not batches.confirm(batch, actor(request)) and not batch.confirmed_at:
        messages.warning(request, "The preview is not ready, so nothing was revoked.")
    return redirect("staff:batch", batch.pk)


@require_POST
@requires(Role.OPERATOR)
def discard(request: HttpRequest, batch_id: UUID) -> HttpResponse:
    batch = _batch_or_404(batch_id)
    if not batches.discard(batch, actor(request)):
        messages.warning(request, "This batch has been confirmed, so it cannot be discarded.")
        return redirect("staff:batch", batch.pk)
    messages.success(request, "The file was discarded. Nothing was revoked.")
    return redirect("staff:bulk")


@require_POST
@requires(Role.OPERATOR)
def stop(request: HttpRequest, batch_id: UUID) -> HttpResponse:
    batch = _batch_or_404(batch_id)
    if not batches.stop(batch, actor(request)) and batch.state == BulkBatch.State.FINISHED:
        messages.warning(request, "The batch had already finished.")
    return redirect("staff:batch", batch.pk)


def _batch_or_404(batch_id: UUID) -> BulkBatch:
    return get_object_or_404(BulkBatch.objects.exclude(state=BulkBatch.State.STORING), pk=batch_id)


def _standing(batch: BulkBatch) -> dict[str, Any]:
    tally = results.Tally(batch)
    cannot_look_up = batch.state == BulkBatch.State.LOOKING_UP and bool(batch.problem)
    is_awaiting_fiskil = bool(batch.confirmed_at and not batch.is_in_progress and tally.unconfirmed)
    return {
        "batch": batch,
        "tally": tally,
        "stage": f"{batch.state}-{cannot_look_up:d}-{is_awaiting_fiskil:d}",
        "is_live": batch.is_in_progress or is_awaiting_fiskil,
        "cannot_look_up": cannot_look_up,
        "is_worker_alive": conditions.is_worker_alive(),
    }

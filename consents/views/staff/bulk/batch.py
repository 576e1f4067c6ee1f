"""One batch: its preview, its progress and its result."""

from typing import Any, NamedTuple
from uuid import UUID

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import get_object_or_404, redirect
from django.views.decorators.http import require_GET, require_POST, require_safe
from django_htmx.http import HttpResponseClientRefresh

from consents import typed_text
from consents.audit import Action
from consents.models import BulkBatch, Role
from consents.services.alerts import conditions
from consents.services.bulk import batches, result_file, results
from consents.services.console import counts
from consents.status import Status
from consents.views.responses import csv_download, xlsx_download
from consents.views.staff.access import actor, requires, show

from .forms import REVOKED_TAB, RowFilter

PAGE_SIZE = 50
# From this many consents, and this share of all, the number must be typed in.
MANY, LARGE_SHARE = 100, 0.1


class Share(NamedTuple):
    consents: int
    of: int  # All that are current.

    @property
    def in_words(self) -> str:
        percent = 100 * self.consents / max(self.of, 1)
        return "under 1%" if percent < 1 else f"{int(percent)}%"

    @property
    def is_large(self) -> bool:
        return self.consents >= MANY and self.consents > LARGE_SHARE * self.of


@require_safe
@requires(Role.OPERATOR)
def page(request: HttpRequest, batch_id: UUID) -> HttpResponse:
    batch = batch_or_404(batch_id)
    if batch.state == BulkBatch.State.ASKING:
        return redirect("staff:batch_columns", batch.pk)
    form = RowFilter(request.GET)
    form.full_clean()  # What is not valid is left out, which shows the first page of everything.
    finding, number = form.cleaned_data.get("show"), form.cleaned_data.get("page") or 1
    rows = results.needing_attention_first(results.rows_of(batch))
    if finding == REVOKED_TAB:
        rows = results.revoked(rows)
    elif finding:
        rows = rows.filter(finding=finding)
    found = [] if batch.is_in_progress else list(rows[(number - 1) * PAGE_SIZE : number * PAGE_SIZE + 1])
    return show(
        request,
        "bulk/batch",
        lines=[results.ResultLine(batch, row) for row in found[:PAGE_SIZE]],
        shown=finding,
        page=number,
        has_next=len(found) > PAGE_SIZE,
        share=_share(batch) if batch.state == BulkBatch.State.PREVIEWED else None,
        **_standing(batch),
    )


@require_safe
@requires(Role.OPERATOR, is_activity=False)
def progress(request: HttpRequest, batch_id: UUID) -> HttpResponse:
    """Polled while anything is under way. A new stage changes the whole page."""
    context = _standing(batch_or_404(batch_id))
    if request.GET.get("seen") != context["stage"]:
        return HttpResponseClientRefresh()
    return show(request, "bulk/progress", **context)


@require_GET
@requires(Role.OPERATOR)
def download(request: HttpRequest, batch_id: UUID, file_format: str = "csv") -> HttpResponseBase:
    batch = batch_or_404(batch_id)
    batches.record(Action.BULK_EXPORTED, actor(request), batch)
    name = f"{batch.reference}-{'result' if batch.confirmed_at else 'preview'}.{file_format}"
    if file_format == "xlsx":
        return xlsx_download(result_file.headings(batch), result_file.rows(batch), name)
    return csv_download(result_file.as_csv(batch), name)


@require_POST
@requires(Role.OPERATOR)
def go_on_without_fiskil(request: HttpRequest, batch_id: UUID) -> HttpResponse:
    batch = batch_or_404(batch_id)
    batches.go_on_without_fiskil(batch)
    batches.queue(batch)
    return redirect("staff:batch", batch.pk)


@require_POST
@requires(Role.OPERATOR)
def confirm(request: HttpRequest, batch_id: UUID) -> HttpResponse:
    batch = batch_or_404(batch_id)
    if reason := batch.state == BulkBatch.State.PREVIEWED and _reason_not_to_confirm(request, batch):
        messages.warning(request, reason)
    elif not batches.confirm(batch, actor(request)) and not batch.confirmed_at:
        messages.warning(request, "The preview is not ready, so nothing was revoked.")
    return redirect("staff:batch", batch.pk)


@require_POST
@requires(Role.OPERATOR)
def discard(request: HttpRequest, batch_id: UUID) -> HttpResponse:
    batch = batch_or_404(batch_id)
    if not batches.discard(batch, actor(request)):
        messages.warning(request, "This batch has been confirmed, so it cannot be discarded.")
        return redirect("staff:batch", batch.pk)
    messages.success(request, "The file was discarded. Nothing was revoked.")
    return redirect("staff:bulk")


@require_POST
@requires(Role.OPERATOR)
def stop(request: HttpRequest, batch_id: UUID) -> HttpResponse:
    batch = batch_or_404(batch_id)
    if not batches.stop(batch, actor(request)) and batch.state == BulkBatch.State.FINISHED:
        messages.warning(request, "The batch had already finished.")
    return redirect("staff:batch", batch.pk)


def batch_or_404(batch_id: UUID) -> BulkBatch:
    return get_object_or_404(BulkBatch.objects.exclude(state=BulkBatch.State.STORING), pk=batch_id)


def _share(batch: BulkBatch) -> Share:
    consents, by_status = results.Tally(batch).plan["consents"], counts.current()["by_status"]
    return Share(consents, max(by_status[Status.ACTIVE] + by_status[Status.EXPIRING], consents))


def _reason_not_to_confirm(request: HttpRequest, batch: BulkBatch) -> str:
    if request.POST.get("readings", str(batch.readings)) != str(batch.readings):
        return (
            "The columns were changed after you opened that preview, so nothing was revoked. Read this one."
        )
    share, typed = _share(batch), typed_text.plain(request.POST.get("count", ""))
    if share.is_large and typed.replace(",", "").replace(" ", "") != str(share.consents):
        return f"Nothing was revoked. To go ahead, type the number of consents: {share.consents}."
    return ""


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

"""The audit page and its exports."""

from datetime import timedelta
from typing import Any

from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse, StreamingHttpResponse
from django.http.response import HttpResponseBase
from django.views.decorators.http import require_GET, require_safe

from consents import audit, clock, typed_text
from consents.audit import Action
from consents.audit.export import MEDIA_TYPES, export, table
from consents.audit.record import head
from consents.hash_chain.hashing import COLUMNS
from consents.models import AuditEntry, Installation, Role
from consents.models.paging import page_of
from consents.services.console import audit_lines, search
from consents.status import start_of
from consents.views import errors
from consents.views.responses import xlsx_download

from .access import actor, requires, show
from .forms import AuditFilter

PAGE_SIZE = 50
MOST_IN_A_WORKBOOK = 50_000  # A workbook is made whole before any of it is sent.


@require_safe
@requires(Role.VIEWER)
def page(request: HttpRequest) -> HttpResponse:
    form = AuditFilter(request.GET)
    if not form.is_valid():
        return show(request, "audit", status=400, form=form, installation=Installation.get())
    wanted = form.cleaned_data
    entries = _matching(wanted, _customers(wanted)).order_by("-at", "-seq")
    last_shown = AuditEntry.objects.filter(seq=wanted["before"]).values_list("at", "seq").first()
    found = page_of(entries, PAGE_SIZE, last_shown)
    return show(
        request,
        "audit",
        form=form,
        lines=audit_lines.of(found.rows),
        older=found.next[-1] if found.next else None,
        installation=Installation.get(),
    )


@require_GET
@requires(Role.VIEWER)
def download(request: HttpRequest, file_format: str) -> HttpResponseBase:
    form = AuditFilter(request.GET)
    if not form.is_valid():
        return show(request, "audit", status=400, form=form, installation=Installation.get())
    customers = _customers(form.cleaned_data)
    last_seq, _ = head()
    entries = _matching(form.cleaned_data, customers).filter(seq__lte=last_seq)
    filters = _describe(form.cleaned_data)
    # A whole export must be in the chain's order to verify, even if a clock once went back.
    entries = entries.order_by("at", "seq") if filters else entries.order_by("seq")
    if file_format == "xlsx" and entries[MOST_IN_A_WORKBOOK:].exists():
        advice = f"The limit is {MOST_IN_A_WORKBOOK:,}. Narrow the filter, or export CSV."
        return errors.problem(request, 400, "That is too many rows for a workbook", advice)
    details = {"format": file_format, "up_to_row": last_seq, "end_user_ids": customers}
    audit.record(Action.EXPORTED, actor(request), reason=filters, details=details)
    name = f"audit-{clock.today()}.{file_format}"
    if file_format == "xlsx":
        return xlsx_download(COLUMNS, table(entries), name)
    return StreamingHttpResponse(
        export(entries, file_format),
        content_type=MEDIA_TYPES[file_format],
        headers={"Content-Disposition": f'attachment; filename="{name}"'},
    )


def _describe(wanted: dict[str, Any]) -> str:
    """The row can never be erased, and what was typed may name a consumer. So it holds what was found."""
    filters = {name: value for name, value in wanted.items() if value and name != "before"}
    if "customer" in filters:
        filters["customer"] = "[see end_user_ids]"
    if "actor" in filters:
        actors = AuditEntry.objects.filter(actor__in=typed_text.spellings(filters["actor"]))
        filters["actor"] = next(iter(actors.values_list("actor", flat=True)[:1]), "[nobody]")
    return "; ".join(f"{name}={value}" for name, value in filters.items())


def _customers(wanted: dict[str, Any]) -> list[str]:
    return search.named_by(wanted["customer"])


def _matching(wanted: dict[str, Any], customers: list[str]) -> QuerySet[AuditEntry]:
    who, action, outcome = wanted["actor"], wanted["action"], wanted["outcome"]
    # Each action has one outcome. Asked for any other, the database would read every row to find none.
    if action and outcome and Action(action).outcome != outcome:
        return AuditEntry.objects.none()
    entries = AuditEntry.objects.all()
    if who:
        entries = entries.filter(actor__in=typed_text.spellings(who))
    if action:
        entries = entries.filter(action=action)
    elif outcome:
        entries = entries.filter(outcome=outcome)
    if wanted["since"]:
        entries = entries.filter(at__gte=start_of(wanted["since"]))
    if wanted["until"]:
        entries = entries.filter(at__lt=start_of(wanted["until"] + timedelta(days=1)))
    if wanted["customer"]:
        # The log can name somebody who is not in the copy.
        return entries.filter(end_user_id__in=customers or typed_text.spellings(wanted["customer"]))
    return entries

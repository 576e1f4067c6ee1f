"""The audit page and its exports."""

from datetime import timedelta
from typing import Any

from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse, StreamingHttpResponse
from django.http.response import HttpResponseBase
from django.utils import timezone
from django.views.decorators.http import require_GET, require_safe

from consents import audit, typed_text
from consents.audit import Action
from consents.audit.export import MEDIA_TYPES, export
from consents.audit.record import head
from consents.models import AuditEntry, EndUser, Installation, Role
from consents.services.console import search
from consents.status import start_of

from .access import actor, requires, show
from .forms import AuditFilter

PAGE_SIZE = 50


@require_safe
@requires(Role.VIEWER)
def page(request: HttpRequest) -> HttpResponse:
    form = AuditFilter(request.GET)
    if not form.is_valid():
        return show(request, "audit", status=400, form=form, installation=Installation.get())
    entries = _matching(form.cleaned_data, _customers(form.cleaned_data)).order_by("-at", "-seq")
    if last := AuditEntry.objects.filter(seq=form.cleaned_data["before"]).first():
        entries = entries.filter(at__lte=last.at).exclude(at=last.at, seq__gte=last.seq)
    found = list(entries[: PAGE_SIZE + 1])
    public_ids = dict(
        EndUser.objects.filter(pk__in={e.end_user_id for e in found}).values_list("pk", "public_id")
    )
    return show(
        request,
        "audit",
        form=form,
        rows=[(entry, public_ids.get(entry.end_user_id)) for entry in found[:PAGE_SIZE]],
        older=found[PAGE_SIZE - 1].seq if len(found) > PAGE_SIZE else None,
        installation=Installation.get(),
    )


@require_GET
@requires(Role.VIEWER)
def download(request: HttpRequest, file_format: str) -> HttpResponseBase:
    form = AuditFilter(request.GET)
    if not form.is_valid():
        return show(request, "audit", status=400, form=form, installation=Installation.get())
    customers, (last_seq, _) = _customers(form.cleaned_data), head()
    entries = _matching(form.cleaned_data, customers).filter(seq__lte=last_seq)
    # What was typed can be a consumer's email, which `reason` masks and `details` would not.
    filters = "; ".join(
        f"{name}={value}" for name, value in form.cleaned_data.items() if value and name != "before"
    )
    # A whole export must be in the chain's order to verify, even if a clock once went back.
    entries = entries.order_by("at", "seq") if filters else entries.order_by("seq")
    details = {"format": file_format, "up_to_row": last_seq, "end_user_ids": customers}
    audit.record(Action.EXPORTED, actor(request), reason=filters, details=details)
    disposition = f'attachment; filename="audit-{timezone.localdate()}.{file_format}"'
    return StreamingHttpResponse(
        export(entries, file_format),
        content_type=MEDIA_TYPES[file_format],
        headers={"Content-Disposition": disposition},
    )


def _customers(wanted: dict[str, Any]) -> list[str]:
    return search.matches(wanted["customer"], partial=False, most=None)


def _matching(wanted: dict[str, Any], customers: list[str]) -> QuerySet[AuditEntry]:
    who, action, outcome = wanted["actor"], wanted["action"], wanted["outcome"]
    # An action has one outcome, and no index could find that a pair never occurs.
    if action and outcome and Action(action).outcome != outcome:
        return AuditEntry.objects.none()
    conditions = {
        "actor__in": typed_text.spellings(who),
        "action": action,
        "outcome": "" if action else outcome,
        "at__gte": wanted["since"] and start_of(wanted["since"]),
        "at__lt": wanted["until"] and start_of(wanted["until"] + timedelta(days=1)),
    }
    entries = AuditEntry.objects.filter(**{lookup: value for lookup, value in conditions.items() if value})
    if wanted["customer"]:
        # The log can name somebody who is not in the copy.
        return entries.filter(end_user_id__in=customers or typed_text.spellings(wanted["customer"]))
    return entries

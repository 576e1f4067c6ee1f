"""The host lists the data that it must dispose of, and reports what it did."""

import json
from datetime import date
from typing import Any
from uuid import UUID

from django.db.models import QuerySet
from django.http import HttpRequest, JsonResponse
from django.http.response import HttpResponseBase
from django.views.decorators.csrf import csrf_exempt

from consents.fiskil.fields import rfc3339
from consents.models import Disposal
from consents.models.paging import Cursor, page_of
from consents.services import fiskil_calls
from consents.services.disposals import lists, reporting
from consents.services.local_copy import refresh
from consents.views.errors import as_json

from .endpoint import BadParameter, endpoint, id_parameter, parameter, the_host
from .paging import link_to, page_size

_OVERDUE = "overdue"
_NOT_FOUND = "There is no disposal with this id."


@endpoint("GET")
def listing(request: HttpRequest) -> HttpResponseBase:
    state = parameter(request, "state")
    disposals = _in_state(state).select_related("consent")
    if end_user_id := id_parameter(request, "end_user_id"):
        disposals = disposals.filter(consent__end_user=end_user_id)
    after, size = _cursor(request), page_size(request)
    if state is None:
        page = lists.page_of_every_state(disposals, size, after)
    else:
        page = page_of(disposals.order_by("due_at"), size, after)
    links = {"next": link_to(request, "page[after]", Cursor(*page.next))} if page.next else {}
    return JsonResponse({"disposals": [_as_row(disposal) for disposal in page.rows], "links": links})


@csrf_exempt
def one(request: HttpRequest, disposal_id: str) -> HttpResponseBase:
    response = (_read if request.method == "GET" else _report)(request, disposal_id=disposal_id)
    if response.status_code == 405:
        response["Allow"] = "GET, POST"
    return response


@endpoint("GET")
def _read(request: HttpRequest, disposal_id: str) -> HttpResponseBase:
    if not (disposal := _find(disposal_id)):
        return as_json(404, _NOT_FOUND)
    if disposal.state == Disposal.State.DUE:
        # The host is about to destroy data, and the person may have agreed again without our hearing.
        refresh.if_possible(disposal.consent.end_user_id, fiskil_calls.deadline())
        disposal.refresh_from_db()
    return JsonResponse(_as_row(disposal))


@endpoint("POST")
def _report(request: HttpRequest, disposal_id: str) -> HttpResponseBase:
    if not (disposal := _find(disposal_id)):
        return as_json(404, _NOT_FOUND)
    by = the_host(request)
    try:
        return JsonResponse(_as_row(reporting.record(disposal, _report_in(request), by).disposal))
    except reporting.Incomplete as problem:
        raise BadParameter(f"{problem.field}: {problem}") from None
    except reporting.Conflict as problem:
        return as_json(409, str(problem), name=problem.name)


def _find(disposal_id: str) -> Disposal | None:
    try:
        return Disposal.objects.select_related("consent").filter(pk=UUID(disposal_id)).first()
    except ValueError:
        return None


def _in_state(state: str | None) -> QuerySet[Disposal]:
    if state is None:
        return Disposal.objects.all()
    state = state.strip().lower()
    if state == _OVERDUE:
        return lists.overdue()
    if state not in Disposal.State.values:
        raise BadParameter(f"state must be one of {', '.join([*Disposal.State.values, _OVERDUE])}.")
    return lists.in_state(Disposal.State(state))


def _cursor(request: HttpRequest) -> Cursor | None:
    cursor = parameter(request, "page[after]")
    try:
        return None if cursor is None else Cursor.parse(cursor)
    except ValueError:
        raise BadParameter("page[after] must come from the links of another page.") from None


def _report_in(request: HttpRequest) -> reporting.Report:
    try:
        body = json.loads(request.body)
    except (ValueError, RecursionError):
        body = None
    if not isinstance(body, dict):
        raise BadParameter('The body must be a JSON object, such as {"outcome": "deleted"}.')
    outcome = str(body.get("outcome")).strip().lower()
    if outcome not in Disposal.Outcome.values:
        raise BadParameter(f"outcome must be one of {', '.join(Disposal.Outcome.values)}.")
    return reporting.Report(
        Disposal.Outcome(outcome),
        reason=_text(body, "reason", reporting.MAX_REASON_LENGTH),
        review_on=_day(body.get("review_on") or body.get("review_date")),
        reference=_text(body, "reference", reporting.MAX_REFERENCE_LENGTH),
    )


def _text(body: dict[str, Any], name: str, longest: int) -> str:
    value = body.get(name)
    if value is None:
        return ""
    if not isinstance(value, str) or len(value) > longest:
        raise BadParameter(f"{name} must be text of {longest} characters or fewer.")
    # JSON can spell both, and no database can store them.
    if "\0" in value or value != value.encode(errors="replace").decode():
        raise BadParameter(f"{name} must not hold a null character or half of a surrogate pair.")
    return value.strip()


def _day(value: object) -> date | None:
    try:
        return None if value is None else date.fromisoformat(str(value).strip())
    except ValueError:
        raise BadParameter("review_on must be a date, such as 2027-03-03.") from None


def _as_row(disposal: Disposal) -> dict[str, Any]:
    return {
        "id": disposal.pk,
        "end_user_id": disposal.consent.end_user_id,
        "arrangement_id": disposal.consent.arrangement_id,
        "institution_id": disposal.consent.institution_id,
        "delete_data": disposal.must_delete,
        "opened_at": rfc3339(disposal.opened_at),
        "due_at": rfc3339(disposal.due_at),
        "state": disposal.state,
        "outcome": disposal.outcome or None,
        "reported_at": rfc3339(disposal.reported_at),
        "reason": disposal.reason or None,
        "review_on": disposal.review_on,
        "reference": disposal.reference or None,
    }

import json
import re
from collections.abc import Iterator
from datetime import datetime
from itertools import islice
from typing import Any
from uuid import UUID

from django.conf import settings
from django.db.models import QuerySet
from django.http import HttpRequest, JsonResponse, StreamingHttpResponse
from django.http.response import HttpResponseBase
from django.utils import timezone

from consents.fiskil import WireConsent
from consents.fiskil.fields import rfc3339
from consents.models import Consent, EndUser, Installation
from consents.services import fiskil_calls, local_copy
from consents.services.local_copy import reconcile, refresh
from consents.status import ending_of, sharing, status_of
from consents.views.errors import as_json

from .endpoint import BadParameter, endpoint, flag_parameter, id_parameter, parameter

DEFAULT_PAGE_SIZE = 100
MAX_PAGE_SIZE = 1000
BATCH = 200


@endpoint("GET")
def consents(request: HttpRequest) -> HttpResponseBase:
    end_user_id, active = id_parameter(request, "end_user_id"), flag_parameter(request, "active")
    is_paged, size, after = _is_paged(request), _page_size(request), _cursor(request)
    # Later pages come from the copy that the first page brought up to date.
    headers = (after and _bring_up_to_date(end_user_id, ask=False)) or _bring_up_to_date(
        end_user_id, ask=True
    )
    if headers is None:
        return as_json(503, "Fiskil cannot be read now, and there is no copy yet.", {"Retry-After": "30"})
    now = timezone.now()
    rows = local_copy.consents().order_by("pk")
    if end_user_id:
        rows = rows.filter(end_user=end_user_id)
    if active is not None:
        rows = rows.filter(sharing(now) if active else ~sharing(now))
    if not is_paged:
        return StreamingHttpResponse(_as_array(rows, now), content_type="application/json", headers=headers)
    page = list((rows.filter(pk__gt=after) if after else rows)[: size + 1])
    links = {"next": _link_after(request, page[size - 1])} if len(page) > size else {}
    return JsonResponse(
        {"consents": [_as_row(each, now) for each in page[:size]], "links": links}, headers=headers
    )


def _bring_up_to_date(end_user_id: str, ask: bool) -> dict[str, str] | None:
    """Headers that say how good the copy is, or None if there is none."""
    if end_user_id:
        was_asked = ask and refresh.while_waiting(end_user_id, fiskil_calls.deadline())
        end_user = EndUser.objects.filter(pk=end_user_id).first() or EndUser()
        checked_at, unreadable, is_fresh = (
            end_user.checked_at,
            end_user.unreadable_rows,
            not refresh.is_stale(end_user),
        )
    else:
        was_asked = ask and reconcile.while_waiting(fiskil_calls.deadline())
        copy = Installation.get()
        checked_at, unreadable, is_fresh = copy.synced_at, copy.unreadable_rows, reconcile.is_fresh(copy)
    if checked_at is None:
        return None
    return {
        "X-Consentdash-Checked-At": str(rfc3339(checked_at)),
        **({} if (was_asked if ask else is_fresh) else {"X-Consentdash-Stale": "true"}),
        **({"X-Consentdash-Unreadable": str(unreadable)} if unreadable else {}),
    }


def _as_row(consent: Consent, now: datetime) -> dict[str, Any]:
    status = status_of(consent, now)
    ended_at, is_exact = ending_of(consent, now)
    row = {name: getattr(consent, name) for name in WireConsent.model_fields} | {
        "active": status.is_sharing,
        "termination_reason": consent.termination_reason or (status.label if status.has_ended else None),
        "status": status.value,
        "ended_at": ended_at,
        "ended_at_is_exact": is_exact if ended_at else None,
        "listed": consent.unlisted_since is None,
    }
    return {name: rfc3339(value) if isinstance(value, datetime) else value for name, value in row.items()}


def _as_array(rows: QuerySet[Consent], now: datetime) -> Iterator[str]:
    encoded = (json.dumps(_as_row(consent, now)) for consent in rows.iterator(chunk_size=BATCH))
    yield "[" + ",".join(islice(encoded, BATCH))
    while batch := list(islice(encoded, BATCH)):
        yield "," + ",".join(batch)
    yield "]"


def _is_paged(request: HttpRequest) -> bool:
    version = request.headers.get("X-Fiskil-Version", "v1").strip().lower()
    if version not in ("v1", "v2", "v3"):
        raise BadParameter("X-Fiskil-Version must be v1, v2 or v3.")
    return version == "v3"


def _page_size(request: HttpRequest) -> int:
    if (size := parameter(request, "page[size]")) is None:
        return DEFAULT_PAGE_SIZE
    if not re.fullmatch(r"[0-9]{1,4}", size) or not 1 <= int(size) <= MAX_PAGE_SIZE:
        raise BadParameter(f"page[size] must be from 1 to {MAX_PAGE_SIZE}.")
    return int(size)


def _cursor(request: HttpRequest) -> UUID | None:
    cursor = parameter(request, "page[after]")
    try:
        return None if cursor is None else UUID(cursor)
    except ValueError:
        raise BadParameter("page[after] must come from links.next.") from None


def _link_after(request: HttpRequest, last: Consent) -> str:
    query = request.GET.copy()
    query["page[after]"] = str(last.pk)
    return f"{settings.BASE_URL}{request.path}?{query.urlencode()}"

"""Lists consents from the copy, after asking Fiskil."""

import json
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime
from itertools import islice
from typing import Any

from django.conf import settings
from django.db.models import QuerySet
from django.http import HttpRequest, JsonResponse, StreamingHttpResponse
from django.http.response import HttpResponseBase

from consents import clock
from consents.fiskil import WireConsent
from consents.fiskil.fields import rfc3339
from consents.models import Consent, EndUser, Installation, in_batches
from consents.services import fiskil_calls, local_copy
from consents.services.local_copy import reconcile, refresh
from consents.status import ending_of, sharing, status_of
from consents.views.errors import as_json

from .endpoint import BadParameter, endpoint, flag_parameter, id_parameter, is_fiskils_path
from .paging import Paging

BATCH = 200


@dataclass(frozen=True)
class _Copy:
    """How good our copy is, of one end user's consents or of everybody's."""

    checked_at: datetime | None  # None while there is no copy.
    unreadable_rows: int
    is_fresh: bool


@endpoint("GET")
def consents(request: HttpRequest) -> HttpResponseBase:
    end_user_id = id_parameter(request, "end_user_id")
    active = flag_parameter(request, "active")
    version = _version(request)
    paging = Paging(request)

    # Later pages come from the copy that the first page brought up to date.
    copy = _copy_of(end_user_id)
    is_current = copy.is_fresh
    if paging.is_first_page or copy.checked_at is None:
        is_current = _ask_fiskil(end_user_id)
        copy = _copy_of(end_user_id)
    if copy.checked_at is None:
        return as_json(503, "Fiskil cannot be read now, and there is no copy yet.", {"Retry-After": "30"})
    headers = _freshness_headers(copy, is_current)

    now = clock.now()
    rows = _matching(end_user_id, active, now)
    if version != "v3":
        return StreamingHttpResponse(_as_array(rows, now), content_type="application/json", headers=headers)
    page = paging.page_of(rows)
    body = {"consents": [_as_row(consent, now) for consent in page.rows], "links": page.links}
    return JsonResponse(body, headers=headers)


def _version(request: HttpRequest) -> str:
    default = settings.FISKIL_API_VERSION if is_fiskils_path(request) else "v1"
    version = request.headers.get("X-Fiskil-Version", default).strip().lower()
    if version not in ("v1", "v2", "v3"):
        raise BadParameter("X-Fiskil-Version must be v1, v2 or v3.")
    return version


def _ask_fiskil(end_user_id: str) -> bool:
    """Whether it answered in time."""
    if end_user_id:
        return refresh.while_waiting(end_user_id, fiskil_calls.deadline())
    return reconcile.while_waiting(fiskil_calls.deadline())


def _copy_of(end_user_id: str) -> _Copy:
    if end_user_id:
        end_user = EndUser.objects.filter(pk=end_user_id).first() or EndUser()
        return _Copy(end_user.checked_at, end_user.unreadable_rows, not refresh.is_stale(end_user))
    installation = Installation.get()
    return _Copy(installation.synced_at, installation.unreadable_rows, reconcile.is_fresh(installation))


def _freshness_headers(copy: _Copy, is_current: bool) -> dict[str, str]:
    headers = {"X-Consentdash-Checked-At": str(rfc3339(copy.checked_at))}
    if not is_current:
        headers["X-Consentdash-Stale"] = "true"
    if copy.unreadable_rows:
        headers["X-Consentdash-Unreadable"] = str(copy.unreadable_rows)
    return headers


def _matching(end_user_id: str, active: bool | None, now: datetime) -> QuerySet[Consent]:
    rows = local_copy.consents().order_by("pk")
    if end_user_id:
        rows = rows.filter(end_user=end_user_id)
    if active is not None:
        rows = rows.filter(sharing(now) if active else ~sharing(now))
    return rows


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
        "delete_data": consent.deletes_data,
        "deletion_elected_at": consent.deletion_elected_at,
    }
    return {name: rfc3339(value) if isinstance(value, datetime) else value for name, value in row.items()}


def _as_array(rows: QuerySet[Consent], now: datetime) -> Iterator[str]:
    encoded = (json.dumps(_as_row(consent, now)) for consent in in_batches(rows, BATCH))
    yield "[" + ",".join(islice(encoded, BATCH))
    while batch := list(islice(encoded, BATCH)):
        yield "," + ",".join(batch)
    yield "]"

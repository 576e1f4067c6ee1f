"""The two addresses for revoking: ours, and Fiskil's own, which has only one answer for success."""

import json

from django.http import HttpRequest, HttpResponse, JsonResponse
from django.http.response import HttpResponseBase
from django.views.decorators.csrf import csrf_exempt

from consents.fiskil import FiskilError
from consents.services.revocations import send
from consents.views.errors import as_json

from . import revoking
from .endpoint import flag_parameter, the_host

NOT_FOUND = (404, 503)  # Not listed; or not in the copy, with Fiskil out of reach.


@csrf_exempt
def ours(request: HttpRequest, arrangement_id: str) -> HttpResponseBase:
    """An id can end in a slash, but so can an address. The whole id is tried first."""
    response = revoking.revoke(request, arrangement_id=arrangement_id)
    if response.status_code in NOT_FOUND and _may_have_stray_slash(request, arrangement_id):
        without_slash = revoking.revoke(request, arrangement_id=arrangement_id.removesuffix("/"))
        return response if without_slash.status_code == 404 else without_slash
    return response


@csrf_exempt
def fiskils(request: HttpRequest, arrangement_id: str) -> HttpResponseBase:
    """Fiskil answers 204 whatever the id. What we know beyond that goes in a header."""
    response = ours(request, arrangement_id)
    if response.status_code == 202 and isinstance(response, JsonResponse):
        reference = json.loads(response.content)["reference"]
        return HttpResponse(
            status=204, headers={"X-Consentdash-Status": "revoking", "X-Consentdash-Reference": reference}
        )
    # With a wrong end_user_id or institution_id, the consent exists and is still sharing.
    is_narrowed = "end_user_id" in request.GET or "institution_id" in request.GET
    if response.status_code == 404 and not is_narrowed:
        return _pass_on(request, arrangement_id)
    return response


def _pass_on(request: HttpRequest, arrangement_id: str) -> HttpResponse:
    """The caller will take 204 for success, so Fiskil must really have been told."""
    if _may_have_stray_slash(request, arrangement_id):
        arrangement_id = arrangement_id.removesuffix("/")
    try:
        send.pass_on(arrangement_id, the_host(request), bool(flag_parameter(request, "delete_data")))
    except FiskilError:
        message = "Fiskil does not list this id, and did not accept the request. Try again."
        return as_json(503, message, {"Retry-After": "30"})
    return HttpResponse(status=204, headers={"X-Consentdash-Status": "unknown"})


def _may_have_stray_slash(request: HttpRequest, arrangement_id: str) -> bool:
    as_sent = request.META.get("RAW_URI", "").partition("?")[0]  # Gunicorn keeps the undecoded address.
    is_part_of_id = as_sent.upper().endswith("%2F")
    return len(arrangement_id) > 1 and arrangement_id.endswith("/") and not is_part_of_id

from django.http import HttpRequest, HttpResponse, JsonResponse
from django.http.response import HttpResponseBase

from consents.fiskil.fields import is_id
from consents.models import Standing
from consents.services import fiskil_calls, revocations
from consents.services.revocations import find
from consents.views.errors import as_json, not_recorded

from .endpoint import BadParameter, endpoint, flag_parameter, id_parameter, the_host


@endpoint("DELETE")
def revoke(request: HttpRequest, arrangement_id: str) -> HttpResponseBase:
    if not is_id(arrangement_id):
        raise BadParameter("arrangement_id must not be empty or over 800 bytes.")
    wish = revocations.Request(delete_data=bool(flag_parameter(request, "delete_data")))
    narrowing = id_parameter(request, "end_user_id"), id_parameter(request, "institution_id")
    until = fiskil_calls.deadline()
    try:
        found = find.find(arrangement_id, *narrowing, until)
    except find.NotKnownYet:
        message = "This id is not in the copy and Fiskil's list could not be read, in time or in full. "
        return as_json(
            503,
            message + "Nothing was recorded: try again, with end_user_id if you have it.",
            {"Retry-After": "30"},
        )
    if not found:
        return as_json(404, "Fiskil lists no consent with this arrangement id.")
    if len(found) > 1:
        return as_json(409, "Several consents have this arrangement id. Add end_user_id or institution_id.")
    try:
        [result] = revocations.revoke(found, the_host(request), wish, until)
    except revocations.NotRecorded:
        return not_recorded(request)
    if result.consent.standing == Standing.REVOKING:
        return JsonResponse({"status": "revoking", "reference": result.consent.revocation_id}, status=202)
    if result.consent.has_unanswered_request and (held := result.consent.held_request):
        return JsonResponse({"status": "revoking", "reference": held.reference}, status=202)
    return HttpResponse(status=204)

"""The host ends a person's sessions here when it signs them out."""

from django.http import HttpRequest, HttpResponse

from consents.fiskil.fields import is_id
from consents.services.sign_in import sessions

from .endpoint import BadParameter, endpoint, parameter


@endpoint("DELETE")
def end(request: HttpRequest) -> HttpResponse:
    end_user_id = parameter(request, "end_user_id") or ""
    if not is_id(end_user_id):
        raise BadParameter("end_user_id is required, and must not be empty or over 800 bytes.")
    sessions.end_all_of(end_user_id)
    return HttpResponse(status=204)

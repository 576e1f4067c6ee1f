"""The host has a person's details erased, as when they close their account."""

from django.http import HttpRequest, HttpResponse

from consents.fiskil.fields import is_id
from consents.services import erasure
from consents.views.errors import as_json

from .endpoint import BadParameter, endpoint, the_host


@endpoint("POST")
def forget(request: HttpRequest, end_user_id: str) -> HttpResponse:
    if not is_id(end_user_id):
        raise BadParameter("The end user's id must not be empty or over 800 bytes.")
    try:
        erasure.forget(end_user_id, the_host(request))
    except erasure.UnknownEndUser as refusal:
        return as_json(404, str(refusal))
    except erasure.StillInUse as refusal:
        return as_json(409, str(refusal), name="still_in_use")
    return HttpResponse(status=204)

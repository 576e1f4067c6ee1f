"""The levers, for the host's own automated tests."""

from django.http import HttpRequest, HttpResponse, JsonResponse

from consents.sandbox.levers import LEVERS
from consents.sandbox.orders import BadArguments
from consents.views.api.endpoint import endpoint
from consents.views.errors import as_json

from . import levers


@endpoint("POST")
def pull(request: HttpRequest, lever: str) -> HttpResponse:
    try:
        return JsonResponse(levers.pull(lever, request.body))
    except BadArguments as problem:
        return as_json(400 if lever in LEVERS else 404, str(problem))

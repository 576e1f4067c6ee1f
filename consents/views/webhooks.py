from django.conf import settings
from django.http import Http404, HttpRequest, HttpResponse
from django.views.decorators.csrf import csrf_exempt
from django.views.decorators.http import require_POST
from pydantic import ValidationError

from consents.fiskil.webhook import WireDelivery, is_signed
from consents.services.local_copy import webhooks

from .errors import as_json


@csrf_exempt
@require_POST
def fiskil(request: HttpRequest) -> HttpResponse:
    if not settings.FISKIL_WEBHOOK_KEYS:
        raise Http404
    if not is_signed(
        request.body, request.headers.get("X-Fiskil-Signature", ""), settings.FISKIL_WEBHOOK_KEYS
    ):
        return as_json(401, "X-Fiskil-Signature does not match the body under FISKIL_WEBHOOK_SECRET.")
    try:
        webhooks.receive(WireDelivery.model_validate_json(request.body))
    except ValidationError:
        return as_json(400, "The body must be JSON with a message_id and a data object.")
    except webhooks.NoEndUser as error:
        return as_json(400, f"{error}.")
    return HttpResponse(status=204)

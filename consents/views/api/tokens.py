"""Fiskil's token endpoint: our API key goes in as `client_secret`, and a short-lived token comes out."""

import json
import time
from contextlib import suppress

import jwt
from django.conf import settings
from django.http import HttpRequest, JsonResponse
from django.http.response import HttpResponseBase

from consents.services import throttle
from consents.views.context import client_address
from consents.views.errors import as_json
from consents.views.keys import API_TOKEN_AUDIENCE, matching_key

from .endpoint import BadParameter, open_endpoint

LIFETIME = 900
WRONG_SECRETS = 10
WINDOW_SECONDS = 60


@open_endpoint("POST")
def issue(request: HttpRequest) -> HttpResponseBase:
    secret, client = _client_secret(request), throttle.network_of(client_address(request))
    # Checked first: if the right secret still got through, guessing could go on at full speed.
    if throttle.is_used_up("api-secret", client, times=WRONG_SECRETS, seconds=WINDOW_SECONDS):
        message = "Too many wrong secrets came from this address. Try again in a minute."
        return as_json(429, message, {"Retry-After": str(WINDOW_SECONDS)})
    if not (key := matching_key(secret, settings.API_KEYS)):
        throttle.allows("api-secret", client, times=WRONG_SECRETS, seconds=WINDOW_SECONDS)
        return as_json(401, "client_secret must be CONSENTDASH_API_KEY.")
    # Signed with the key itself, so that withdrawing a key ends its tokens too.
    token = jwt.encode({"aud": API_TOKEN_AUDIENCE, "exp": int(time.time()) + LIFETIME}, key, "HS256")
    return JsonResponse({"token": token, "expires_in": LIFETIME})


def _client_secret(request: HttpRequest) -> str:
    with suppress(ValueError, RecursionError):
        body = json.loads(request.body)
        if isinstance(body, dict) and isinstance(secret := body.get("client_secret"), str):
            return secret.strip()
    raise BadParameter("The body must be JSON with client_id and client_secret.")

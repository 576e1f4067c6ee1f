"""Pretend Pocket: a fictional finance app that embeds the dashboard and receives its events."""

import time

import jwt
from csp.decorators import csp_update
from django.conf import settings
from django.core.cache import cache
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.views.decorators.csrf import csrf_exempt
from django.views.decorators.http import require_POST
from standardwebhooks import Webhook, WebhookVerificationError

from consents.models import writing
from consents.views.responses import plain

from .cast import ALEX
from .views import person_or_404

_EVENTS = "demo-host-events"


@csp_update({"script-src": [settings.BASE_URL], "frame-src": [settings.BASE_URL]})
def page(request: HttpRequest) -> HttpResponse:
    return render(
        request, "demo/host_app.html", {"person": person_or_404(request.GET.get("person", ALEX.id))}
    )


def token(request: HttpRequest) -> HttpResponse:
    """A real host takes the person from its own session, never from the request."""
    person = person_or_404(request.GET.get("person", ALEX.id))
    claims = {"sub": person.id, "aud": "consentdash-embed", "exp": int(time.time()) + 300}
    return plain(jwt.encode(claims, settings.HOST_SECRET, "HS256"))


@csrf_exempt
@require_POST
def receive_event(request: HttpRequest) -> HttpResponse:
    try:
        event = Webhook(settings.EVENTS_SECRET).verify(request.body, dict(request.headers))
    except WebhookVerificationError:
        return HttpResponse(status=401)
    with writing():
        cache.set(_EVENTS, cache.get(_EVENTS, {}) | {request.headers["webhook-id"]: event}, None)
    return HttpResponse(status=204)


def received(request: HttpRequest) -> HttpResponse:
    return render(request, "demo/received.html", {"events": list(cache.get(_EVENTS, {}).values())[::-1][:20]})

"""Pretend Pocket: a fictional finance app that embeds the dashboard, hears its events and reports back."""

import time
import uuid
from typing import Any

import jwt
import requests
from csp.decorators import csp_update
from django.conf import settings
from django.core.cache import cache
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.views.decorators.csrf import csrf_exempt
from django.views.decorators.http import require_POST
from standardwebhooks import Webhook, WebhookVerificationError

from consents.models.locking import lock_name
from consents.views.responses import plain

from . import themes
from .cast import ALEX, PEOPLE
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
    claims["locale"] = themes.chosen()
    return plain(jwt.encode(claims, settings.HOST_SECRET, "HS256"))


def sign_in(request: HttpRequest) -> HttpResponse:
    """It passes `next` back untouched. The dashboard checks it."""
    if "person" not in request.GET:
        return render(request, "demo/app_sign_in.html", {"people": PEOPLE.values()})
    person = person_or_404(request.GET["person"])
    claims = {"sub": person.id, "aud": "consentdash", "exp": int(time.time()) + 60, "jti": uuid.uuid4().hex}
    query = {"token": jwt.encode(claims, settings.HOST_SECRET, "HS256"), "next": request.GET.get("next", "")}
    return redirect(reverse("enter", query=query))


@csrf_exempt
@require_POST
def receive_event(request: HttpRequest) -> HttpResponse:
    try:
        event = Webhook(settings.EVENTS_SECRET).verify(request.body, dict(request.headers))
    except WebhookVerificationError:
        return HttpResponse(status=401)
    with lock_name(_EVENTS):
        cache.set(_EVENTS, cache.get(_EVENTS, {}) | {request.headers["webhook-id"]: event}, None)
    _dispose(event["data"])
    return HttpResponse(status=204)


def _dispose(data: dict[str, Any]) -> None:
    """It has no data, so it only reports. The crowd's disposals are left for staff to try the console on."""
    if not data.get("disposal_id") or data["end_user_id"] not in PEOPLE:
        return
    answer = requests.post(
        f"{settings.BASE_URL}/api/v1/disposals/{data['disposal_id']}",
        json={"outcome": "deleted" if data["delete_data"] else "deidentified"},
        headers={"Authorization": f"Bearer {settings.API_KEYS[0]}"},
        timeout=5,
    )
    if answer.status_code != 409:  # Deletion has been elected since, and that event is on its way.
        answer.raise_for_status()


def complaints(request: HttpRequest) -> HttpResponse:
    return render(request, "demo/complaints.html")


def received(request: HttpRequest) -> HttpResponse:
    return render(request, "demo/received.html", {"events": list(cache.get(_EVENTS, {}).values())[::-1][:20]})

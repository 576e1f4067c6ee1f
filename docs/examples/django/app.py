"""A whole Django app that uses consentdash. Start it with `make example-django`."""

import logging
import os
import secrets
import threading
import time
from functools import partial
from pathlib import Path
from typing import Any

import receiver
import requests
import tokens
from django.conf import settings
from django.core.management import execute_from_command_line
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import path
from django.views.decorators.csrf import csrf_exempt
from django.views.decorators.http import require_POST

# Your app keeps Fiskil's end user id beside each of its own users.
END_USER_IDS = {"ana": "end-user-ana", "bo": "end-user-bo"}
# In place of the bank data that a real app has: one line for each end user id and arrangement id.
holdings: dict[tuple[str, str], dict[str, str]] = {}


def home(request: HttpRequest) -> HttpResponse:
    end_user_id = request.session.get("end_user_id")
    theirs = [holding for (owner, _), holding in list(holdings.items()) if owner == end_user_id]
    context = {
        "end_user_id": end_user_id,
        "holdings": theirs,
        "dashboard": os.environ["CONSENTDASH_BASE_URL"],
    }
    return render(request, "page.html", context)


@require_POST
def sign_in(request: HttpRequest) -> HttpResponse:
    # A real app checks a password first.
    request.session["end_user_id"] = end_user_id = END_USER_IDS[request.POST.get("user", "ana")]
    if "next" in request.session:
        return redirect(tokens.dashboard_url(end_user_id, request.session.pop("next")))
    return redirect("/")


@require_POST
def sign_out(request: HttpRequest) -> HttpResponse:
    if end_user_id := request.session.pop("end_user_id", None):
        try:
            receiver.call("DELETE", "/sessions", params={"end_user_id": end_user_id})
        except requests.RequestException:
            logging.exception("Their session at the dashboard will last until it is idle")
    return redirect("/")


def open_dashboard(request: HttpRequest) -> HttpResponse:
    """CONSENTDASH_SIGN_IN_URL. An email's button comes here, with the page that it is for in `next`."""
    next_path = request.GET.get("next", "")
    if end_user_id := request.session.get("end_user_id"):
        return redirect(tokens.dashboard_url(end_user_id, next_path))
    request.session["next"] = next_path
    return redirect("/")


@csrf_exempt  # It changes nothing, and a browser does not let another site read the answer.
@require_POST
def consent_token(request: HttpRequest) -> HttpResponse:
    if not (end_user_id := request.session.get("end_user_id")):
        return HttpResponse(status=401)
    return HttpResponse(tokens.embed_token(end_user_id), content_type="text/plain")


@csrf_exempt  # The signature shows who sent it.
@require_POST
def events(request: HttpRequest) -> HttpResponse:
    return HttpResponse(status=receiver.receive(request.body, request.headers, act_on))


def act_on(event: dict[str, Any]) -> None:
    data = event["data"]
    if event["type"] in ("consent.granted", "consent.amended"):
        holding = {"institution": data["institution_name"], "state": "in use"}
        holdings[data["end_user_id"], data["arrangement_id"]] = holding
    elif event["type"] in ("consent.revoked", "consent.expired"):
        holding = holdings.get((data["end_user_id"], data["arrangement_id"]), {})
        if holding.get("state") == "in use":
            holding["state"] = "no longer used"


def mark(state: str, end_user_id: str, arrangement_id: str) -> None:
    holdings.get((end_user_id, arrangement_id), {})["state"] = state


def keep_disposing() -> None:
    """A real app does this from its scheduler, perhaps once an hour."""
    while True:
        time.sleep(3)
        try:
            receiver.dispose_of_what_is_due(partial(mark, "deleted"), partial(mark, "de-identified"))
        except requests.RequestException:
            logging.exception("Disposals will be tried again")


urlpatterns = [
    path("", home),
    path("sign-in", sign_in),
    path("sign-out", sign_out),
    path("dashboard", open_dashboard),
    path("consent-token", consent_token),
    path("events", events),
]

if __name__ == "__main__":
    settings.configure(
        SECRET_KEY=secrets.token_hex(32),
        ALLOWED_HOSTS=["localhost"],
        ROOT_URLCONF=__name__,
        SESSION_ENGINE="django.contrib.sessions.backends.signed_cookies",
        MIDDLEWARE=[
            "django.contrib.sessions.middleware.SessionMiddleware",
            "django.middleware.csrf.CsrfViewMiddleware",
        ],
        TEMPLATES=[
            {"BACKEND": "django.template.backends.django.DjangoTemplates", "DIRS": [Path(__file__).parent]}
        ],
    )
    threading.Thread(target=keep_disposing, daemon=True).start()
    execute_from_command_line(["app.py", "runserver", "--noreload", os.environ.get("APP_PORT", "3000")])

"""The demo's front page: one-click entry, and levers on the stand-in."""

import email
import email.policy
import random
from typing import Any

import requests
from django.conf import settings
from django.contrib.auth import login
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.http import require_POST

from consents.models import Role, Staff
from consents.views.consumer import browse, visitors

from .cast import ALEX, INSTITUTIONS, PEOPLE, Person, consent_fields, staff_email

MAILBOX_SIZE = 60
END_OF_MESSAGE = b"\n" + b"-" * 79 + b"\n"  # As Django's file backend writes it.


def front(request: HttpRequest) -> HttpResponse:
    """A visitor with no session lands on the demo's page, not the sign-in page."""
    if visitors.COOKIE not in request.COOKIES and not request.GET:
        return redirect("demo:home")
    return visitors.by_session(browse.consent_list)(request)


def home(request: HttpRequest) -> HttpResponse:
    state = _control(list=ALEX.id)
    context = {
        "people": PEOPLE.values(),
        "roles": Role.values,
        "is_down": bool(state["faults"]),
        "at_the_bank": [row for row in state["consents"] if row["active"]],
        "host_origin": settings.EMBED_ORIGINS[0],
    }
    return render(request, "demo/home.html", context)


@require_POST
def be_consumer(request: HttpRequest) -> HttpResponse:
    return visitors.start_session(request, [person_or_404(request.POST.get("person", "")).id])


@require_POST
def be_staff(request: HttpRequest) -> HttpResponse:
    login(request, get_object_or_404(Staff, email=staff_email(request.POST.get("role", ""))))
    return redirect("staff:home")


@require_POST
def pull_lever(request: HttpRequest) -> HttpResponse:
    if "revoke" in request.POST:
        _control(revoke=request.POST["revoke"])
    elif "grant" in request.POST:
        _control(grant=consent_fields(ALEX, random.choice(list(INSTITUTIONS))) | {"age_days": 0})
    else:
        _control(switches={"faults": {"*": "503"} if request.POST.get("fiskil") == "down" else {}})
    return redirect("/demo/#levers")


def mailbox(request: HttpRequest) -> HttpResponse:
    files = sorted(settings.DATA_DIR.glob("mail/*"), key=lambda path: path.stat().st_mtime, reverse=True)
    texts: list[bytes] = []
    for path in files[:MAILBOX_SIZE]:
        texts += filter(None, path.read_bytes().split(END_OF_MESSAGE))
    messages = [email.message_from_bytes(text, policy=email.policy.default) for text in texts]
    letters = [(dict(each), body.get_content()) for each in messages if (body := each.get_body(["plain"]))]
    return render(request, "demo/mailbox.html", {"letters": letters})


def person_or_404(person_id: str) -> Person:
    if person_id not in PEOPLE:
        raise Http404
    return PEOPLE[person_id]


def _control(**order: Any) -> Any:
    return requests.post(f"{settings.FISKIL_BASE_URL}/control", json=order, timeout=5).json()

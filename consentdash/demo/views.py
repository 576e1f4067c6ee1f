"""The demo's front page: one-click entry, and levers on the stand-in."""

import random
from contextlib import suppress

from django.conf import settings
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.views.decorators.http import require_POST

from consentdash.sandbox import levers
from consentdash.sandbox.mailbox import latest
from consentdash.sandbox.views import shows_mail
from consents.models import Role
from consents.sandbox.orders import BadArguments
from consents.services.outgoing import languages
from consents.views.consumer import browse, visitors

from . import themes
from .cast import ALEX, INSTITUTIONS, PEOPLE, Person, consent_fields


def front(request: HttpRequest) -> HttpResponse:
    """A visitor with no session lands on the demo's page, not the sign-in page."""
    if visitors.COOKIE not in request.COOKIES and not request.GET:
        return redirect("demo:home")
    return visitors.by_session(browse.consent_list)(request)


def home(request: HttpRequest) -> HttpResponse:
    state = levers.at_fiskil()
    context = {
        "people": PEOPLE.values(),
        "roles": Role.values,
        "is_down": state["is_down"],
        "at_the_bank": [row for row in state["consents"] if row["active"] and row["end_user_id"] == ALEX.id],
        "host_origin": settings.EMBED_ORIGINS[0],
        "themes": themes.CHOICES if themes.EXAMPLE.is_dir() else {},
        "chosen_theme": themes.chosen(),
    }
    return render(request, "demo/home.html", context)


@require_POST
def be_consumer(request: HttpRequest) -> HttpResponse:
    return visitors.start_session(request, [person_or_404(request.POST.get("person", "")).id])


@require_POST
def choose_theme(request: HttpRequest) -> HttpResponse:
    themes.choose(request.POST.get("theme", ""))
    for end_user_id in PEOPLE:  # As a token from their app would.
        languages.note_claim(end_user_id, themes.chosen())
    return redirect("demo:home")


@require_POST
def pull_lever(request: HttpRequest) -> HttpResponse:
    if "revoke" in request.POST:
        with suppress(BadArguments):  # It has ended since the page was drawn.
            levers.pull("revoke", {"arrangement_id": request.POST["revoke"]})
    elif "grant" in request.POST:
        row = levers.pull("grant", consent_fields(ALEX, random.choice(list(INSTITUTIONS))))
        levers.pull("collect", {"arrangement_id": row["arrangement_id"]})
    else:
        levers.pull("outage" if request.POST.get("fiskil") == "down" else "recover", {})
    return redirect("/demo/#levers")


@shows_mail
def mailbox(request: HttpRequest) -> HttpResponse:
    return render(request, "demo/mailbox.html", {"letters": latest()})


def person_or_404(person_id: str) -> Person:
    if person_id not in PEOPLE:
        raise Http404
    return PEOPLE[person_id]

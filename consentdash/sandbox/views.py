"""The sandbox's own page: levers, events, the mailbox, and ways in."""

from typing import Any
from urllib.parse import urlencode

from csp.constants import SELF, UNSAFE_INLINE
from csp.decorators import csp_replace, csp_update
from django.contrib.auth import login
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.views.decorators.clickjacking import xframe_options_sameorigin
from django.views.decorators.http import require_POST

from consents.fiskil.fields import is_id
from consents.models import Role, Staff
from consents.sandbox.levers import is_live
from consents.sandbox.orders import BadArguments
from consents.views.consumer import visitors

from . import event_log, levers, mailbox
from .start import staff_email

ROWS_SHOWN = 20
_FORM_FIELDS = ("end_user_id", "arrangement_id", "institution_name", "institution_type")
_TOGGLED_BY_AMEND = {"energy": "concessions", "banking": "payees"}

shows_mail = csp_update({"frame-src": [SELF]})


@shows_mail
def home(request: HttpRequest) -> HttpResponse:
    problem = ""
    if request.method == "POST":
        try:
            row = levers.pull(request.POST.get("lever", ""), _arguments_from(request))
        except BadArguments as error:
            problem = str(error)
        else:
            query = urlencode({"last": row.get("end_user_id", "")})
            return redirect(f"{reverse('sandbox:home')}?{query}")
    fiskil = levers.at_fiskil()
    context = _activity() | {
        "problem": problem,
        "is_down": fiskil["is_down"],
        "rows": [row | {"is_live": is_live(row)} for row in fiskil["consents"][::-1][:ROWS_SHOWN]],
        "row_count": len(fiskil["consents"]),
        "end_user_id": request.POST.get("end_user_id") or request.GET.get("last", ""),
        "roles": Role.values,
    }
    return render(request, "sandbox/home.html", context, status=400 if problem else 200)


def activity(request: HttpRequest) -> HttpResponse:
    """204 while nothing is new, so that what the reader has unfolded stays open."""
    context = _activity()
    if request.GET.get("seen") == context["seen"]:
        return HttpResponse(status=204)
    return render(request, "sandbox/activity.html", context)


@xframe_options_sameorigin
@csp_replace({"style-src": [UNSAFE_INLINE], "script-src": None, "frame-ancestors": [SELF]})
def letter(request: HttpRequest) -> HttpResponse:
    """An email's HTML part. Its styles are inline, so it is a page of its own."""
    for each in mailbox.latest():
        if each.id == request.GET.get("id"):
            return HttpResponse(each.html.replace("<head>", '<head><base target="_blank">', 1))
    raise Http404


@require_POST
def be_consumer(request: HttpRequest) -> HttpResponse:
    if not is_id(end_user_id := request.POST.get("end_user_id", "")):
        raise Http404
    return visitors.start_session(request, [end_user_id])


@require_POST
def be_staff(request: HttpRequest) -> HttpResponse:
    login(request, get_object_or_404(Staff, email=staff_email(request.POST.get("role", ""))))
    return redirect("staff:home")


def _arguments_from(request: HttpRequest) -> dict[str, Any]:
    arguments: dict[str, Any] = {
        name: text for name in _FORM_FIELDS if (text := request.POST.get(name, "").strip())
    }
    if request.POST.get("lever") == "amend":
        for row in levers.at_fiskil()["consents"]:
            if row["arrangement_id"] == arguments.get("arrangement_id"):
                toggled = _TOGGLED_BY_AMEND.get(row["institution_type"], "payees")
                arguments["permissions"] = sorted({*row["permissions"]} ^ {toggled})
    return arguments


def _activity() -> dict[str, Any]:
    paths = [path for path in [event_log.path(), *mailbox.files()] if path.exists()]
    seen = str(sum(path.stat().st_size for path in paths))
    return {"tries": event_log.latest(), "letters": mailbox.latest(), "seen": seen}

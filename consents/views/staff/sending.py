"""An admin's hand on what we send: pausing, resuming, and letting a mass change through."""

from django.contrib import messages
from django.core.exceptions import BadRequest
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.views.decorators.http import require_POST

from consents.models import Pause, Role
from consents.services.local_copy import mass_changes
from consents.services.safeguards import control

from .access import actor, requires


@require_POST
@requires(Role.ADMIN)
def pause(request: HttpRequest) -> HttpResponse:
    control.pause_by_hand(actor(request))
    return redirect("staff:home")


@require_POST
@requires(Role.ADMIN)
def resume(request: HttpRequest) -> HttpResponse:
    """The form names the pauses that its page showed, so that it cannot end one that came since."""
    control.resume(actor(request), only=request.POST.getlist("cause"))
    if control.is_backup_behind():
        messages.warning(
            request,
            "Sending is still paused, because this backup has yet to catch up with Fiskil\u2019s list. "
            "Look again in a few minutes, and check the endings that it finds.",
        )
    elif Pause.reach():
        messages.warning(request, "Sending is still paused, for the reason below.")
    else:
        messages.success(request, "Sending has resumed.")
    return redirect("staff:home")


@require_POST
@requires(Role.ADMIN)
def accept_changes(request: HttpRequest) -> HttpResponse:
    shown = request.POST.get("count", "0")
    if not (shown.isascii() and shown.isdecimal() and len(shown) < 10):
        raise BadRequest
    if mass_changes.accept(int(shown), actor(request)):
        messages.success(
            request, "Accepted. The changes are saved once Fiskil\u2019s list has been read again."
        )
    else:
        messages.info(request, "No changes are being held back any more.")
    return redirect("staff:home")

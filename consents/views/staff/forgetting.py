"""An admin erases a customer's details."""

from uuid import UUID

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.views.decorators.http import require_http_methods

from consents.models import EndUser, Role
from consents.services import erasure

from .access import actor, requires, show


@require_http_methods(["GET", "POST"])
@requires(Role.ADMIN)
def forget(request: HttpRequest, public_id: UUID) -> HttpResponse:
    end_user = get_object_or_404(EndUser, public_id=public_id)
    if request.method == "GET":
        return show(request, "forget", end_user=end_user, why_not=erasure.obstacles(end_user.pk))
    try:
        erasure.forget(end_user.pk, actor(request))
    except erasure.StillInUse as refusal:
        messages.error(request, str(refusal))
    else:
        messages.success(request, "This customer is forgotten.")
    return redirect("staff:customer", public_id)

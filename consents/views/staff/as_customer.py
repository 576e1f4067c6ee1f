"""Staff see a customer's own pages, under their own session, and can change nothing there."""

from functools import wraps
from typing import Any
from uuid import UUID

from django.core.exceptions import PermissionDenied
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404

from consents import audit
from consents.audit import Action
from consents.models import Channel, EndUser, Role
from consents.services.outgoing import languages
from consents.theming import words
from consents.views import responses
from consents.views.consumer import browse, stop_sharing
from consents.views.consumer.visitors import View, Visitor
from consents.views.context import client_address

from .access import actor, requires


def by_staff(view: View) -> responses.View:
    """Stands where `by_session` does on the consumer's own routes."""

    @requires(Role.VIEWER, is_activity=view is not stop_sharing.outcome)
    @wraps(view)
    def guarded(request: HttpRequest, public_id: UUID, **arguments: Any) -> HttpResponse:
        end_user = get_object_or_404(EndUser, public_id=public_id)
        # "Check now" is a POST, but only reads Fiskil.
        if request.method not in ("GET", "HEAD") and view is not browse.check:
            raise PermissionDenied(
                "You are viewing as the customer, which is read-only. Nothing was changed."
            )
        visitor = Visitor([end_user.pk], Channel.WEB, client_address(request))
        with words.speaking(languages.last_served([end_user.pk])):
            response = view(request, visitor, **arguments)
        if response.status_code != 204:  # A poll that has nothing to show.
            audit.record(Action.VIEWED_AS_CUSTOMER, actor(request), end_user_id=end_user.pk)
        return response

    return guarded

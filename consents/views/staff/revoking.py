"""Staff revoke at a customer's request."""

from typing import Any
from uuid import UUID

from django.conf import settings
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404
from django.views.decorators.http import require_http_methods, require_safe
from django_htmx.http import reswap, retarget

from consents import audit, clock
from consents.audit import Action
from consents.display.summary import Summary
from consents.models import EndUser, Role
from consents.services import fiskil_calls, revocations
from consents.services.console import customer_requests
from consents.services.consumer import elections
from consents.services.consumer.overview import Overview
from consents.services.local_copy import refresh
from consents.services.revocations import deadlines
from consents.services.revocations.staff_requests import was_agreed_since
from consents.views import errors
from consents.views.context import is_htmx

from .access import actor, requires, show
from .customers import show_customer
from .forms import RevokeForm


@require_http_methods(["GET", "POST"])
@requires(Role.OPERATOR)
def revoke(request: HttpRequest, public_id: UUID) -> HttpResponse:
    end_user = get_object_or_404(EndUser, public_id=public_id)
    chosen = _chosen(request, end_user)
    is_all = len(chosen) > 1
    # Several of these forms can be open on one page, so each gives its fields ids of their own.
    id_prefix = "all" if is_all else chosen[0].id
    form = RevokeForm(request.POST if request.method == "POST" else None, auto_id=f"{id_prefix}-%s")
    if settings.ALWAYS_DELETES:
        del form.fields["delete_data"]
    ended = _other_ended_consents(end_user, chosen) if is_all else []
    until, was_checked = fiskil_calls.deadline(), False
    if form.is_valid() and form.cleaned_data["received_at"]:
        # They may have agreed again since the request, without our hearing.
        was_checked = refresh.while_waiting(end_user.pk, fiskil_calls.halfway_to(until) or until)
        chosen = _chosen(request, end_user)
        _refuse_if_all_agreed_since(form, chosen)
    if not form.is_valid():
        template = "revoke_panel" if is_htmx(request) else "revoke"
        # htmx draws only a successful reply, so it gets the form's errors with a 200.
        status = 400 if form.errors and not is_htmx(request) else 200
        context = {"end_user": end_user, "chosen": chosen, "ended": ended}
        return show(request, template, status, form=form, due_on=deadlines.due_on(clock.now()), **context)
    by = actor(request, form.cleaned_data.pop("channel"))
    wish = revocations.Request(**form.cleaned_data)
    covered = chosen + (ended if wish.delete_data else [])
    steps = customer_requests.plan([each.consent for each in covered], True, wish)
    try:
        results = customer_requests.record(steps, by, wish, until, was_checked=was_checked)
    except revocations.NotRecorded:
        return errors.not_recorded(request)
    outcomes = [(Summary(result.consent, clock.now()), not result.is_new) for result in results]
    return _show_outcomes(request, end_user, outcomes, take_focus=True)


@require_safe
@requires(Role.VIEWER, is_activity=False)
def outcomes(request: HttpRequest, public_id: UUID) -> HttpResponse:
    """Polled while a revocation is being confirmed."""
    end_user = get_object_or_404(EndUser, public_id=public_id)
    if request.GET.get("seen") == Overview([end_user.pk]).fingerprint:
        return HttpResponse(status=204)
    chosen = _chosen(request, end_user)
    audit.record(Action.CUSTOMER_VIEWED, actor(request), end_user_id=end_user.pk)
    return _show_outcomes(request, end_user, [(summary, False) for summary in chosen], take_focus=False)


def _chosen(request: HttpRequest, end_user: EndUser) -> list[Summary]:
    """The form names each consent, so it never includes one granted after the page was drawn."""
    fields = request.POST if request.method == "POST" else request.GET
    wanted = set(fields.getlist("consent"))
    chosen = [summary for summary in Overview([end_user.pk]).summaries if summary.id in wanted]
    if not chosen or len(chosen) != len(wanted):
        raise Http404
    return chosen


def _other_ended_consents(end_user: EndUser, chosen: list[Summary]) -> list[Summary]:
    """When the form names several, a request to delete covers these too."""
    named = {summary.id for summary in chosen}
    ended = elections.open_to_election(Overview([end_user.pk]).summaries)
    return [summary for summary in ended if summary.id not in named]


def _refuse_if_all_agreed_since(form: RevokeForm, chosen: list[Summary]) -> None:
    if all(was_agreed_since(each.consent, form.cleaned_data["received_at"]) for each in chosen):
        form.add_error(
            "received_at",
            "The customer agreed to share after this request was received, so it is left out and nothing was "
            "revoked. Check the date. If they have asked again since, enter when they did.",
        )


def _show_outcomes(
    request: HttpRequest, end_user: EndUser, outcomes: list[tuple[Summary, bool]], **context: Any
) -> HttpResponse:
    is_waiting = any(not summary.status.has_ended for summary, _ in outcomes)
    response = show_customer(request, end_user, outcomes=outcomes, is_waiting=is_waiting, **context)
    return reswap(retarget(response, "#main"), "innerHTML")

"""Finding a customer, and looking at their consents."""

from collections.abc import Callable
from typing import Any
from uuid import UUID

from django.db.models import prefetch_related_objects
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404
from django.urls import reverse
from django.views.decorators.http import require_safe

from consents import audit, clock
from consents.audit import Action
from consents.display.summary import Summary
from consents.display.your_data import YourData
from consents.models import AuditEntry, Consent, EndUser, Role
from consents.services import erasure, fiskil_calls
from consents.services.console import customer_requests, search
from consents.services.consumer import collection_log, history, printable
from consents.services.consumer.overview import Overview
from consents.services.disposals import passing_on
from consents.services.local_copy import refresh
from consents.status import status_of
from consents.views import errors

from .access import actor, requires, show
from .forms import SearchForm

RECENT_VIEWS = 100
_VIEWS = (Action.CUSTOMER_VIEWED, Action.CUSTOMER_RECORD, Action.VIEWED_AS_CUSTOMER)


@require_safe
@requires(Role.VIEWER)
def find(request: HttpRequest) -> HttpResponse:
    form = SearchForm(request.GET)
    if not form.is_valid():
        return show(request, "search", status=400, form=form)
    query = form.cleaned_data["q"]
    if not search.clean(query):
        return show(request, "search", form=form)
    results = search.search(query)
    rows = [(end_user, _current_consents(end_user)) for end_user in results.end_users]
    return show(request, "search", form=form, query=query, results=results, rows=rows)


@require_safe
@requires(Role.VIEWER)
def customer(request: HttpRequest, public_id: UUID) -> HttpResponse:
    return show_customer(request, open_customer(request, public_id, Action.CUSTOMER_VIEWED))


@require_safe
@requires(Role.VIEWER)
def record(request: HttpRequest, public_id: UUID) -> HttpResponse:
    """This goes to the customer, so it holds their history and no staff notes."""
    end_user = open_customer(request, public_id, Action.CUSTOMER_RECORD)
    return show(
        request, "record", end_user=end_user, link=_link_for(end_user), record=printable.of([end_user.pk])
    )


@require_safe
@requires(Role.VIEWER)
def collections(request: HttpRequest, public_id: UUID, consent_id: UUID | None = None) -> HttpResponse:
    theirs = Consent.objects.filter(end_user__public_id=public_id)
    consent = get_object_or_404(theirs, pk=consent_id) if consent_id else None
    end_user = get_object_or_404(EndUser, public_id=public_id)
    try:
        log = collection_log.page([end_user.pk], consent, request.GET.get("before", ""))
    except collection_log.NoSuchPage:
        return errors.no_such_page_of_log(request)
    audit.record(Action.CUSTOMER_VIEWED, actor(request), end_user_id=end_user.pk)
    return show(request, "collections", end_user=end_user, consent=consent, log=log)


def show_customer(request: HttpRequest, end_user: EndUser, **context: Any) -> HttpResponse:
    overview = Overview([end_user.pk])
    entries = AuditEntry.objects.filter(end_user_id=end_user.pk).order_by("-at", "-seq")
    # Views of this page are limited and kept apart, so that they crowd out nothing.
    views = entries.filter(action__in=_VIEWS)[:RECENT_VIEWS]
    consents = [summary.consent for summary in overview.summaries]
    prefetch_related_objects(consents, "disposals", "collections")
    just_revoked = {summary.id for summary, _ in context.get("outcomes", [])}
    untold = {str(each.pk) for each in passing_on.waiting().filter(consent__end_user=end_user.pk)}
    in_view = just_revoked | untold
    folded = {each.id: each for each in overview.past if each.id not in in_view and _needs_nothing(each)}
    return show(
        request,
        "customer",
        end_user=overview.end_users[0],
        overview=overview,
        link=_link_for(end_user),
        left_out=customer_requests.still_sharing(end_user.pk, consents),
        unfolded=[summary for summary in overview.summaries if summary.id not in folded],
        folded=list(folded.values()),
        history=history.for_staff(entries.exclude(action__in=_VIEWS)),
        views=history.for_staff(views),
        why_not_forget=erasure.obstacles(end_user.pk),
        **context,
    )


def _needs_nothing(ended: Summary) -> bool:
    consent, disposal = ended.consent, YourData(ended).disposal
    is_unconfirmed = consent.revocation is not None and consent.revocation.is_owed_a_delete
    has_open_disposal = disposal is not None and disposal.is_open
    return not (ended.needs_warning or is_unconfirmed or has_open_disposal)


def _current_consents(end_user: EndUser) -> list[Consent]:
    now = clock.now()
    return [consent for consent in end_user.consents.all() if not status_of(consent, now).has_ended]


def open_customer(request: HttpRequest, public_id: UUID, action: Action) -> EndUser:
    end_user = get_object_or_404(EndUser, public_id=public_id)
    audit.record(action, actor(request), end_user_id=end_user.pk)
    if refresh.is_stale(end_user) or "check" in request.GET:
        refresh.while_waiting(end_user.pk, fiskil_calls.deadline())
    return end_user


def _link_for(end_user: EndUser) -> Callable[..., str]:
    """The routes have the names of the consumer's own, so that the two can share markup."""
    return lambda name, *arguments: reverse(f"staff:{name}", args=[end_user.public_id, *arguments])

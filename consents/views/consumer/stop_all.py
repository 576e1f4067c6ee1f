"""The consumer revokes every current consent, with one confirmation."""

import logging
import re
import secrets
from itertools import groupby
from operator import attrgetter

from django.conf import settings
from django.core.cache import cache
from django.http import HttpRequest, HttpResponse, HttpResponseRedirect
from django.views.decorators.http import require_POST, require_safe

from consents.models import Consent
from consents.services import fiskil_calls, revocations
from consents.services.consumer import elections
from consents.services.consumer.overview import Overview
from consents.services.local_copy import refresh
from consents.views import errors, problems
from consents.views.context import is_htmx

from .pages import show, url_for
from .stop_sharing import facts_for_host, wish_in
from .visitors import Visitor

logger = logging.getLogger(__name__)


@require_safe
def confirm(request: HttpRequest, visitor: Visitor) -> HttpResponse:
    overview = Overview(visitor.end_user_ids)
    if overview.is_stale:  # "All" should not miss one that was given a moment ago.
        refresh.for_consumer(visitor.end_user_ids)
        overview = Overview(visitor.end_user_ids)
    ended = elections.open_to_election(overview.summaries)
    return show(request, "confirm_all", overview, sharing=overview.sharing, ended=ended)


@require_POST
def revoke(request: HttpRequest, visitor: Visitor) -> HttpResponse:
    """The form names each consent, so this never includes one given after the confirmation was drawn."""
    named = set(request.POST.getlist("consent"))
    if not named:
        return errors.show(request, problems.NONE_NAMED)
    theirs = Overview(visitor.end_user_ids).summaries
    consents = [summary.consent for summary in theirs if summary.id in named]
    if len(consents) != len(named):
        raise errors.NotTheirConsent
    if "delete_data" in request.POST:
        consents += [each.consent for each in elections.open_to_election(theirs) if each.id not in named]

    try:
        results = _revoke(consents, visitor, wish_in(request))
    except revocations.NotRecorded:
        return errors.not_recorded(request)
    is_new = {str(result.consent.pk): result.is_new for result in results}
    if is_htmx(request):
        return _show_outcome(request, visitor, is_new)
    # A redirect, so that reloading posts nothing. An address has no room for so many ids.
    key = secrets.token_hex(16)
    cache.set(f"stop-all:{key}", is_new, settings.SESSION_MAX_MINUTES * 60)
    return HttpResponseRedirect(f"{url_for(request, 'stopped_all')}?of={key}")


@require_safe
def outcome(request: HttpRequest, visitor: Visitor) -> HttpResponse:
    key = request.GET.get("of", "")
    is_new = cache.get(f"stop-all:{key}", {}) if re.fullmatch("[0-9a-f]{32}", key) else {}
    return _show_outcome(request, visitor, is_new)


def _show_outcome(request: HttpRequest, visitor: Visitor, is_new: dict[str, bool]) -> HttpResponse:
    """`is_new` says, for the id of each consent that was covered, whether this request stopped it."""
    overview = Overview(visitor.end_user_ids)
    covered = [summary for summary in overview.summaries if summary.id in is_new]
    if not covered:
        return HttpResponseRedirect(url_for(request, "list"))
    outcomes = [
        (summary, facts_for_host(summary.consent) if is_new[summary.id] else None)
        for summary in sorted(covered, key=attrgetter("institution"))
    ]
    return show(request, "stopped_all", overview, outcomes=outcomes, still_sharing=overview.sharing)


def _revoke(consents: list[Consent], visitor: Visitor, wish: revocations.Request) -> list[revocations.Result]:
    """One sign-in can cover several end users, and the audit log names each as acting for themselves."""
    until = fiskil_calls.deadline()
    results: list[revocations.Result] = []
    owner = attrgetter("end_user_id")
    for _, group in groupby(sorted(consents, key=owner), key=owner):
        own = list(group)
        try:
            results += revocations.revoke(own, visitor.as_actor(own[0]), wish, until)
        except revocations.NotRecorded as error:
            if not results or isinstance(error, revocations.PerhapsRecorded):
                raise
            logger.exception("Some of a request to stop all sharing could not be recorded")
            break  # The page names those that are still shared.
    return results

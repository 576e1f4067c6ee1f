"""The consumer revokes every current consent, with one confirmation."""

import logging
from itertools import groupby
from operator import attrgetter

from django.http import HttpRequest, HttpResponse
from django.utils import timezone
from django.views.decorators.http import require_POST, require_safe

from consents.display.summary import Summary
from consents.models import Consent
from consents.services import fiskil_calls, revocations
from consents.services.consumer import elections
from consents.services.consumer.overview import Overview
from consents.services.local_copy import refresh
from consents.views import errors

from .pages import show
from .stop_sharing import facts_for_host
from .visitors import Visitor

logger = logging.getLogger(__name__)


@require_safe
def confirm(request: HttpRequest, visitor: Visitor) -> HttpResponse:
    overview = Overview(visitor.end_user_ids)
    if overview.is_stale:  # "All" should not miss one that was given a moment ago.
        refresh.for_consumer(visitor.end_user_ids)
        overview = Overview(visitor.end_user_ids)
    sharing = [summary for summary in overview.current if summary.status.is_sharing]
    ended = elections.open_to_election(overview.summaries)
    return show(request, "confirm_all", overview, sharing=sharing, ended=ended)


@require_POST
def revoke(request: HttpRequest, visitor: Visitor) -> HttpResponse:
    """The form names each consent, so this never includes one given after the confirmation was drawn."""
    named = set(request.POST.getlist("consent"))
    if not named:
        return errors.problem(request, 400, "Nothing was revoked", "The request named no consent.")
    theirs = Overview(visitor.end_user_ids, in_full=True).summaries
    consents = [summary.consent for summary in theirs if summary.id in named]
    if len(consents) != len(named):
        raise errors.NotTheirConsent
    wish = revocations.Request(delete_data="delete_data" in request.POST)
    if wish.delete_data:
        consents += [each.consent for each in elections.open_to_election(theirs) if each.id not in named]

    try:
        results = _revoke(consents, visitor, wish)
    except revocations.NotRecorded:
        return errors.not_recorded(request)
    now = timezone.now()
    outcomes = [
        (Summary(result.consent, now), facts_for_host(result.consent) if result.is_new else None)
        for result in sorted(results, key=lambda result: result.consent.institution)
    ]
    overview = Overview(visitor.end_user_ids)
    still_sharing = [summary for summary in overview.current if summary.status.is_sharing]
    return show(request, "stopped_all", overview, outcomes=outcomes, still_sharing=still_sharing)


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

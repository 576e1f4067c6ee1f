"""Folds Fiskil's replies into our copy. Most bring no news, and those do without the global lock."""

from collections import defaultdict
from datetime import datetime

from django.db.models import QuerySet
from django.utils import timezone

from consents.fiskil import Listing
from consents.models import Consent, EndUser, Installation, writing
from consents.models.locking import keys_unless_busy, writing_about

from . import addresses, early_elections, saving
from .plan import Plan, Question

END_USER_FIELDS = [
    "checked_at",
    "check_failed",
    "unreadable_rows",
    "forgotten_at",
    *addresses.FIELDS,
]


def consents() -> QuerySet[Consent]:
    """With all that `status_of` reads."""
    return Consent.objects.select_related("revocation")


def apply(
    listings: list[Listing], asked_at: datetime, ended: str = "", ended_at: datetime | None = None
) -> None:
    """`ended` is an arrangement id that a signed webhook, published at `ended_at`, says has ended."""
    question = Question(asked_at, ended, ended_at)
    if unsaved := apply_routine(listings, question):
        apply_in_full(unsaved, question)


def apply_routine(listings: list[Listing], question: Question) -> list[Listing]:
    """Saves the listings that bring no news. Gives back the others, and any whose consent is busy."""
    end_user_ids = [listing.end_user_id for listing in listings]
    with writing_about(end_user_ids):
        known = EndUser.objects.in_bulk(end_user_ids)
        plans = _plans([listing for listing in listings if listing.end_user_id in known], known, question)
        saved = _save_times([plan for plan in plans if plan.is_routine], question.asked_at)
    return [listing for listing in listings if listing.end_user_id not in saved]


def apply_in_full(listings: list[Listing], question: Question) -> None:
    end_user_ids = [listing.end_user_id for listing in listings]
    with writing(), writing_about(end_user_ids):
        plans = _plans(listings, EndUser.objects.in_bulk(end_user_ids), question)
        for plan in plans:
            for held, outcome in plan.steps:
                saving.save(held, outcome)
        EndUser.objects.bulk_create(
            [plan.end_user for plan in plans],
            update_conflicts=True,
            update_fields=END_USER_FIELDS,
            unique_fields=["id"],
        )
        Consent.objects.bulk_create(consent for plan in plans for consent in plan.new)
        steps = [step for plan in plans for step in plan.steps]
        saving.announce([change for plan in plans for change in plan.changes], steps)
        early_elections.apply([consent.arrangement_id for plan in plans for consent in plan.new])


def _plans(listings: list[Listing], known: dict[str, EndUser], question: Question) -> list[Plan]:
    if not listings:
        return []
    held = defaultdict(list)
    for consent in consents().filter(end_user__in=known):
        held[consent.end_user_id].append(consent)
    installation, now = Installation.get(), timezone.now()
    plans = []
    for listing in listings:
        end_user = known.get(listing.end_user_id) or EndUser(id=listing.end_user_id)
        plan = Plan(question, end_user, installation, now)
        plan.merge(listing, held[listing.end_user_id])
        plans.append(plan)
    return plans


def _save_times(routine: list[Plan], asked_at: datetime) -> set[str]:
    """Gives the end users that it saved: all but those with a consent that somebody else is changing."""
    to_change = [consent.pk for plan in routine for consent in plan.newly_collected]
    locked = keys_unless_busy(Consent.objects.filter(pk__in=to_change))
    saved = [plan for plan in routine if all(consent.pk in locked for consent in plan.newly_collected)]
    collected = [consent for plan in saved for consent in plan.newly_collected]
    Consent.objects.bulk_update(collected, ["last_accessed"])
    answered = [plan.end_user.pk for plan in saved if not plan.is_overtaken]
    EndUser.objects.filter(pk__in=answered).update(checked_at=asked_at, check_failed=False)
    return {plan.end_user.pk for plan in saved}

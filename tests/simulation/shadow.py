"""Merges everybody whom a reconciliation has passed over, to see that this changes nothing more."""

from contextlib import contextmanager
from unittest import mock

from django.db import transaction

from consents.models import AuditEntry, Consent, Disposal, EndUser, Job, Revocation
from consents.services import local_copy
from consents.services.local_copy import comparing


@contextmanager
def checking_who_is_passed_over(world):
    save_those_without_news = comparing.save_those_without_news

    def checked(listings, asked_at):
        others = save_those_without_news(listings, asked_at)
        for listing in listings:
            if listing not in others and _would_change(listing, asked_at):
                world.judge.violations.append(f"A reconciliation passed over news of {listing.end_user_id}")
        return others

    with mock.patch.object(comparing, "save_those_without_news", checked):
        yield


def _would_change(listing, asked_at):
    with transaction.atomic():
        before = _everything()
        local_copy.apply([listing], asked_at)
        after = _everything()
        transaction.set_rollback(True)
    return after != before


def _everything():
    tables = (EndUser, Consent, Revocation, Disposal, Job)
    return [list(model.objects.order_by("pk").values()) for model in tables], AuditEntry.objects.count()

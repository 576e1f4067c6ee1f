"""Merges everybody whom a reconciliation passes over, to see that it would have changed nothing."""

from contextlib import contextmanager
from unittest import mock

from django.db import transaction

from consents.models import AuditEntry, Consent, EndUser, Installation, Job, Revocation
from consents.services import local_copy
from consents.services.local_copy.whole_list import fingerprints


@contextmanager
def checking_fingerprints(world):
    needing_a_merge = fingerprints.needing_a_merge

    def checked(people):
        needing = needing_a_merge(people)
        for listed in people:
            if listed not in needing and _would_change(listed):
                world.judge.violations.append(f"A reconciliation passed over news of {listed.end_user_id}")
        return needing

    with mock.patch.object(fingerprints, "needing_a_merge", checked):
        yield


def _would_change(listed):
    with transaction.atomic():
        before = _everything()
        local_copy.apply([listed.read()], Installation.get().newest_list_at)
        after = _everything()
        transaction.set_rollback(True)
    return after != before


def _everything():
    tables = [list(model.objects.order_by("pk").values()) for model in (Consent, Revocation, Job)]
    end_users = [each | {"checked_at": None} for each in EndUser.objects.order_by("pk").values()]
    return tables, end_users, AuditEntry.objects.count()

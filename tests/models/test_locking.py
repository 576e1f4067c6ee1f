"""Who waits for whom on PostgreSQL. A second connection holds a lock, and ours gives up after a moment."""

from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from datetime import timedelta
from threading import Event

import pytest
from django.db import OperationalError, connection, transaction
from django.utils import timezone

from consents.audit import COMMAND_LINE
from consents.fiskil import WireEndUser
from consents.fiskil.fields import rfc3339
from consents.models import BulkBatch, Collection, Consent, EndUser, Job, writing
from consents.models.locking import writing_about
from consents.services import fiskil_calls, local_copy
from consents.services.console import forgetting
from consents.services.local_copy import merge, names, refresh
from consents.services.local_copy.plan import Question
from consents.services.outgoing import mail_schedule
from consents.services.revocations.bulk import preview
from tests.services.local_copy.test_collections import collected
from tests.support import batches
from tests.support.acts import consumer, copy_of, stored
from tests.support.cast import HTMX, OWNER, STRANGER

pytestmark = [
    pytest.mark.skipif(connection.vendor != "postgresql", reason="SQLite has only the one lock"),
    pytest.mark.usefixtures("committed"),
]


@pytest.fixture
def row(fiskil):
    copy_of(row := fiskil.add(OWNER))
    return row


@contextmanager
def held_elsewhere(lock):
    is_held, is_over = Event(), Event()

    def hold():
        with lock:
            is_held.set()
            is_over.wait()
        connection.close()

    with ThreadPoolExecutor(1) as pool, connection.cursor() as cursor:
        pool.submit(hold)
        try:
            assert is_held.wait(30)
            cursor.execute("SET lock_timeout = '100ms'")
            yield
        finally:
            is_over.set()
            cursor.execute("RESET lock_timeout")


@contextmanager
def changing(consent):
    with transaction.atomic():
        Consent.objects.filter(pk=consent.pk).update(changed_at=timezone.now())
        yield


@contextmanager
def revoking(consent):
    """A revocation changes a unique column, which takes the strongest lock on the row."""
    with transaction.atomic():
        Consent.objects.select_for_update().get(pk=consent.pk)
        yield


def must_wait():
    return pytest.raises(OperationalError, match="lock timeout")


def collected_at_fiskil(row):
    moment = timezone.now().replace(microsecond=0)
    row["last_accessed"] = rfc3339(moment)
    return moment


def test_a_reply_with_news_takes_the_global_lock(fiskil, row):
    fiskil.revoke(row["arrangement_id"])
    with held_elsewhere(writing()), must_wait():
        refresh.refresh(OWNER)


def test_a_reply_without_news_does_without_it(fiskil, row):
    before = EndUser.objects.get().checked_at
    collected_at = collected_at_fiskil(row)
    with held_elsewhere(writing()):
        refresh.refresh(OWNER)
    assert EndUser.objects.get().checked_at > before
    assert stored(row).last_accessed == collected_at


def test_signing_in_looking_and_checking_do_without_it(row, settings):
    settings.FRESH_SECONDS = 0
    before = EndUser.objects.get().checked_at
    with held_elsewhere(writing()):
        owner = consumer(OWNER)
        assert owner.get("/").status_code == 200
        assert owner.post("/check/", headers=HTMX).status_code < 300
    assert EndUser.objects.get().checked_at > before


def test_a_collection_does_without_it(row):
    with held_elsewhere(writing()):
        collected(row)
    assert Collection.objects.get().count == 1


def test_names_and_addresses_do_without_it(fiskil, row):
    fiskil.end_users[OWNER]["name"] = "Alice Example"
    with held_elsewhere(writing()):
        names.read_all()
        local_copy.remember([WireEndUser(id=OWNER, email="new@example.com")])
    assert EndUser.objects.values_list("name", "email").get() == ("Alice Example", "new@example.com")


def test_a_preview_does_without_it(row):
    batch = batches.stored(f"end_user_id\n{OWNER}")
    with held_elsewhere(writing()):
        batches.advance(batch)
    assert batch.state == BulkBatch.State.PREVIEWED
    assert batch.items.count() == 1


def test_a_preview_never_waits_for_a_consent_that_is_being_revoked(row):
    batch = batches.stored(f"end_user_id\n{OWNER}")
    with held_elsewhere(revoking(stored(row))):
        preview.look_up(batch, batch.rows.get())
    assert batch.rows.get().is_waiting
    batches.advance(batch)
    assert batch.items.count() == 1


@pytest.fixture(params=["reminder", "notice"])
def queue_due_email(request, fiskil, settings):
    """For the owner's one consent."""
    settings.EMAIL_KINDS = [request.param]
    copy_of(fiskil.add(OWNER, age_days=360))
    Consent.objects.update(quiet_since=timezone.now() - timedelta(days=91))
    return getattr(mail_schedule, f"queue_due_{request.param}s")


def test_scheduling_emails_does_without_it(queue_due_email):
    with held_elsewhere(writing()):
        queue_due_email()
    assert Job.objects.filter(kind=Job.Kind.MAIL).count() == 1


def test_the_email_of_a_consent_that_is_being_changed_is_left_for_next_time(queue_due_email):
    with held_elsewhere(changing(Consent.objects.get())):
        queue_due_email()
    assert not Job.objects.exists()
    queue_due_email()
    assert Job.objects.filter(kind=Job.Kind.MAIL).count() == 1


@pytest.mark.parametrize("free_one_quiet_days", [91, 1])
def test_a_notice_waits_until_it_can_cover_all_of_their_consents(fiskil, settings, free_one_quiet_days):
    settings.EMAIL_KINDS = ["notice"]
    busy, free = copy_of(fiskil.add(OWNER)), copy_of(fiskil.add(OWNER))
    for consent, days in [(busy, 91), (free, free_one_quiet_days)]:
        Consent.objects.filter(pk=consent.pk).update(quiet_since=timezone.now() - timedelta(days=days))
    with held_elsewhere(changing(busy)):
        mail_schedule.queue_due_notices()
    mail_schedule.queue_due_notices()
    notice = Job.objects.get(kind=Job.Kind.MAIL)
    assert set(notice.payload["consents"]) == {str(busy.pk), str(free.pk)}


def test_only_the_routine_reply_about_a_consent_that_is_being_changed_is_handed_on_unsaved(fiskil, row):
    copy_of(strangers_row := fiskil.add(STRANGER))
    before = EndUser.objects.get(pk=OWNER).checked_at
    collected_at_fiskil(row)
    collected_at = collected_at_fiskil(strangers_row)
    owners, strangers = map(fiskil_calls.client().consents_of, [OWNER, STRANGER])
    with held_elsewhere(changing(stored(row))):
        assert merge.apply_routine([owners, strangers], Question(timezone.now())) == [owners]
    assert EndUser.objects.get(pk=OWNER).checked_at == before
    assert stored(strangers_row).last_accessed == collected_at


def merge_routinely():
    merge.apply_routine([fiskil_calls.client().consents_of(OWNER)], Question(timezone.now()))


def merge_in_full():
    merge.apply_in_full([fiskil_calls.client().consents_of(OWNER)], Question(timezone.now()))


def remember():
    local_copy.remember([WireEndUser(id=OWNER, email="new@example.com")])


@pytest.mark.parametrize("change", [merge_routinely, merge_in_full, remember, names.read_all])
def test_changes_to_one_person_take_turns_and_hold_up_nobody_else(fiskil, row, change):
    fiskil.end_users[OWNER]["name"] = "Alice Example"
    with held_elsewhere(writing_about([OWNER])), must_wait():
        change()
    with held_elsewhere(writing_about([STRANGER])):
        change()


def test_forgetting_takes_its_turn_too(fiskil):
    copy_of(fiskil.add(OWNER, age_days=400))
    fiskil.switches.faults = {"list": "403"}  # Or its refresh would be what waits.
    with held_elsewhere(writing_about([OWNER])), must_wait():
        forgetting.forget(OWNER, COMMAND_LINE)

import gzip
import hashlib
import io
import json
import os
from datetime import timedelta

import pytest
from django.core.management import CommandError, call_command
from django.utils import timezone

from consents.audit import COMMAND_LINE
from consents.display import wording
from consents.fiskil.webhook import WireEvent
from consents.models import AuditEntry, Collection, CollectionEvent
from consents.services.archive import collections
from consents.services.local_copy.collections import record
from consents.status import start_of
from tests.support.acts import copy_of
from tests.support.cast import OWNER
from tests.support.html import text


def first_day_kept():
    return timezone.localdate() - timedelta(days=10)


def collect(consent, at, named=None):
    facts = {"end_user_id": OWNER, "institution_id": "1", "consent_id": named or consent.arrangement_id}
    record.keep(WireEvent(event="banking.accounts.sync.completed", **facts), at, record.consents_of(OWNER))


@pytest.fixture
def consent(installed, fiskil, monkeypatch):
    """Five collections are from before the first day that is kept, and one is from its first moment."""
    monkeypatch.setattr(collections, "BATCH", 2)
    consent = copy_of(fiskil.add(OWNER))
    for seconds in range(6):
        collect(consent, start_of(first_day_kept()) - timedelta(seconds=seconds))
    return consent


@pytest.fixture
def file(tmp_path):
    return tmp_path / "old.jsonl.gz"


def archive(file, before=None):
    arguments = "--before", str(before or first_day_kept()), str(file)
    call_command("archive_collections", *arguments, stdout=(printed := io.StringIO()))
    return printed.getvalue()


def lines_in(file):
    return [json.loads(line) for line in gzip.decompress(file.read_bytes()).splitlines()]


def test_older_lines_move_to_the_file_and_the_summary_stays(consent, file):
    summary = Collection.objects.values().get()
    assert "Moved 5 lines" in archive(file)
    named = {
        "arrangement_id": consent.arrangement_id,
        "institution": "Bunyip Bank",
        "kind": "banking.accounts",
    }
    assert [line.items() >= named.items() for line in lines_in(file)] == [True] * 5
    assert CollectionEvent.objects.get().at == start_of(first_day_kept())
    assert Collection.objects.values().get() == summary
    assert (list(file.parent.iterdir()), file.stat().st_mode & 0o77) == ([file], 0)


def test_it_is_audited_with_the_hash_of_the_lines(consent, file):
    archive(file)
    details = json.loads(AuditEntry.objects.get(action="collections.archived").details)
    assert (details["lines"], details["file"]) == (5, file.name)
    assert details["sha256"] == hashlib.sha256(gzip.decompress(file.read_bytes())).hexdigest()


def test_pages_say_where_the_log_now_starts(consent, file, owner, viewer):
    log = f"consents/{consent.pk}/collections/"
    assert "This log starts" not in text(owner.get(f"/{log}"))
    archive(file)
    archive(file.with_name("earlier.gz"), first_day_kept() - timedelta(days=5))
    for page in (owner.get(f"/{log}"), viewer.get(f"/staff/customers/{consent.end_user.public_id}/{log}")):
        assert f"This log starts on {wording.day(first_day_kept())}" in text(page)


def test_a_line_that_still_waits_for_its_consent_stays(consent, file):
    collect(consent, timezone.now() - timedelta(days=30), named="another-name")
    archive(file)
    assert CollectionEvent.objects.filter(is_waiting=True).exists()


@pytest.mark.parametrize("stage", ["Before", "Writing"])
def test_it_never_writes_over_a_file(consent, file, stage):
    def take_the_name(at, done, total):
        if at == stage:
            file.write_text("precious")

    take_the_name("Before", 0, 0)
    with pytest.raises(FileExistsError):
        collections.archive(start_of(first_day_kept()), file, COMMAND_LINE, take_the_name)
    assert (file.read_text(), CollectionEvent.objects.count()) == ("precious", 6)


@pytest.mark.parametrize("stage", ["Writing", "Checking", "Removing"])
def test_an_interruption_loses_nothing_and_another_run_finishes(consent, file, stage):
    def interrupt(at, done, total):
        if at == stage:
            raise KeyboardInterrupt

    old = set(CollectionEvent.objects.filter(at__lt=start_of(first_day_kept())).values_list("pk", flat=True))
    with pytest.raises(KeyboardInterrupt):
        collections.archive(start_of(first_day_kept()), file, COMMAND_LINE, interrupt)
    assert file.exists() is (stage == "Removing")
    archive(file.with_name("rest.gz"))
    assert {line["id"] for each in file.parent.iterdir() for line in lines_in(each)} == old
    assert CollectionEvent.objects.count() == 1


def test_a_line_that_arrives_meanwhile_is_not_removed(consent, file):
    def late_webhook(at, done, total):
        if (at, done) == ("Checking", 2):
            collect(consent, timezone.now() - timedelta(days=30))

    collections.archive(start_of(first_day_kept()), file, COMMAND_LINE, late_webhook)
    assert CollectionEvent.objects.count() == 2


def test_nothing_is_removed_if_the_file_does_not_read_back(consent, file, monkeypatch):
    monkeypatch.setattr(os, "fsync", lambda descriptor: os.ftruncate(descriptor, 60))
    with pytest.raises(CommandError, match="did not read back"):
        archive(file)
    assert (CollectionEvent.objects.count(), list(file.parent.iterdir())) == (6, [])


def test_bad_arguments_are_named(consent, file):
    with pytest.raises(CommandError, match="to today"):
        archive(file, timezone.localdate() + timedelta(days=1))
    with pytest.raises(CommandError, match="cannot be written: No such file"):
        archive(file / "below")
    file.touch()
    with pytest.raises(CommandError, match="already exists"):
        archive(file)

"""Consents that a row cannot speak for, or that we cannot see."""

from datetime import timedelta

import pytest
from django.utils import timezone

from consents.services.bulk import results
from tests.support.acts import stored
from tests.support.batches import finished, previewed, row_results

pytestmark = pytest.mark.usefixtures("installed")


def days_ago(days):
    return timezone.localdate() - timedelta(days=days)


def test_a_consent_given_after_the_request_was_received_is_left_out_with_the_reason(fiskil):
    old, new = fiskil.add("ann"), fiskil.add("ann", age_days=2, institution_name="Yowie Power")
    fiskil.add("bo", age_days=2)
    batch = finished(f"ID,Date received,Delete data\nann,{days_ago(6)},yes\nbo,{days_ago(6)},\n")
    ann, bo = results.lines(batch)
    assert fiskil.deleted == [old["arrangement_id"]]
    assert "Yowie Power is left out: it was agreed to on" in ann.row.explanation
    assert (ann.result, bo.result) == ("Revoked", "Left out: agreed to after the request was received")
    assert (ann.needs_attention, bo.needs_attention) == (True, True)
    assert not stored(new).deletion_elected_at


def test_the_preview_does_not_count_it(fiskil):
    fiskil.add("ann", age_days=2)
    tally = results.Tally(previewed("ID\nann\n", received_at=timezone.now() - timedelta(days=6)))
    assert (tally.plan["consents"], tally.rows_left_out) == (0, 1)


def test_a_renewal_since_is_left_out_too_but_its_request_to_delete_is_kept(fiskil):
    fiskil.renew(row := fiskil.add("ann"))
    finished(f"ID,Date received,Delete data\nann,{days_ago(6)},yes\n")
    assert fiskil.deleted == []
    assert stored(row).deletion_elected_at


def test_a_request_dated_by_its_day_covers_a_consent_given_that_day(fiskil):
    row = fiskil.add("ann", age_days=0)
    finished(f"ID,Date received\nann,{days_ago(0)}\n")
    assert fiskil.deleted == [row["arrangement_id"]]


def test_a_later_row_still_revokes_what_an_earlier_one_was_too_old_for(fiskil):
    row = fiskil.add("ann", age_days=2)
    finished(f"ID,Date received\nann,{days_ago(6)}\nann,{days_ago(0)}\n")
    assert fiskil.deleted == [row["arrangement_id"]]


@pytest.mark.parametrize("has_an_ended_one", [False, True])
def test_somebody_whose_only_current_row_is_unreadable_needs_attention(fiskil, has_an_ended_one):
    fiskil.add("ann", active={"unexpected": "shape"})
    if has_an_ended_one:
        fiskil.add("ann", active=False)
    batch = previewed("ID\nann\n")
    assert row_results(batch) == ["Not checked"]
    assert "could not be read" in batch.rows.get().explanation
    assert results.Tally(batch).rows_left_out == 1

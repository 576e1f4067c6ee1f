"""Seeded property tests."""

from datetime import UTC, datetime, timedelta

import pytest
from django.db import transaction
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from consents import audit
from consents.audit.verify import verify
from consents.display import receipts
from consents.display.summary import Summary
from consents.fiskil import Unreadable, WireConsent
from consents.fiskil.wire import read_listing, read_page
from consents.hash_chain.hashing import HASHED_FIELDS
from consents.models import AuditEntry, Consent, EndUser, Revocation
from consents.services import local_copy
from consents.status import Status, ending_of, having, sharing, standing_of, status_of
from tests.support.cast import OWNER
from tests.support.tampering import without_triggers

seeded = settings(
    max_examples=100, derandomize=True, database=None, deadline=None, suppress_health_check=list(HealthCheck)
)

START = datetime(2027, 3, 20, tzinfo=UTC)  # Daylight saving ends within the range.
moments = st.integers(-60 * 24, 60 * 24).map(lambda hours: START + timedelta(hours=hours))
any_text = st.text(st.characters(), max_size=12)
json_values = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | any_text | moments.map(datetime.isoformat),
    lambda inner: (
        st.lists(inner, max_size=3)
        | st.dictionaries(st.sampled_from(["consents", "links", "next", "name"]), inner)
    ),
    max_leaves=5,
)
_identity = {
    "arrangement_id": st.sampled_from(["a", "b"]),
    "end_user_id": st.sampled_from([OWNER, "bob"]),
    "active": st.booleans(),
}
rows = st.fixed_dictionaries(
    _identity, optional={name: json_values for name in WireConsent.model_fields if name not in _identity}
)


@st.composite
def consents(draw):
    active = draw(st.booleans())
    return Consent(
        end_user_id=OWNER,
        active=active,
        expires_at=draw(st.none() | moments),
        inactive_seen_at=None if active else draw(moments),
        termination_reason=draw(st.sampled_from(["", "Expired or Revoked", "revoked", "expired"])),
        changed_at=START,
        quiet_since=START,
    )


@seeded
@given(consents(), st.none() | st.sampled_from(Revocation.State), moments, moments)
def test_status_never_overstates_and_never_goes_back(consent, state, now, later):
    consent.revocation = state and Revocation(reference="CD", state=state, requested_at=START)
    status = status_of(consent, now)
    is_live = consent.active and (consent.expires_at is None or consent.expires_at > now)
    assert status.is_sharing == (is_live and state is None)
    assert (status == Status.REVOKING) == (state == "open")
    assert (ending_of(consent, now)[0] is not None) == status.has_ended
    assert not (status.has_ended and not status_of(consent, max(now, later)).has_ended)


@seeded
@given(consents(), moments)
def test_the_query_agrees_with_the_function(installed, consent, now):
    with transaction.atomic():
        EndUser.objects.create(pk=OWNER)
        consent.standing = standing_of(consent, now)
        consent.save()
        assert [each for each in Status if Consent.objects.filter(having(each, now)).exists()] == [
            status_of(consent, now)
        ]
        is_sharing = status_of(consent, now).is_sharing
        assert Consent.objects.filter(sharing(now)).exists() == is_sharing
        assert Consent.objects.filter(~sharing(now)).exists() != is_sharing
        transaction.set_rollback(True)


@seeded
@given(json_values | st.fixed_dictionaries({"consents": json_values}))
def test_any_reply_is_a_page_or_unreadable(body):
    listed = body.get("consents", "absent") if isinstance(body, dict) else body
    if isinstance(body, dict) and "links" in body:
        body = body | {"links": {}}  # Links have their own tests.
    if listed is None or isinstance(listed, list):
        assert read_page(body, "consents") == (listed or [], "")
    else:
        with pytest.raises(Unreadable):
            read_page(body, "consents")


@seeded
@given(json_values)
def test_any_link_gives_a_cursor_or_is_unreadable(link):
    body = {"consents": ["a row"], "links": {"next": link}}
    if link:
        with pytest.raises(Unreadable, match="no cursor"):
            read_page(body, "consents")
    else:
        assert read_page(body, "consents") == (["a row"], "")


@seeded
@given(st.lists(rows | json_values, max_size=4))
def test_any_rows_are_stored_and_described_for_their_owner_alone(installed, reply):
    listing = read_listing(OWNER, reply)
    theirs = {
        row["arrangement_id"] for row in reply if isinstance(row, dict) and row.get("end_user_id") == OWNER
    }
    with transaction.atomic():
        local_copy.apply([listing], START)
        assert {(each.end_user_id, each.arrangement_id) for each in Consent.objects.all()} == {
            (OWNER, each) for each in theirs
        }
        assert all(receipts.lines(receipts.facts_of(Summary(each, START))) for each in Consent.objects.all())
        transaction.set_rollback(True)


storable = st.text(st.characters(codec="utf-8", exclude_characters="\0"), max_size=20)


@pytest.mark.parametrize("field", [name for name in HASHED_FIELDS[1] if name != "seq"])
@settings(seeded, max_examples=8)
@given(st.lists(storable, min_size=1, max_size=5), st.data())
def test_any_edit_of_any_row_is_found(installed, field, notes, data):
    with transaction.atomic():
        audit.append([audit.draft(audit.Action.EXPORTED, audit.SYSTEM, reason=note) for note in notes])
        assert not verify().problem
        entry = AuditEntry.objects.get(seq=data.draw(st.integers(1, len(notes))))
        value = getattr(entry, field)
        edited = (
            "x" + value[1:]
            if field == "previous_hash"
            else value + {str: " ", int: 1, datetime: timedelta(microseconds=1)}[type(value)]
        )
        with without_triggers():
            AuditEntry.objects.filter(seq=entry.seq).update(**{field: edited})
        assert verify().problem.startswith(f"Row {entry.seq} ")
        transaction.set_rollback(True)

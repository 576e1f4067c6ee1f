"""A message that is sent late states the facts of its own time, and never hides or holds up another."""

import pytest

from consents.services.worker import registry
from tests.support.acts import consumer, copy_of, stop_sharing
from tests.support.cast import OWNER
from tests.support.html import text

pytestmark = pytest.mark.usefixtures("installed")


def test_each_of_two_waiting_receipts_lists_its_own_data(fiskil, mail):
    copy_of(row := fiskil.add(OWNER))
    for permission in ("payees", "transactions"):
        fiskil.amend(row, permissions=[permission])
        copy_of(row)
    registry.run_due()
    assert "Data: Saved payees" in mail.body(index=0)
    assert "Data: Transaction details" in mail.body(index=1)


def test_has_stopped_waits_for_as_long_as_a_revocation_is_reopened(fiskil, mail, clock):
    stop_sharing(consumer(), copy_of(row := fiskil.add(OWNER)))
    row["active"], fiskil.switches.stubborn = True, [row["arrangement_id"]]
    copy_of(row)
    for _ in range(3):
        registry.run_due()
        clock.forward(days=2)
    assert not mail.messages
    fiskil.switches.stubborn = []
    registry.run_due()
    assert mail.subjects == ["Receipt: sharing from Bunyip Bank has stopped"]


@pytest.mark.parametrize("amended", [0, 1])
def test_a_held_notice_does_not_block_a_receipt(fiskil, mail, clock, amended):
    rows = [fiskil.add(OWNER), fiskil.add(OWNER)]
    copy_of(rows[0])
    clock.forward(days=91)
    fiskil.switches.missing_row_rate = 1
    registry.run_due()
    fiskil.switches.missing_row_rate, fiskil.by_end_user[OWNER] = 0, [rows[amended]]
    fiskil.amend(rows[amended], permissions=["payees"])
    copy_of(rows[amended])
    registry.run_due()
    assert "Receipt: your consent for Bunyip Bank changed" in mail.subjects


def test_a_doubt_about_one_consent_does_not_hold_up_the_notice_for_another(fiskil, mail, clock):
    doubtful = fiskil.add(OWNER, institution_name="Doubtful Bank")
    copy_of(fiskil.add(OWNER))
    clock.forward(days=91)
    fiskil.by_end_user[OWNER].remove(doubtful)
    registry.run_due()
    fiskil.by_end_user[OWNER].append(doubtful)
    clock.forward(minutes=1)
    registry.run_due()
    assert ["Doubtful Bank" in mail.body(index=index) for index in range(len(mail.messages))] == [False, True]


def test_twenty_dead_addresses_do_not_hide_an_undelivered_revocation(operator, fiskil, mail, host):
    for number in range(20):
        mail.refusals[f"user{number}@example.com"] = "550 No such user"
        copy_of(fiskil.add(f"user{number}", age_days=0))
    registry.run_due()
    host.status = 500
    stop_sharing(consumer(), copy_of(fiskil.add(OWNER)))
    registry.run_due()
    assert "Event: consent.revoked" in text(operator.get("/staff/"))

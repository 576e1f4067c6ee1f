"""Mail and sign-in use a person's newest known address."""

import pytest
from django.test import Client

from consents.services.local_copy import reconcile
from consents.services.worker import registry
from tests.support.acts import consumer, copy_of, stop_sharing
from tests.support.cast import OWNER

pytestmark = pytest.mark.usefixtures("installed")

FORMER, PRESENT = "former@example.com", "present@example.com"


def addresses_that_sign_in(fiskil, mail, *addresses):
    """While Fiskil is down, so that only the copy can decide."""
    reconcile.sync()
    registry.run_due()
    fiskil.switches.faults = {"*": "html"}
    mail.messages.clear()
    for address in addresses:
        Client().post("/sign-in/", {"email": address})
    registry.run_due()
    fiskil.switches.faults = {}
    return recipients(mail)


def recipients(mail):
    return [message["To"] for message in mail.messages]


@pytest.mark.parametrize("drops_revoked_rows", [False, True])
def test_revoking_the_newer_consent_does_not_bring_back_the_older_ones_address(
    fiskil, mail, drops_revoked_rows
):
    fiskil.switches.drop_revoked_rows = drops_revoked_rows
    fiskil.add(OWNER, age_days=200, end_user_email=FORMER)
    newer = fiskil.add(OWNER, age_days=10, end_user_email=PRESENT)
    fiskil.end_users[OWNER]["email"] = PRESENT
    stop_sharing(consumer(), copy_of(newer))
    registry.run_due()
    assert recipients(mail) == [PRESENT]
    assert addresses_that_sign_in(fiskil, mail, FORMER, PRESENT) == [PRESENT]


def test_an_address_that_changes_on_a_consent_is_followed(fiskil, mail):
    fiskil.switches.rows_follow_email = True
    copy_of(fiskil.add(OWNER, end_user_email=FORMER))
    fiskil.change_email(OWNER, PRESENT)
    assert addresses_that_sign_in(fiskil, mail, FORMER, PRESENT) == [PRESENT]


def test_a_consent_given_since_replaces_the_address_from_the_end_users_record(fiskil, mail, clock):
    copy_of(fiskil.add(OWNER, end_user_email=FORMER))
    Client().post("/sign-in/", {"email": FORMER})
    registry.run_due()
    clock.forward(minutes=1)
    fiskil.add(OWNER, age_days=0, end_user_email=PRESENT)
    assert addresses_that_sign_in(fiskil, mail, FORMER, PRESENT) == [PRESENT]


def test_a_stale_reply_that_changes_it_back_gets_no_mail_sent_there(fiskil, mail):
    fiskil.switches.rows_follow_email = True
    copy_of(row := fiskil.add(OWNER, end_user_email=FORMER))
    fiskil.change_email(OWNER, PRESENT)
    consent = copy_of(row)
    row["end_user_email"] = FORMER
    assert addresses_that_sign_in(fiskil, mail, FORMER) == []
    stop_sharing(consumer(), consent)
    registry.run_due()
    assert recipients(mail) == [PRESENT]


def test_renewing_the_older_consent_does_not_bring_back_its_address(fiskil, mail):
    older = fiskil.add(OWNER, age_days=200, end_user_email=FORMER)
    copy_of(fiskil.add(OWNER, age_days=10, end_user_email=PRESENT))
    fiskil.renew(older)
    assert addresses_that_sign_in(fiskil, mail, FORMER, PRESENT) == [PRESENT]


def test_two_addresses_that_cannot_be_ordered_sign_nobody_in_during_an_outage(fiskil, mail):
    fiskil.add(OWNER, end_user_email=FORMER)
    fiskil.add(OWNER, end_user_email=PRESENT, created_at=None, last_consent=None)
    assert addresses_that_sign_in(fiskil, mail, FORMER) == []


def test_an_address_that_the_record_no_longer_has_signs_nobody_in(fiskil, mail):
    copy_of(fiskil.add(OWNER, end_user_email=FORMER))
    fiskil.end_users[OWNER]["email"] = ""
    Client().post("/sign-in/", {"email": FORMER})
    registry.run_due()
    assert not mail.messages

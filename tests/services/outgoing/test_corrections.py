"""When something that we emailed proves to be wrong, we say so."""

import pytest

from consents.services.worker import registry
from tests.support.acts import consumer, copy_of, stop_sharing
from tests.support.cast import OWNER
from tests.support.html import text

pytestmark = pytest.mark.usefixtures("installed")

STOPPED = "Receipt: sharing from Bunyip Bank has stopped"


@pytest.fixture(autouse=True)
def corrections(mail, settings):
    settings.EMAIL_KINDS = [*settings.EMAIL_KINDS, "correction"]


def list_as_inactive_for_an_hour(row, clock, reason="Revoked"):
    copy_of(row)
    row.update(active=False, termination_reason=reason)
    copy_of(row)
    registry.run_due()
    clock.forward(hours=1)
    row.update(active=True, termination_reason=None)
    return copy_of(row)


def test_an_ending_that_fiskil_takes_back_gets_a_correction_and_no_receipt_for_agreeing(fiskil, mail, clock):
    consent = list_as_inactive_for_an_hour(fiskil.add(OWNER), clock)
    registry.run_due()
    assert mail.subjects == [STOPPED, "Correction: you are still sharing data from Bunyip Bank"]
    assert "we told you that sharing from Bunyip Bank had stopped" in mail.body()
    assert "Found not to have ended after all" in text(consumer().get(f"/consents/{consent.pk}/"))


def test_somebody_who_never_heard_of_the_ending_is_sent_nothing(fiskil, mail, clock):
    mail.stop()
    list_as_inactive_for_an_hour(fiskil.add(OWNER), clock)
    mail.start()
    registry.run_due()
    assert mail.subjects == []


def test_an_expiry_that_fiskil_takes_back_is_not_mailed_as_a_change(fiskil, mail, clock):
    row = fiskil.add(OWNER, expires_at=None)
    list_as_inactive_for_an_hour(row, clock, reason="Expired")
    registry.run_due()
    assert mail.subjects == []


def test_a_correction_that_is_overtaken_by_a_real_stop_is_dropped(fiskil, mail, clock):
    consent = list_as_inactive_for_an_hour(fiskil.add(OWNER), clock)
    stop_sharing(consumer(), consent)
    registry.run_due()
    assert mail.subjects == [STOPPED, STOPPED]


def test_agreeing_again_is_no_mistake(fiskil, mail, clock):
    stop_sharing(consumer(), copy_of(row := fiskil.add(OWNER)))
    registry.run_due()
    clock.forward(hours=1)
    fiskil.renew(row)
    copy_of(row)
    registry.run_due()
    assert mail.subjects == [STOPPED, "Receipt: you agreed to share data from Bunyip Bank"]


@pytest.mark.parametrize(
    ("minutes", "later_mail"),
    [
        (1, []),
        (
            20,
            [
                "Correction: sharing from Bunyip Bank has not stopped yet",
                "Confirmed: sharing from Bunyip Bank has stopped",
            ],
        ),
    ],
)
def test_a_stop_that_comes_undone_is_corrected_unless_it_is_soon_put_right(
    fiskil, mail, clock, minutes, later_mail
):
    stop_sharing(consumer(), copy_of(row := fiskil.add(OWNER)))
    registry.run_due()
    clock.forward(hours=1)
    row["active"], fiskil.switches.stubborn = True, [row["arrangement_id"]]
    copy_of(row)
    clock.forward(minutes=minutes)
    registry.run_due()
    fiskil.switches.stubborn = []
    for _ in range(2):
        clock.forward(minutes=10)
        registry.run_due()
    assert mail.subjects == [STOPPED, *later_mail]

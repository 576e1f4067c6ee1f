import pytest
from django.utils import timezone

from consents.display import wording
from consents.models import Consent, Disposal
from consents.services.consumer import elections
from consents.services.worker import registry
from tests.support.acts import actions, copy_of, stop_sharing, stored
from tests.support.cast import HTMX, OWNER
from tests.support.disposals import DAYS, cancel, elect, new_disposal, report, retain, revoke_at_bank
from tests.support.html import text


@pytest.fixture(autouse=True)
def named(settings):
    settings.APP_NAME = "Pocket Ledger"


def detail(client, consent):
    return text(client.get(f"/consents/{consent.pk}/"))


def test_an_election_stands_until_the_end_and_only_then_is_the_host_told(owner, fiskil, host):
    consent = copy_of(row := fiskil.add(OWNER))
    elect(owner, consent), elect(owner, consent)
    registry.run_due()
    assert host.events == []
    assert actions("deletion") == ["deletion.elected"]
    revoke_at_bank(fiskil, row)
    registry.run_due()
    assert [event["data"]["delete_data"] for event in host.events] == [True]


def test_it_can_be_taken_back_while_sharing(owner, fiskil):
    consent = copy_of(fiskil.add(OWNER))
    assert "Cancel deletion request" in text(elect(owner, consent, follow=True))
    assert "Delete my data when sharing ends" in text(cancel(owner, consent, headers=HTMX))
    assert actions("deletion") == ["deletion.elected", "deletion.cancelled"]


def test_it_cannot_be_taken_back_after_the_end(owner, fiskil):
    elect(owner, consent := copy_of(row := fiskil.add(OWNER)))
    revoke_at_bank(fiskil, row)
    assert cancel(owner, consent).status_code == 409
    assert stored(row).deletes_data


def test_it_can_be_taken_back_if_fiskil_says_that_the_person_has_agreed_again(owner, fiskil, clock):
    elect(owner, consent := revoke_at_bank(fiskil, row := fiskil.add(OWNER)))
    clock.forward(minutes=1)
    fiskil.renew(row)
    cancel(owner, consent)
    assert not stored(row).deletes_data


def test_the_host_is_not_told_to_delete_data_that_is_being_shared_again(owner, fiskil, host, clock):
    consent = copy_of(row := fiskil.add(OWNER, active=False))
    clock.forward(minutes=1)
    fiskil.renew(row)
    elect(owner, consent)
    registry.run_due()
    assert host.types == ["consent.granted"]
    assert stored(row).deletes_data


def test_an_election_after_the_end_is_kept_while_fiskil_is_down_and_told_afterwards(
    owner, fiskil, host, clock
):
    consent = copy_of(fiskil.add(OWNER, age_days=20, days=10))
    fiskil.switches.faults = {"*": "503"}
    elect(owner, consent)
    registry.run_due()
    assert Consent.objects.get().deletes_data
    assert host.events == []
    fiskil.switches.faults = {}
    for _ in range(2):  # The recheck, then the event that waited for it.
        clock.forward(minutes=10)
        registry.run_due()
    assert [(event["type"], event["data"]["delete_data"]) for event in host.events] == [
        ("consent.expired", True)
    ]


def test_after_the_end_looking_at_the_confirmation_changes_nothing(owner, fiskil):
    consent = copy_of(row := fiskil.add(OWNER, active=False))
    assert "Yes, delete my data" in text(owner.get(f"/consents/{consent.pk}/delete-data/"))
    assert not stored(row).deletes_data


def test_nobody_can_elect_or_cancel_for_another(owner, stranger, fiskil):
    consent = copy_of(row := fiskil.add(OWNER))
    assert elect(stranger, consent).status_code == 404
    elect(owner, consent)
    assert cancel(stranger, consent).status_code == 404
    assert stored(row).deletes_data


@pytest.mark.parametrize("is_active", [True, False])
def test_a_policy_of_deleting_is_stated_and_nothing_is_asked(owner, fiskil, settings, is_active):
    settings.ALWAYS_DELETES = True
    page = detail(owner, copy_of(fiskil.add(OWNER, active=is_active)))
    assert "Our policy is always to delete it" in page
    assert "Delete my data" not in page


def test_stopping_does_not_ask_again_and_the_election_stands(owner, fiskil):
    elect(owner, consent := copy_of(fiskil.add(OWNER)))
    assert 'name="delete_data"' not in owner.get(f"/consents/{consent.pk}/stop/").text
    assert "must delete this data once" in text(stop_sharing(owner, consent))


def test_the_reminder_offers_it_only_to_those_who_have_not_asked(owner, fiskil, mail):
    elect(owner, copy_of(fiskil.add(OWNER, age_days=80, days=90, institution_name="Asked Bank")))
    copy_of(fiskil.add(OWNER, age_days=80, days=90))
    registry.run_due()
    _, asked, other = mail.body().split("Renew: ")
    assert ("Delete my data" in asked, "Delete my data" in other) == (False, True)


def test_the_page_gives_the_deadline_and_then_admits_that_it_has_passed(owner, fiskil, disposals):
    disposal = new_disposal(fiskil)
    assert f"must delete or de-identify this data by {wording.day(disposal.due_at)}" in detail(
        owner, disposal.consent
    )
    Disposal.objects.update(due_at=timezone.now())
    assert "has not reported doing so" in detail(owner, disposal.consent)


@pytest.mark.parametrize(
    ("outcome", "words", "is_still_offered"),
    [
        ("deleted", "it deleted this data", False),
        ("nothing_held", "it holds none of this data", False),
        ("deidentified", "it de-identified this data", True),
    ],
)
def test_the_report_is_shown_as_the_apps(owner, fiskil, disposals, outcome, words, is_still_offered):
    report(disposal := new_disposal(fiskil), outcome)
    sentence = f"Pocket Ledger reported on {wording.day(timezone.now())} that {words}."
    assert sentence in detail(owner, disposal.consent)
    assert sentence in text(owner.get("/record/"))
    assert ("Delete my data" in detail(owner, disposal.consent)) == is_still_offered


def test_the_reason_for_retaining_is_not_shown(owner, fiskil, disposals):
    retain(disposal := new_disposal(fiskil))
    page = detail(owner, disposal.consent) + text(owner.get("/record/"))
    assert "it has to keep this data for now. It will review that on" in page
    assert "dispute" not in page


def test_an_earlier_report_does_not_speak_for_data_shared_since(owner, fiskil, disposals, clock):
    revoke_at_bank(fiskil, row := fiskil.add(OWNER))
    report(Disposal.objects.get(), "deleted")
    clock.forward(minutes=1)
    fiskil.renew(row)
    page = detail(owner, copy_of(row))
    assert "reported on" not in page.partition("History")[0]
    assert f"must delete or de-identify this data within {DAYS} days" in page
    assert Consent.objects.get().standing == "current"


def test_changes_of_mind_are_limited_but_an_election_is_never_refused(owner, fiskil):
    consent = copy_of(row := fiskil.add(OWNER))
    for _ in range(elections.CANCELS_A_DAY + 5):
        assert elect(owner, consent).status_code == 302
        answer = cancel(owner, consent)
    assert answer.status_code == 429
    assert "still stands" in text(answer)
    assert stored(row).deletion_elected_at
    assert len(actions("deletion.")) == 2 * elections.CANCELS_A_DAY + 1

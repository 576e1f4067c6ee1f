"""Staff record a letter, an email or a call."""

from datetime import UTC, date, datetime, timedelta
from io import StringIO
from urllib.parse import urlencode

import pytest
from bs4 import BeautifulSoup
from django.core.management import call_command
from django.db import DatabaseError
from django.db.models import OuterRef, Subquery
from django.utils import timezone

from consents import audit
from consents.models import AuditEntry, Consent, Disposal, EndUser, Job, Revocation, locking
from consents.services import fiskil_calls
from consents.services.bulk import batches as bulk
from consents.services.local_copy import reconcile
from consents.services.reports.figures import work_out
from consents.services.reports.periods import Period
from consents.services.worker import registry
from tests.support import batches
from tests.support.acts import actions, consumer, copy_of, stored
from tests.support.cast import HTMX, OWNER, STRANGER
from tests.support.disposals import DAYS, cancel, elect, listed, new_disposal, report, retain, revoke_at_bank
from tests.support.html import statuses, text

pytestmark = pytest.mark.usefixtures("disposals")

LETTER_DAY = date(2026, 12, 2)
STOP, DELETE = {"stop": "on"}, {"delete_data": "on"}


@pytest.fixture(autouse=True)
def a_week_after_the_letter(clock):
    clock.move_to(datetime(2026, 12, 9, 1, tzinfo=UTC))


def customer():
    return f"/staff/customers/{EndUser.objects.get(pk=OWNER).public_id}/"


def send(operator, headers=None, **fields):
    theirs = Consent.objects.filter(end_user=OWNER).values_list("pk", flat=True)
    form = {"consent": list(theirs), "channel": "letter", "received_on": LETTER_DAY, "reference": "T-9"}
    body = urlencode(form | fields, doseq=True)
    return operator.post(f"{customer()}request/", body, "application/x-www-form-urlencoded", headers=headers)


def preview(operator, **fields):
    return send(operator, HTMX, preview="on", **fields)


def record(operator, **fields):
    """Having read what will happen."""
    seen = BeautifulSoup(preview(operator, **fields).text, "html.parser").select_one("[name=seen]")["value"]
    answer = send(operator, seen=seen, **fields)
    assert answer.status_code == 302
    return answer


def long_ended(fiskil, **fields):
    return fiskil.add(OWNER, age_days=400, institution_name="Yowie Power", **fields)


def elected_on(row):
    elected_at = stored(row).deletion_elected_at
    return elected_at and timezone.localdate(elected_at)


def due_on(row):
    return timezone.localdate(Disposal.objects.get(consent=stored(row), superseded=False).due_at)


def test_the_form_starts_with_every_consent_ticked_and_nothing_asked_for(operator, fiskil):
    fiskil.add(OWNER), copy_of(long_ended(fiskil))
    page = BeautifulSoup(operator.get(f"{customer()}request/").text, "html.parser")
    assert [box["name"] for box in page.select("input[checked]")] == ["consent", "consent"]


def test_a_letter_for_everything_covers_a_current_and_an_ended_consent(operator, fiskil, host):
    current, ended = fiskil.add(OWNER), long_ended(fiskil)
    copy_of(current), record(operator, **STOP, **DELETE)
    assert fiskil.deleted == [current["arrangement_id"]]
    assert [elected_on(current), elected_on(ended)] == [LETTER_DAY, LETTER_DAY]
    assert [each["delete_data"] for each in listed(state="due")] == [True, True]
    page = text(operator.get(customer()))
    assert f"The reference for Bunyip Bank is {Revocation.objects.get().pk}" in page
    assert "nothing left to do" not in page
    registry.run_due()
    assert [event["data"]["delete_data"] for event in host.events] == [True, True]
    assert {event["timestamp"][:10] for event in host.events} == {"2026-12-09"}


def test_it_says_what_will_happen_to_each_and_does_nothing_yet(operator, fiskil):
    fiskil.add(OWNER), long_ended(fiskil), copy_of(fiskil.add(OWNER, age_days=2, institution_name="New"))
    said = text(preview(operator, **STOP, **DELETE))
    assert "Bunyip Bank: Sharing stops now. Its data must be deleted." in said
    assert "Yowie Power: It has already ended. Its data must be deleted." in said
    assert "New: Left out. They agreed to it on 7 December 2026" in said
    assert "was due to stop by Friday 4 December 2026" in said
    assert "Bunyip Bank: Sharing goes on" in text(preview(operator, **DELETE))
    assert actions("revocation") + actions("deletion") + actions("request") == []


@pytest.mark.parametrize("wish", [DELETE, STOP | DELETE])
def test_when_all_have_ended_the_deadline_counts_from_the_letter(operator, fiskil, wish):
    copy_of(ended := long_ended(fiskil)), record(operator, **wish)
    assert due_on(ended) == LETTER_DAY + timedelta(days=DAYS)


@pytest.mark.parametrize("wish", [DELETE, STOP | DELETE])
def test_a_letter_dates_a_request_that_they_have_since_made_on_their_page(
    operator, owner, fiskil, host, wish
):
    elect(owner, copy_of(ended := long_ended(fiskil)))
    registry.run_due()
    told = list(host.types)
    record(operator, **wish, reference=""), record(operator, **wish, reference="")
    registry.run_due()
    assert (elected_on(ended), due_on(ended)) == (LETTER_DAY, LETTER_DAY + timedelta(days=DAYS))
    assert (actions("deletion.repeated"), host.types) == (["deletion.repeated"], told)


@pytest.mark.parametrize("wish", [DELETE, STOP | DELETE])
def test_an_earlier_letter_dates_the_request_for_a_current_consent_too(operator, owner, fiskil, wish):
    elect(owner, copy_of(row := fiskil.add(OWNER)))
    record(operator, **wish)
    assert elected_on(row) == LETTER_DAY


def test_a_later_letter_moves_no_date(operator, fiskil):
    copy_of(ended := long_ended(fiskil))
    record(operator, **DELETE)
    record(operator, **DELETE, received_on=LETTER_DAY + timedelta(days=1))
    assert (elected_on(ended), due_on(ended)) == (LETTER_DAY, LETTER_DAY + timedelta(days=DAYS))


@pytest.mark.parametrize("is_found_by_the_press", [True, False])
def test_a_consent_that_the_form_did_not_show_is_ticked_and_shown_first(
    operator, fiskil, clock, is_found_by_the_press
):
    known = copy_of(fiskil.add(OWNER))
    drawn = BeautifulSoup(operator.get(f"{customer()}request/").text, "html.parser")
    clock.forward(minutes=1)
    missed = fiskil.add(OWNER, age_days=8, institution_id="2", institution_name="Yowie Power")
    if not is_found_by_the_press:
        reconcile.sync()
    answer = send(operator, **STOP, consent=[known.pk], shown=drawn.select_one("[name=shown]")["value"])
    assert "Fiskil also lists 1 consent that this form did not show" in text(answer)
    assert fiskil.deleted == []

    again = BeautifulSoup(answer.text, "html.parser")
    ticked = [box["value"] for box in again.select("[name=consent][checked]")]
    record(operator, **STOP, consent=ticked, shown=again.select_one("[name=shown]")["value"])
    assert (len(fiskil.deleted), stored(missed).standing) == (2, "revoked")


def test_a_request_only_to_delete_counts_from_an_expiry_that_came_after_it(operator, fiskil, clock):
    copy_of(row := fiskil.add(OWNER, age_days=89, days=90))
    clock.forward(days=2)
    copy_of(row), retain(Disposal.objects.get())
    operator.force_login(operator.member), record(operator, **DELETE)
    assert due_on(row) == date(2026, 12, 10) + timedelta(days=DAYS)
    record(operator, **DELETE, reference="T-10")
    assert actions("deletion.repeated") == ["deletion.repeated"]
    assert due_on(row) == date(2026, 12, 10) + timedelta(days=DAYS)


@pytest.mark.parametrize("wish", [DELETE, STOP | DELETE])
def test_the_customer_reads_the_day_it_was_received_and_no_invented_time(operator, fiskil, wish):
    rows = [fiskil.add(OWNER), long_ended(fiskil)]
    copy_of(rows[0]), record(operator, **wish)
    for row in rows:
        page = text(consumer().get(f"/consents/{stored(row).pk}/"))
        assert "You asked on 2 December 2026" in page
        assert "2 December 2026, 12:00 am" not in page


def test_the_reports_count_a_request_to_delete_by_the_day_it_was_received(operator, fiskil):
    fiskil.add(OWNER), copy_of(long_ended(fiskil)), record(operator, **STOP, **DELETE)
    assert work_out(Period(LETTER_DAY, LETTER_DAY)).figures["deletion_elections"] == 2


@pytest.mark.parametrize(
    ("entered_on", "figure"), [((12, 9), "staff_requests_late"), ((7, 1), "staff_requests_on_time")]
)
def test_a_letter_entered_after_its_period_is_judged_by_what_became_of_it(
    fiskil, clock, request, entered_on, figure
):
    clock.move_to(datetime(2026, *entered_on, 1, tzinfo=UTC))
    operator = request.getfixturevalue("operator")
    copy_of(fiskil.add(OWNER, age_days=300)), record(operator, **STOP, received_on="2026-06-30")
    figures = work_out(Period(date(2026, 1, 1), date(2026, 6, 30))).figures
    assert [key for key, count in figures.items() if count and key.startswith("staff_requests")] == [figure]


@pytest.mark.parametrize("has_ended", [False, True])
def test_a_consent_given_after_the_letter_is_left_out_and_the_history_says_so(operator, fiskil, has_ended):
    copy_of(later := fiskil.add(OWNER, age_days=2))
    if has_ended:
        revoke_at_bank(fiskil, later)
    record(operator, **STOP, **DELETE)
    assert (fiskil.deleted, elected_on(later), stored(later).held_request) == ([], None, None)
    assert "Left out of a request" in text(operator.get(customer()))


def test_the_old_form_leaves_out_an_ended_consent_that_was_given_after_the_letter(operator, fiskil):
    revoke_at_bank(fiskil, later := fiskil.add(OWNER, age_days=2))
    named = [copy_of(fiskil.add(OWNER)).pk for _ in range(2)]
    form = {"consent": named, "channel": "letter", "received_at": "2026-12-02 09:00", **DELETE}
    operator.post(f"{customer()}revoke/", form)
    assert (len(fiskil.deleted), elected_on(later)) == (2, None)


def test_a_file_follows_the_same_rules(installed, fiskil):
    revoke_at_bank(fiskil, later := fiskil.add(OWNER, age_days=2))
    fiskil.renew(renewed := fiskil.add(OWNER))
    batch = batches.stored(f"End user ID,Delete data,Date received\n{OWNER},yes,{LETTER_DAY}\n")
    batches.advance(batch), bulk.confirm(batch, batches.OPERATOR), batches.advance(batch)
    assert (fiskil.deleted, elected_on(later), elected_on(renewed)) == ([], None, LETTER_DAY)


def test_a_renewal_that_we_had_not_heard_of_is_shown_first_and_keeps_the_request_to_delete(operator, fiskil):
    copy_of(row := fiskil.add(OWNER))
    fiskil.renew(row)
    asked_again = text(send(operator, **STOP, **DELETE))
    assert "Nothing is recorded yet" in asked_again
    assert "Left out of the stop" in asked_again
    assert elected_on(row) is None
    record(operator, **STOP, **DELETE)
    assert (fiskil.deleted, elected_on(row)) == ([], LETTER_DAY)


def test_a_second_press_does_not_call_left_out_what_the_first_one_stopped(operator, fiskil):
    copy_of(row := fiskil.add(OWNER))
    fiskil.renew(row)
    fiskil.switches.faults = {"*": "503"}
    record(operator, **STOP)
    fiskil.switches.faults, fiskil.switches.stubborn = {}, [row["arrangement_id"]]
    copy_of(row)
    record(operator, **STOP)
    assert (actions("revocation.requested"), actions("request.")) == (["revocation.requested"], [])


def test_a_letter_does_not_undo_a_later_cancellation(operator, owner, fiskil):
    consent = copy_of(row := fiskil.add(OWNER))
    elect(owner, consent), cancel(owner, consent)
    record(operator, **STOP, **DELETE)
    assert (fiskil.deleted, elected_on(row)) == ([row["arrangement_id"]], None)


def test_the_warning_of_one_left_out_outlasts_the_confirmation_of_the_rest(operator, fiskil, clock):
    old, new = fiskil.add(OWNER), fiskil.add(OWNER, age_days=2, institution_name="New")
    form = {"consent": [copy_of(old).pk, stored(new).pk], "channel": "letter", "received_at": "2026-12-02"}
    fiskil.switches.faults = {"*": "503"}
    operator.post(f"{customer()}revoke/", form)
    fiskil.switches.faults = {}
    clock.forward(minutes=6), registry.run_due()
    polled = text(operator.get(f"{customer()}outcomes/", {"consent": stored(old).pk, "seen": "before"}))
    assert "Bunyip Bank: Revoked on" in polled
    assert "New: left out, and still sharing" in polled
    assert "Left out of a request" in polled
    revoke_at_bank(fiskil, new)
    assert "still sharing" not in text(operator.get(customer()))


@pytest.mark.parametrize("is_down", [False, True])
@pytest.mark.parametrize("wish", [STOP, DELETE, STOP | DELETE])
def test_pressing_twice_doubles_nothing(operator, fiskil, host, mail, wish, is_down):
    fiskil.add(OWNER), long_ended(fiskil), copy_of(fiskil.add(OWNER, age_days=2))
    fiskil.switches.faults = {"*": "503"} if is_down else {}

    def after_a_press():
        record(operator, note="From alice@example.com", **wish)
        return actions(), Job.objects.filter(kind__in=["event", "mail"]).count()

    assert after_a_press() == after_a_press()


@pytest.mark.parametrize(("wish", "deletions"), [(DELETE, [True]), (STOP | DELETE, [True, True])])
def test_nothing_is_lost_while_fiskil_is_down(operator, fiskil, host, clock, wish, deletions):
    current, ended = fiskil.add(OWNER), long_ended(fiskil)
    copy_of(current)
    fiskil.switches.faults = {"*": "503"}
    record(operator, **wish)
    assert ("yet to confirm 1 revocation" in text(operator.get(customer()))) == ("stop" in wish)
    fiskil.switches.faults = {}
    for _ in range(2):
        clock.forward(minutes=6), registry.run_due()
    assert [elected_on(current), elected_on(ended)] == [LETTER_DAY, LETTER_DAY]
    assert [event["data"]["delete_data"] for event in host.events] == deletions
    assert len(fiskil.deleted) == ("stop" in wish)


def test_a_letter_entered_after_an_unheard_agreement_deletes_nothing_yet(operator, fiskil, host, clock):
    revoke_at_bank(fiskil, row := fiskil.add(OWNER))
    registry.run_due(), clock.forward(minutes=1), fiskil.renew(row), clock.forward(minutes=1)
    fiskil.switches.faults = {"*": "503"}
    record(operator, **DELETE)
    fiskil.switches.faults = {}
    copy_of(row), registry.run_due()
    assert [event["data"].get("delete_data") for event in host.events] == [False, None]


@pytest.mark.parametrize("is_old_form", [False, True])
def test_a_request_to_delete_outlasts_a_wrong_report_of_deletion(operator, fiskil, host, is_old_form):
    report(wrong := new_disposal(fiskil), "deleted")
    if is_old_form:
        named = [copy_of(fiskil.add(OWNER)).pk for _ in range(2)]
        operator.post(f"{customer()}revoke/", {"consent": named, "channel": "letter", **DELETE})
    else:
        record(operator, **DELETE)
    operator.post(f"/staff/disposals/{wrong.pk}/", {"outcome": "deidentified", "is_correction": "True"})
    again = Disposal.objects.get(consent=wrong.consent, superseded=False)
    assert (again.state, again.delete_data) == ("due", True)
    assert Disposal.objects.get(pk=wrong.pk).outcome == "deidentified"
    registry.run_due()
    assert str(again.pk) in [event["data"]["disposal_id"] for event in host.events]


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        ({"stop": ""}, "Tick what they asked for"),
        ({"consent": []}, "Tick at least one consent"),
        ({"received_on": ""}, "Enter the day"),
        ({"received_on": "31/02/2026"}, "valid date"),
        ({"received_on": "2026-12-09", "received_time": "23:00"}, "in the future"),
        ({"received_on": "2002-01-01"}, "Check the year"),
        ({"received_time": "noon"}, "valid time"),
        ({"channel": ""}, "required"),
    ],
)
def test_a_bad_form_names_the_cause_and_keeps_what_was_typed(operator, fiskil, fields, cause):
    copy_of(fiskil.add(OWNER))
    page = send(operator, **STOP | fields)
    assert (page.status_code, cause in text(page), "T-9" in page.text) == (400, True, True)
    assert not Revocation.objects.exists()


def test_only_the_ticked_consents_are_covered_and_a_time_is_kept(operator, fiskil):
    ticked = copy_of(fiskil.add(OWNER))
    copy_of(fiskil.add(OWNER)), record(operator, consent=ticked.pk, received_time="14:30", **STOP)
    revocation = Revocation.objects.get()
    assert revocation.consent == ticked
    assert f"{timezone.localtime(revocation.received_at):%F %R}" == "2026-12-02 14:30"


def test_another_customers_consent_cannot_ride_along(operator, fiskil):
    named = [copy_of(fiskil.add(each)).pk for each in (OWNER, STRANGER)]
    assert send(operator, consent=named, **STOP).status_code == 404
    assert not Revocation.objects.exists()


def test_a_database_that_refuses_is_not_called_a_success(operator, fiskil, monkeypatch):
    def refuse(entries):
        if entries:
            raise DatabaseError

    copy_of(row := fiskil.add(OWNER))
    monkeypatch.setattr(audit, "append", refuse)
    assert (send(operator, **DELETE).status_code, elected_on(row)) == (503, None)


def test_many_consents_are_recorded_in_turns_and_a_fault_between_them_is_admitted(
    operator, fiskil, monkeypatch
):
    def fail_after_the_first_turn(entries, append=audit.append):
        if Revocation.objects.count() > 2:
            raise DatabaseError
        append(entries)

    fiskil.add(OWNER), fiskil.add(OWNER), copy_of(fiskil.add(OWNER))
    monkeypatch.setattr(locking, "MOST_IN_A_TURN", 2)
    with monkeypatch.context() as broken:
        broken.setattr(audit, "append", fail_after_the_first_turn)
        assert "It is safe to repeat the request" in text(send(operator, **STOP))
    assert Revocation.objects.count() == 2
    record(operator, **STOP)
    assert Revocation.objects.count() == 3


def test_those_that_there_was_no_time_for_are_left_to_the_worker(operator, fiskil, clock, monkeypatch):
    rows = [fiskil.add(OWNER) for _ in range(22)]
    copy_of(rows[0])
    monkeypatch.setattr(fiskil_calls, "PATIENCE", 0)
    record(operator, **STOP)
    assert len(actions("revocation.failed")) == 20
    clock.forward(minutes=1), registry.run_due()
    assert len(set(fiskil.deleted)) == 22


def test_a_letter_goes_on_during_a_pause(operator, fiskil, host):
    fiskil.add(OWNER), copy_of(long_ended(fiskil))
    call_command("pause", stdout=StringIO())
    record(operator, **STOP, **DELETE), registry.run_due()
    assert [event["data"]["delete_data"] for event in host.events] == [True, True]
    assert len(listed(state="due")) == 2


@pytest.mark.slow
def test_the_form_takes_two_thousand_consents(operator, fiskil):
    rows = [fiskil.add(OWNER) for _ in range(2000)]
    copy_of(rows[0])
    assert "The request names 2,000 consents" in text(preview(operator, **STOP))
    assert not AuditEntry.objects.filter(action="revocation.requested").exists()


@pytest.mark.slow
def test_a_customer_with_over_a_thousand_revocations_can_be_found_and_listed(operator, fiskil):
    rows = [fiskil.add(OWNER) for _ in range(1001)]
    copy_of(rows[0])
    times = dict.fromkeys(["received_at", "requested_at"], timezone.now())
    Revocation.objects.bulk_create(
        Revocation(f"CD-{number}", consent.pk, delete_data=False, **times)
        for number, consent in enumerate(Consent.objects.all())
    )
    Consent.objects.update(
        standing="revoking",
        revocation=Subquery(Revocation.objects.filter(consent=OuterRef("pk")).values("pk")),
    )
    assert "alice@example.com" in operator.get("/staff/customers/", {"q": OWNER}).text
    assert set(statuses(consumer().get("/"))) == {"revoking"}
    assert reconcile.sync().synced_rows == 1001


@pytest.mark.slow
def test_the_outcome_of_very_many_is_not_polled_by_an_address_too_long_to_be_served(operator, fiskil):
    rows = [fiskil.add(OWNER) for _ in range(101)]
    copy_of(rows[0])
    fiskil.switches.faults = {"*": "403"}
    form = {"consent": list(Consent.objects.values_list("pk", flat=True)), "channel": "letter"}
    page = operator.post(f"{customer()}revoke/", form)
    assert "See how many are confirmed by now" in page.text
    assert "outcomes/?" not in page.text

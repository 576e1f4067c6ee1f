"""What the report counts, after things have happened through the product."""

import io
import json
from datetime import UTC, date, datetime, timedelta

import pytest
from django.core.management import CommandError, call_command
from django.test import Client
from django.utils import timezone

from consents.models import Installation, Revocation
from consents.services.reports import source
from consents.services.reports.figures import work_out
from consents.services.reports.periods import Period, recent_half_years
from consents.services.worker import registry
from tests.support.acts import consumer, copy_of, stop_sharing
from tests.support.cast import API, OWNER, STRANGER, in_frame

MARCH = Period(date(2027, 3, 1), date(2027, 3, 31))
APRIL = Period(date(2027, 4, 1), date(2027, 4, 30))
MAY = Period(date(2027, 5, 1), date(2027, 5, 31))


@pytest.fixture(autouse=True)
def tenth_of_march(installed, fiskil, clock):
    clock.move_to(datetime(2027, 3, 10, 1, tzinfo=UTC))
    Installation.note(first_ran_at=timezone.now())


def figure(key, period=MARCH):
    return work_out(period).figures[key]


def revoke_by_phone(operator, consent, **fields):
    form = {"consent": consent.pk, "channel": "phone"} | fields
    operator.post(f"/staff/customers/{consent.end_user.public_id}/revoke/", form)


def test_each_route_is_counted_once(fiskil, operator):
    web, frame, api, phone, bank = (copy_of(fiskil.add(OWNER)) for _ in range(5))
    for _ in range(2):
        stop_sharing(consumer(), web)
    Client().post(f"/embed/consents/{frame.pk}/revoke/", headers=in_frame())
    Client().delete(f"/api/v1/consent/{api.arrangement_id}", headers=API)
    revoke_by_phone(operator, phone)
    fiskil.revoke(bank.arrangement_id)
    copy_of(fiskil.newest_row(bank.arrangement_id))
    assert {key: value for key, value in work_out(MARCH).figures.items() if key.startswith("revoked")} == {
        "revoked": 5,
        "revoked_on_dashboard": 1,
        "revoked_in_frame": 1,
        "revoked_by_api": 1,
        "revoked_through_staff": 1,
        "revoked_elsewhere": 1,
    }


@pytest.mark.parametrize("batch_rows", [1, 2, 5000])
def test_a_consumer_counts_once_however_many_consents_they_have(fiskil, monkeypatch, batch_rows):
    monkeypatch.setattr(source, "BATCH", batch_rows)
    for end_user_id in (OWNER, STRANGER, OWNER, "carol", OWNER):
        copy_of(fiskil.add(end_user_id, age_days=1))
    assert (figure("consumers_served"), figure("given")) == (3, 5)


def test_nobody_is_served_between_revoking_and_agreeing_again(fiskil, clock):
    row = fiskil.add(OWNER, age_days=1)
    stop_sharing(consumer(), copy_of(row))
    clock.forward(days=60)
    fiskil.renew(row)
    copy_of(row)
    assert [figure("consumers_served", month) for month in (MARCH, APRIL, MAY)] == [1, 0, 1]
    assert [figure("given", month) for month in (MARCH, APRIL, MAY)] == [1, 0, 1]


def test_a_renewal_is_not_a_new_consent(fiskil, clock):
    copy_of(row := fiskil.add(OWNER, age_days=80, days=90))
    clock.forward(days=1)
    fiskil.renew(row)
    copy_of(row)
    assert (figure("renewed"), figure("given"), figure("expired")) == (1, 0, 0)


def test_expiry_counts_when_it_happened_and_not_when_we_noticed(fiskil, clock):
    copy_of(fiskil.add(OWNER, age_days=80, days=90))
    clock.forward(days=30)
    registry.run_due()
    assert (figure("expired"), figure("expired", APRIL)) == (1, 0)
    assert (figure("consumers_served"), figure("consumers_served", APRIL)) == (1, 0)


def test_one_that_was_revoked_before_we_first_saw_it_is_put_in_no_period(fiskil):
    copy_of(fiskil.add(OWNER, active=False))
    assert (figure("revoked"), figure("consumers_served")) == (0, 0)
    assert (figure("already_revoked_at_import"), figure("already_revoked_at_import", APRIL)) == (1, 0)
    assert "1 consent that had already been revoked" in " ".join(work_out(MARCH).notes)


def test_one_that_was_agreed_to_again_since_we_ran_is_counted_although_first_seen_ended(fiskil):
    fiskil.renew(row := fiskil.add(OWNER))
    fiskil.revoke(row["arrangement_id"])
    copy_of(row)
    assert (figure("revoked"), figure("consumers_served"), figure("already_revoked_at_import")) == (1, 1, 0)


@pytest.mark.parametrize("left_out", [[], ["last_consent"]])
@pytest.mark.parametrize("is_stopped_meanwhile", [False, True])
def test_a_renewed_consent_that_is_wrongly_ended_counts_no_mistake(
    fiskil, clock, left_out, is_stopped_meanwhile
):
    fiskil.switches.omitted_fields = left_out
    copy_of(row := fiskil.add(OWNER))
    fiskil.renew(row)
    copy_of(row)
    fiskil.revoke(row["arrangement_id"])
    consent = copy_of(row)
    clock.forward(hours=1)
    row.update(active=True, termination_reason=None)
    if is_stopped_meanwhile:
        stop_sharing(consumer(), consent)
    copy_of(row)
    assert (figure("given"), figure("revoked_elsewhere"), figure("revoked")) == (0, 0, is_stopped_meanwhile)


def test_an_expiry_that_a_renewal_had_forestalled_is_not_counted(fiskil, clock):
    copy_of(row := fiskil.add(OWNER, age_days=89, days=90))
    fiskil.renew(row)
    fiskil.switches.faults = {"*": "503"}
    for minutes in (24 * 60 + 1, 16):
        clock.forward(minutes=minutes)
        registry.run_due()
    assert figure("expired") == 1
    fiskil.switches.faults = {}
    copy_of(row)
    assert (figure("expired"), figure("renewed")) == (0, 1)


def test_somebody_whose_letter_waited_is_served_until_it_is_entered(fiskil, clock, request):
    consent = copy_of(fiskil.add(OWNER))
    clock.move_to(datetime(2027, 4, 5, 1, tzinfo=UTC))
    revoke_by_phone(request.getfixturevalue("operator"), consent, received_at="2027-03-22T09:00")
    assert [figure("consumers_served", month) for month in (MARCH, APRIL, MAY)] == [1, 1, 0]
    assert [figure("revoked", month) for month in (MARCH, APRIL)] == [1, 0]
    assert figure("staff_requests_late") == 1


def test_a_request_that_staff_closed_unconfirmed_is_not_on_time(fiskil, operator):
    consent = copy_of(fiskil.add(OWNER))
    fiskil.delete_end_user(OWNER)
    revoke_by_phone(operator, consent)
    operator.post(f"/staff/revocations/{Revocation.objects.get().pk}/close/", {"note": "The bank says so"})
    assert (figure("staff_requests_on_time"), figure("staff_requests_closed")) == (0, 1)


def test_a_request_that_was_open_when_the_period_ended_stays_so(fiskil, clock, request):
    consent = copy_of(fiskil.add(OWNER))
    clock.move_to(datetime(2027, 3, 31, 1, tzinfo=UTC))
    fiskil.switches.faults = {"*": "503"}
    revoke_by_phone(request.getfixturevalue("operator"), consent)
    fiskil.switches.faults = {}
    clock.forward(days=10)
    registry.run_due()
    assert Revocation.objects.get().state == "confirmed"
    assert [figure(f"staff_requests_{how}") for how in ("on_time", "late", "open")] == [0, 0, 1]


def test_a_change_of_policy_neither_makes_nor_hides_an_election(fiskil, settings):
    stop_sharing(consumer(), copy_of(fiskil.add(OWNER)), delete_data="on")
    settings.ALWAYS_DELETES = True
    stop_sharing(consumer(), copy_of(fiskil.add(OWNER)))
    assert figure("deletion_elections") == 1
    settings.ALWAYS_DELETES = False
    assert figure("deletion_elections") == 1


def test_consents_that_ended_before_the_period_are_not_read(fiskil, clock):
    for _ in range(3):
        stop_sharing(consumer(), copy_of(fiskil.add(OWNER)))
    copy_of(fiskil.add(OWNER))
    clock.forward(days=30)
    totals = []
    work_out(APRIL, lambda read, total: totals.append(total))
    assert totals == [1]


def test_an_ending_that_fiskil_took_back_is_not_counted(fiskil, clock):
    copy_of(row := fiskil.add(OWNER, age_days=1))
    fiskil.revoke(row["arrangement_id"])
    copy_of(row)
    assert figure("revoked") == 1
    clock.forward(hours=1)
    row.update(active=True, termination_reason=None)
    copy_of(row)
    assert (figure("revoked"), figure("given")) == (0, 1)


@pytest.mark.parametrize(
    ("moment", "month"),
    [(datetime(2027, 3, 31, 12, 59, tzinfo=UTC), MARCH), (datetime(2027, 3, 31, 13, 0, tzinfo=UTC), APRIL)],
)
def test_days_are_local(fiskil, clock, moment, month):
    consent = copy_of(fiskil.add(OWNER))
    clock.move_to(moment)
    stop_sharing(consumer(), consent)
    assert [each for each in (MARCH, APRIL) if figure("revoked", each)] == [month]


def test_the_share_electing_deletion_is_of_the_consumers_served(fiskil):
    consents = [copy_of(fiskil.add(end_user_id)) for end_user_id in (OWNER, OWNER, STRANGER, "carol")]
    for consent in consents[:2]:
        stop_sharing(consumer(), consent, delete_data="on")
    stop_sharing(consumer(STRANGER), consents[2])
    assert figure("percent_electing_deletion") == 33.3
    assert figure("deletion_elections") == 2


def test_a_policy_of_deleting_is_nobodys_election(fiskil, settings):
    settings.ALWAYS_DELETES = True
    stop_sharing(consumer(), copy_of(fiskil.add(OWNER)))
    assert figure("percent_electing_deletion") is None


def test_staff_requests_are_on_time_late_or_still_open(fiskil, operator):
    prompt, overdue, unconfirmed = (copy_of(fiskil.add(OWNER)) for _ in range(3))
    fiskil.switches.stubborn = [unconfirmed.arrangement_id]
    revoke_by_phone(operator, prompt)
    revoke_by_phone(operator, overdue, received_at="2027-03-01T09:00")
    revoke_by_phone(operator, unconfirmed)
    assert [figure(f"staff_requests_{how}") for how in ("on_time", "late", "open")] == [1, 1, 1]


def test_it_says_where_history_starts_and_warns_of_days_before():
    assert "Our history starts on 10 March 2027." in work_out(APRIL).notes
    assert "too low" in " ".join(work_out(MARCH).notes)
    assert "too low" not in " ".join(work_out(APRIL).notes)


@pytest.mark.parametrize(("days", "steps"), [(1, 1), (14, 14), (30, 5), (184, 7), (60_000, 1)])
def test_the_chart_has_room_for_any_period_and_adds_up(fiskil, days, steps):
    copy_of(fiskil.add(OWNER, age_days=0))
    today = timezone.localdate()
    over_time = work_out(Period(today, today + timedelta(days=days - 1))).over_time
    assert [counts["given"] for _, counts in over_time] == [1] + [0] * (steps - 1)


def test_the_presets_are_half_years():
    assert [str(period) for period in recent_half_years(2)] == [
        "1 January 2027 to 30 June 2027",
        "1 July 2026 to 31 December 2026",
    ]


def command(*arguments):
    call_command("report", *arguments, stdout=(printed := io.StringIO()))
    return printed.getvalue()


def test_the_command_prints_each_format(fiskil):
    stop_sharing(consumer(), copy_of(fiskil.add(OWNER)))
    march = "--from", "2027-03-01", "--to", "31/03/2027"
    assert "Served 1" in " ".join(command(*march).split())
    assert '"revoked",1,' in command(*march, "--format", "CSV")
    expected = {"from": "2027-03-01", "to": "2027-03-31", "consumers_served": 1, "revoked": 1}
    assert json.loads(command(*march, "--format", "json")).items() >= expected.items()


@pytest.mark.parametrize(
    ("last_day", "cause"),
    [
        ("2027-02-30", "not a date"),
        ("", "not a date"),
        ("2027-01-01", "before the first"),
        ("9999-12-31", "2200"),
    ],
)
def test_the_command_names_what_is_wrong_with_a_day(last_day, cause):
    with pytest.raises(CommandError, match=cause):
        command("--from", "2027-03-01", "--to", last_day)

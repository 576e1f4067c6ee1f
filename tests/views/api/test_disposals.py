import json
import uuid
from datetime import datetime

import jsonschema_rs
import pytest
import yaml
from django.db import connection
from django.utils import timezone

from consents.display import wording
from consents.models import AuditEntry, Disposal
from consents.models.paging import Cursor, page_of
from consents.services.disposals import lists
from consents.services.disposals.reporting import LATEST_REVIEW
from consents.services.worker import registry
from tests.support.acts import actions, copy_of
from tests.support.cast import API, OWNER, STRANGER
from tests.support.disposals import DAYS, elect, listed, new_disposal, report, retain, revoke_at_bank
from tests.support.docs import ROOT
from tests.support.environment import METRICS_KEY

pytestmark = pytest.mark.usefixtures("installed", "disposals")


@pytest.fixture
def disposal(installed, disposals, fiskil):
    return new_disposal(fiskil)


@pytest.mark.parametrize("outcome", ["deleted", "deidentified", "nothing_held"])
def test_a_report_closes_it_and_a_repeat_changes_nothing(disposal, outcome):
    first, again = report(disposal, outcome), report(disposal, f" {outcome.upper()} ")
    assert (first.status_code, again.status_code) == (200, 200)
    assert (first.json()["state"], first.json()["outcome"]) == ("done", outcome)
    assert again.json() == first.json()
    assert actions("disposal.reported") == ["disposal.reported"]
    assert listed(state="due") == []


def test_rows_keep_to_the_openapi_document(disposal):
    components = yaml.safe_load((ROOT / "docs" / "openapi.yaml").read_text())["components"]
    schema = {"$ref": "#/components/schemas/Disposal", "components": components}
    validator = jsonschema_rs.validator_for(schema, validate_formats=True)
    for row in (listed()[0], retain(disposal).json(), report(disposal, "deleted").json()):
        validator.validate(row)


@pytest.fixture
def mail(mail, settings):
    settings.EMAIL_KINDS = [*settings.EMAIL_KINDS, "disposal"]
    return mail


def test_the_person_is_emailed_the_apps_report_once(mail, fiskil, settings):
    settings.APP_NAME = "Pocket Ledger"
    disposal = new_disposal(fiskil)
    report(disposal, "deleted"), report(disposal, "deleted")
    registry.run_due()
    assert mail.subjects[1:] == ["What Pocket Ledger did with your data from Bunyip Bank"]
    today = wording.day(timezone.now())
    assert f"Pocket Ledger reported on {today} that it deleted this data." in mail.body()
    assert "must delete" not in mail.body()


def test_deidentifying_is_refused_after_an_election(disposal, owner):
    elect(owner, disposal.consent)
    refusal = report(disposal, "deidentified")
    assert (refusal.status_code, refusal.json()["name"]) == (409, "deletion_required")
    assert Disposal.objects.get().state == "due"


def test_a_late_retry_cannot_undo_a_deletion(disposal):
    retain(disposal), report(disposal, "deleted")
    assert retain(disposal).json()["name"] == "already_reported"
    assert Disposal.objects.get().outcome == "deleted"


def test_deidentified_data_can_still_be_reported_deleted(disposal):
    report(disposal, "deidentified")
    assert report(disposal, "deleted").json()["outcome"] == "deleted"


def test_a_report_on_a_cancelled_one_is_kept_as_evidence_and_not_emailed(fiskil, mail, clock):
    revoke_at_bank(fiskil, row := fiskil.add(OWNER))
    clock.forward(minutes=1)
    fiskil.renew(row)
    copy_of(row)
    answer = report(Disposal.objects.get(), "deleted").json()
    registry.run_due()
    assert (answer["state"], answer["outcome"]) == ("cancelled", "deleted")
    assert AuditEntry.objects.get(action="disposal.reported").actor_kind == "host"
    assert not [subject for subject in mail.subjects if "did with" in subject]


def test_lateness_is_judged_by_the_first_report(fiskil, clock):
    prompt, late = new_disposal(fiskil), new_disposal(fiskil)
    retain(prompt)
    clock.forward(days=DAYS + 1)
    report(prompt, "deleted"), report(late, "deleted")
    assert list(Disposal.objects.filter(was_late=True)) == [late]


@pytest.mark.parametrize(
    ("body", "cause"),
    [
        ("not json", "JSON object"),
        ("[]", "JSON object"),
        ({}, "outcome must be"),
        ({"outcome": ["deleted"]}, "outcome must be"),
        ({"outcome": "retained", "review_on": "2199-01-01"}, "reason"),
        ({"outcome": "retained", "reason": "Law"}, "review_on"),
        ({"outcome": "retained", "reason": "Law", "review_on": "soon"}, "review_on must be a date"),
        ({"outcome": "retained", "reason": "Law", "review_on": "2020-01-01"}, "from today"),
        ({"outcome": "retained", "reason": "Law", "review_on": "9999-01-01"}, "ten years"),
        ({"outcome": "deleted", "reason": "x" * 2001}, "2000 characters"),
        ({"outcome": "deleted", "reference": 7}, "reference must be text"),
        ({"outcome": "deleted", "reason": "a\0"}, "null character"),
        ({"outcome": "deleted", "reason": "\ud800"}, "surrogate"),
    ],
)
def test_a_bad_report_names_its_fault_and_changes_nothing(client, disposal, body, cause):
    refusal = client.post(f"/api/v1/disposals/{disposal.pk}", body, "application/json", headers=API)
    assert refusal.status_code == 400
    assert cause in refusal.json()["message"]
    assert Disposal.objects.get().reported_at is None


@pytest.mark.parametrize("disposal_id", [uuid.UUID(int=1), "None"])
def test_an_unknown_id_is_not_found(client, disposal_id):
    assert client.get(f"/api/v1/disposals/{disposal_id}", headers=API).status_code == 404


@pytest.mark.parametrize(
    "query",
    [{"state": "open"}, {"state": ""}, {"page[after]": "x"}, {"page[size]": "0"}, {"end_user_id": ""}],
)
def test_a_bad_list_parameter_is_named(client, query):
    refusal = client.get("/api/v1/disposals", query, headers=API)
    assert refusal.status_code == 400
    assert refusal.json()["message"].startswith(*query)


def test_paging_skips_none_although_each_page_is_reported_and_deadlines_tie(client, fiskil):
    expected = {str(new_disposal(fiskil).pk) for _ in range(5)}
    Disposal.objects.update(due_at=timezone.now())
    seen, address = [], "/api/v1/disposals?state=due&page[size]=2"
    while address:
        page = client.get(address, headers=API).json()
        for row in page["disposals"]:
            seen.append(row["id"])
            report(Disposal(pk=row["id"]), "deleted")
        address = page["links"].get("next")
    assert seen == sorted(expected)


def test_the_list_of_every_state_is_in_order_of_deadline(client, fiskil):
    in_order = [new_disposal(fiskil) for _ in range(5)]
    report(in_order[0], "deleted"), retain(in_order[2]), report(in_order[3], "deleted")
    seen, address = [], "/api/v1/disposals?page[size]=2"
    while address:
        page = client.get(address, headers=API).json()
        seen += [row["id"] for row in page["disposals"]]
        address = page["links"].get("next")
    assert seen == [str(disposal.pk) for disposal in in_order]


def test_the_list_can_be_narrowed_to_one_person(disposal, fiskil):
    new_disposal(fiskil, STRANGER)
    assert [row["id"] for row in listed(end_user_id=OWNER)] == [str(disposal.pk)]


@pytest.mark.skipif(connection.vendor != "sqlite", reason="It reads SQLite's plan")
@pytest.mark.parametrize(
    ("state", "key"), [("due", "due_at"), ("retained", "review_on"), ("done", "reported_at")]
)
def test_a_later_page_starts_at_its_place_in_an_index(state, key, django_assert_num_queries):
    with django_assert_num_queries(1) as queries:
        disposals = lists.in_state(state).select_related("consent__end_user")
        page_of(disposals.order_by(key), 50, Cursor(timezone.now(), uuid.uuid4()))
    with connection.cursor() as cursor:
        plan = str(cursor.execute(f"EXPLAIN QUERY PLAN {queries[0]['sql']}").fetchall())
    assert f"(state=? AND {key}>?)" in plan
    assert "TEMP B-TREE" not in plan


def test_the_metrics_count_what_waits(client, fiskil, clock):
    new_disposal(fiskil), retain(new_disposal(fiskil), days=1)
    clock.forward(days=DAYS + 1)
    new_disposal(fiskil)
    metrics = client.get("/metrics", headers={"Authorization": f"Bearer {METRICS_KEY}"}).text
    assert "consentdash_due_disposals 2.0" in metrics
    assert "consentdash_overdue_disposals 1.0" in metrics
    assert "consentdash_disposals_to_review 1.0" in metrics
    assert len(listed(state="overdue")) == 1


def test_a_disposal_reported_while_the_list_is_read_does_not_end_the_list(fiskil):
    first, *_ = [new_disposal(fiskil) for _ in range(3)]

    def report_once_the_due_ones_are_read(execute, sql, values, *arguments):
        if "done" in (values or ()) and sql.startswith("SELECT"):
            Disposal.objects.filter(pk=first.pk).update(state="done")
        return execute(sql, values, *arguments)

    with connection.execute_wrapper(report_once_the_due_ones_are_read):
        assert lists.page_of_every_state(Disposal.objects.all(), 2, None).next


def test_the_same_report_with_a_new_reason_changes_only_the_notes(fiskil):
    report(disposal := new_disposal(fiskil), "deleted", reason="First")
    report(disposal, "deleted", reason="Second")
    assert Disposal.objects.get().reason == "Second"
    assert (
        json.loads(AuditEntry.objects.filter(action="disposal.reported").last().details)["notes_only"] is True
    )


def test_a_reports_audit_row_has_all_that_a_later_report_needs(fiskil):
    report(disposal := new_disposal(fiskil), "deleted")
    details = json.loads(AuditEntry.objects.get(action="disposal.reported").details)
    assert datetime.fromisoformat(details.pop("due_at")) == disposal.due_at
    assert details == {
        "disposal": str(disposal.pk),
        "outcome": "deleted",
        "review_on": None,
        "late": False,
        "delete_data": False,
    }


def test_a_review_may_be_ten_years_ahead_and_no_more(fiskil):
    disposal = new_disposal(fiskil)
    assert retain(disposal, days=LATEST_REVIEW.days + 1).status_code == 400
    assert retain(disposal, days=LATEST_REVIEW.days).json()["state"] == "retained"


def test_the_same_retention_again_is_not_a_new_report(fiskil):
    retain(disposal := new_disposal(fiskil)), retain(disposal)
    assert len(actions("disposal.reported")) == 1


def test_each_new_report_gets_an_email_of_its_own(fiskil, mail, settings):
    settings.EMAIL_KINDS = ["disposal"]
    retain(disposal := new_disposal(fiskil)), report(disposal, "deleted")
    registry.run_due()
    assert len({message["Message-ID"] for message in mail.messages}) == 2

import io
import threading

import pytest
from django.core.management import CommandError, call_command
from django.db import connection
from django.test import Client
from django.utils import timezone

from consents.audit import COMMAND_LINE
from consents.audit.verify import verify
from consents.models import AuditEntry, Disposal, EndUser, Job
from consents.services import erasure
from consents.services.local_copy import newest_email, reconcile
from consents.services.sign_in import one_time_tokens
from consents.services.worker import registry
from tests.support import batches
from tests.support.acts import actions, consumer, copy_of, stop_sharing, stored
from tests.support.cast import API, OWNER, STRANGER
from tests.support.html import text

EMAIL = "zelda.quill@example.com"
DETAILS = ("zelda", "quill", "acct-77")


@pytest.fixture
def row(installed, fiskil, clock, monkeypatch):
    """A current consent, with every detail in the copy."""
    monkeypatch.setattr(erasure, "WAIT_FOR_RECEIPTS", 0)
    row = fiskil.add(OWNER, name="Zelda Quill", end_user_email=EMAIL, account_ids=["acct-77"])
    copy_of(row)
    newest_email.read_record(OWNER)
    return row


@pytest.fixture
def ended(row):
    stop_sharing(consumer(), stored(row))
    return row


def forget(end_user_id=OWNER):
    return Client().post(f"/api/v1/end-users/{end_user_id}/forget", headers=API)


def tables_with_details(apart_from=("consents_audit",)):
    """Reads every table, so one that is added later is searched too."""
    found = set()
    with connection.cursor() as cursor:
        for table in set(connection.introspection.table_names()) - set(apart_from):
            cursor.execute(f"SELECT * FROM {table}")  # noqa: S608
            content = repr(cursor.fetchall()).lower()
            if any(detail in content for detail in DETAILS):
                found.add(table.removeprefix("consents_"))
    return found


def test_the_details_go_from_every_table(row, operator, mail, host):
    consent = stored(row)
    for note in (f"Zelda rang from {EMAIL}", "Ms Quill rang again"):
        form = {"consent": consent.pk, "channel": "phone", "reference": EMAIL, "note": note}
        operator.post(f"/staff/customers/{consent.end_user.public_id}/revoke/", form)
    Job.objects.filter(kind="mail").update(last_error=f"550 <{EMAIL}> is unknown", run_at=None)
    Client().post("/sign-in/", {"email": EMAIL})
    assert tables_with_details() == {"enduser", "nameword", "consent", "revocation", "job"}
    assert forget().status_code == 204
    assert tables_with_details() == set()


def test_the_chain_still_verifies_and_says_who_asked_once(ended):
    assert [forget().status_code for _ in range(2)] == [204, 204]
    entry = AuditEntry.objects.get(action="customer.forgotten")
    assert (entry.end_user_id, entry.actor_kind) == (OWNER, "host")
    assert verify().problem == ""


def test_nobody_else_is_touched(ended, fiskil, stranger):
    theirs = fiskil.add(STRANGER, account_ids=["acct-1"])
    copy_of(theirs)
    link = one_time_tokens.issue("link", [STRANGER])
    forget()
    assert (stored(theirs).account_ids, stored(theirs).end_user.email) == (["acct-1"], "bob@example.com")
    assert stranger.get("/").status_code == 200
    assert one_time_tokens.is_valid("link", link)


def test_their_sessions_and_links_end(ended):
    signed_in, link = consumer(), one_time_tokens.issue("email", [OWNER])
    forget()
    assert signed_in.get("/").status_code == 302
    assert not one_time_tokens.is_valid("email", link)


def test_the_host_still_hears_of_the_revocation(host, ended):
    forget()
    registry.run_due()
    assert host.types == ["consent.revoked"]


def test_a_receipt_that_cannot_go_in_time_is_dropped_on_the_record(mail, ended):
    forget()
    registry.run_due()
    assert (actions("email"), mail.messages) == (["email.dropped"], [])


def test_a_receipt_that_is_about_to_go_is_waited_for(committed, mail, ended, monkeypatch):
    def work():
        registry.run_due()
        connection.close()

    monkeypatch.setattr(erasure, "WAIT_FOR_RECEIPTS", 20)
    (worker := threading.Timer(0.5, work)).start()
    forget()
    worker.join()
    assert [message["To"] for message in mail.messages] == [EMAIL]


@pytest.mark.parametrize(
    "later",
    [
        lambda staff: consumer().post("/check/"),
        lambda staff: reconcile.sync(),
        lambda staff: staff.get("/staff/customers/", {"q": EMAIL}),
        lambda staff: staff.get("/staff/customers/", {"q": OWNER}),
        lambda staff: staff.get("/staff/customers/", {"q": "Zelda"}),
        lambda staff: Client().post("/sign-in/", {"email": EMAIL}),
        lambda staff: Client().get("/api/v1/consent", {"end_user_id": OWNER}, headers=API),
    ],
    ids=["visit", "reconciliation", "search by email", "search by id", "search by name", "sign-in", "API"],
)
def test_they_stay_erased_although_fiskil_still_has_them(ended, viewer, mail, clock, later):
    forget()
    clock.forward(minutes=10)
    later(viewer)
    registry.run_due()
    assert tables_with_details() == set()
    assert mail.messages == []
    assert "consent.amended" not in actions()


def test_a_list_that_lags_behind_the_revocation_does_not_bring_them_back(ended):
    forget()
    ended.update(active=True, termination_reason=None)
    copy_of(ended)
    assert tables_with_details() == set()


def test_a_change_of_accounts_is_shown_without_their_ids(row, fiskil):
    fiskil.amend(row, account_ids=["acct-77", "acct-78"])
    stop_sharing(consumer(), copy_of(row))
    forget()
    page = text(consumer().get("/record/"))
    assert "The accounts changed." in page
    assert "acct-7" not in page


@pytest.mark.parametrize("is_same_arrangement", [True, False])
def test_a_new_consent_brings_them_back_in_time_for_its_receipt(
    ended, fiskil, mail, clock, is_same_arrangement
):
    forget()
    clock.forward(minutes=10)
    if is_same_arrangement:
        fiskil.renew(ended)
    else:
        fiskil.add(OWNER, end_user_email=EMAIL, age_days=0)
    copy_of(ended)
    registry.run_due()
    assert [message["To"] for message in mail.messages] == [EMAIL]
    assert stored(ended).account_ids == ["acct-77"]
    assert "consent.amended" not in actions()


@pytest.mark.parametrize(("minutes", "is_back"), [(4, False), (6, True)])
def test_an_undated_consent_brings_them_back_once_it_cannot_be_a_stale_one(
    ended, fiskil, clock, minutes, is_back
):
    forget()
    clock.forward(minutes=minutes)
    fiskil.renew(ended)
    fiskil.switches.omitted_fields = ["last_consent"]
    copy_of(ended)
    assert (EndUser.objects.get().email == EMAIL) is is_back


def assert_refused(reason):
    response = forget()
    assert (response.status_code, response.json()["name"]) == (409, "still_in_use")
    assert reason in response.json()["message"]
    assert EndUser.objects.get(pk=OWNER).email == EMAIL


def test_not_while_a_consent_is_current(row):
    assert_refused("1 current consent")


def test_not_while_a_revocation_is_unconfirmed(row, fiskil):
    fiskil.switches.stubborn = [row["arrangement_id"]]
    stop_sharing(consumer(), stored(row))
    assert_refused("1 unconfirmed ending")


@pytest.mark.parametrize("state", ["due", "retained"])
def test_not_until_their_disposal_is_done(ended, state):
    now = timezone.now()
    facts = {"delete_data": True, "opened_at": now, "due_at": now, "reason": "Zelda", "reference": EMAIL}
    Disposal.objects.create(consent=stored(ended), state=state, **facts)
    assert_refused("1 open disposal")
    Disposal.objects.update(state="done")
    forget()
    assert tables_with_details() == set()


def test_not_if_they_have_agreed_again_unheard(ended, fiskil):
    fiskil.add(OWNER, end_user_email=EMAIL, age_days=0)
    assert_refused("1 current consent")


def test_not_while_one_of_their_consents_cannot_be_read(ended, fiskil):
    fiskil.add(OWNER, active="perhaps")
    assert_refused("1 unreadable consent")


def test_an_unknown_id_is_404_and_adds_nobody(installed, fiskil):
    assert forget("nobody").status_code == 404
    assert not EndUser.objects.exists()


def test_an_id_may_hold_a_slash(installed, fiskil):
    copy_of(fiskil.add("a/b", active=False))
    assert forget("a%2Fb").status_code == 204


def test_the_command_gives_the_reason_and_then_erases(row):
    with pytest.raises(CommandError, match="1 current consent"):
        call_command("forget", OWNER)
    stop_sharing(consumer(), stored(row))
    call_command("forget", OWNER, stdout=io.StringIO())
    assert tables_with_details() == set()
    assert AuditEntry.objects.get(action="customer.forgotten").actor == COMMAND_LINE.name


@pytest.mark.parametrize("field", ["customer", "actor"])
@pytest.mark.parametrize("typed", [f"Zelda Quill <{EMAIL}>", "Zelda Quill"])
def test_an_exports_filter_leaves_no_name_in_the_chain(ended, viewer, field, typed):
    viewer.get("/staff/audit/export.csv", {field: typed})
    assert actions("audit.") == ["audit.exported"]
    forget()
    assert tables_with_details(apart_from=()) == set()


@pytest.mark.parametrize("heading", ["End user ID", "Arrangement ID", "ID", "Email"])
@pytest.mark.parametrize("cell", [EMAIL, f"Zelda Quill <{EMAIL.upper()}>", f"{EMAIL} or z@example.com"])
def test_their_address_goes_from_any_column_of_a_file(ended, heading, cell):
    batches.previewed(f"{heading},Reference\n{cell},From Ms Quill\n")
    assert "bulkrow" in tables_with_details()
    forget()
    assert tables_with_details() == set()


def test_rows_of_other_people_are_left_whole(ended, fiskil):
    others = [f"{EMAIL}.au", f"o'{EMAIL}", f"x{EMAIL}"]
    batch = batches.stored("Email,Reference\n" + "".join(f"{each},T-1\n" for each in others))
    forget()
    kept = batch.rows.order_by("number").values_list("email", "reference", "is_waiting")
    assert list(kept) == [(each, "T-1", True) for each in others]


def test_the_request_of_somebody_who_shares_their_address_is_left_whole(ended, fiskil):
    copy_of(fiskil.add(STRANGER, end_user_email=EMAIL))
    batch = batches.stored(f"End user ID,Email,Reference\n{STRANGER},{EMAIL},T-1\n")
    forget()
    assert batch.rows.values_list("email", "reference", "is_waiting").get() == (EMAIL, "T-1", True)

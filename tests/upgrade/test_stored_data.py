"""Today's code opens an installation that each release wrote."""

import hashlib
import json
import re
from uuid import UUID

import pytest

from tests.browser.steps import totp
from tests.support.cast import API, PASSWORD
from tests.support.html import statuses, text

from .upgraded import ALERTED, Upgraded, running

# What format 2 has beyond the story that all formats share.
ADDED_STATUSES = {
    **dict.fromkeys(["due", "retained", "deleted", "deidentified", "first", "second"], "revoked"),
    **dict.fromkeys(["untold", "forgotten", "held"], "revoked"),
    **dict.fromkeys(["cancelled", "previewed", "unmatched"], "active"),
}
ADDED_EVENTS = [
    *((name, "consent.revoked") for name in ("due", "retained", "deleted", "deidentified", "cancelled")),
    ("cancelled", "consent.granted"),
    ("first", "consent.revoked"),
    ("second", "consent.revoked"),
]
ADDED_MAIL = [
    *(
        ("gil@example.com", f"Receipt: sharing from {name} Bank has stopped")
        for name in ("Due", "Retained", "Deleted", "Deidentified", "Cancelled")
    ),
    *(
        ("gil@example.com", f"What Pretend Pocket did with your data from {name} Bank")
        for name in ("Retained", "Deleted", "Deidentified")
    ),
    ("gil@example.com", "Receipt: you agreed to share data from Cancelled Bank"),
    ("hal@example.com", "Receipt: sharing from First Bank has stopped"),
    ("ivy@example.com", "Receipt: sharing from Second Bank has stopped"),
    ("joy@example.com", "You are still sharing data with Pretend Pocket"),
    ("lee@example.com", "Receipt: sharing from Untold Bank has stopped"),
]
FORMAT_3_STATUSES = {"elected": "active", "early": "revoked", "disputed": "revoked"}
FORMAT_3_EVENTS = [("disputed", "consent.revoked"), ("early", "consent.revoked")]
FORMAT_3_MAIL = [
    ("oli@example.com", "You are still sharing data with Pretend Pocket"),
    ("pam@example.com", "Receipt: you asked us to delete your data from Early Bank"),
    ("ray@example.com", "Receipt: sharing from Disputed Bank has stopped"),
]


@pytest.fixture(scope="module", params=[1, 2, 3], ids="format_{}".format)
def upgraded(request, tmp_path_factory):
    with running(tmp_path_factory.mktemp("upgraded"), request.param) as installation:
        yield installation


@pytest.fixture
def format_2(upgraded):
    if upgraded.version < 2:
        pytest.skip("The first release had none of this")
    return upgraded


@pytest.fixture
def format_3(upgraded):
    if upgraded.version < 3:
        pytest.skip("The first two releases had none of this")
    return upgraded


def from_format(version, upgraded, added):
    return added if upgraded.version >= version else type(added)()


def test_every_consent_is_there_and_the_queued_work_has_moved_it_on(upgraded):
    rows = upgraded.visitor().get("/api/v1/consent", headers=API).json()
    assert {row["arrangement_id"]: row["status"] for row in rows} == {
        "active": "active",
        "new": "active",
        "quiet": "active",
        "unseen": "active",
        "expiring": "expiring",
        "expired": "expired",
        "lapsing": "expired",
        "elsewhere": "revoked",
        "confirmed": "revoked",
        "open": "revoked",
        "unheard": "revoked",
    } | from_format(2, upgraded, ADDED_STATUSES) | from_format(3, upgraded, FORMAT_3_STATUSES)


def test_the_open_revocation_reaches_fiskil_and_no_other_is_sent(upgraded):
    assert sorted(upgraded.fiskil.deleted) == ["open", *from_format(2, upgraded, ["second"])]
    kept = upgraded.product.query(
        "SELECT state, staff_reference, note FROM consents_revocation WHERE note NOT LIKE 'Batch %'"
    )
    assert set(kept) == {("confirmed", "", ""), ("confirmed", "T-1", "Đã ký, 3 pages")}


def test_the_host_gets_each_event_once(upgraded):
    told = [(event["data"]["arrangement_id"], event["type"]) for event in upgraded.host.events]
    expected = [
        ("active", "consent.amended"),
        ("confirmed", "consent.revoked"),
        ("lapsing", "consent.expired"),
        ("new", "consent.granted"),
        ("open", "consent.revoked"),
        ("unheard", "consent.revoked"),
    ]
    expected += from_format(2, upgraded, ADDED_EVENTS) + from_format(3, upgraded, FORMAT_3_EVENTS)
    assert sorted(told) == sorted(expected)
    to_delete = [event["data"] for event in upgraded.host.events if event["data"].get("delete_data")]
    named = sorted(data["arrangement_id"] for data in to_delete)
    assert named == ["confirmed", *from_format(3, upgraded, ["early"]), *from_format(2, upgraded, ["second"])]


def without_what_varies(subject):
    return re.sub(r"request \w{6}", "request ID", re.sub(r"\d+ \w+ \d{4}", "DATE", subject))


def test_every_kind_of_queued_email_is_sent(upgraded):
    expected = [
        ("ana@example.com", "Receipt: sharing from Confirmed Bank has stopped"),
        ("ana@example.com", "Receipt: you agreed to share data from New Bank"),
        ("ana@example.com", "Receipt: your consent for Active Bank changed"),
        ("ana@example.com", "Sign in to see your data sharing (request ID)"),
        ("ana@example.com", "Your consent for Expiring Bank expires on DATE"),
        ("ben@example.com", "Receipt: sharing from Open Bank has stopped"),
        ("cat@example.com", "You are still sharing data with Pretend Pocket"),
        ("eve@example.com", "Receipt: sharing from Unheard Bank has stopped"),
    ]
    sent = [
        (message["To"], without_what_varies(message["Subject"]))
        for message in upgraded.mail.messages
        if message["To"] != ALERTED
    ]
    expected += from_format(2, upgraded, ADDED_MAIL) + from_format(3, upgraded, FORMAT_3_MAIL)
    assert sorted(sent) == sorted(expected)


def detail_page(upgraded, arrangement_id):
    ids = dict(upgraded.product.query("SELECT arrangement_id, id FROM consents_consent"))
    ana = upgraded.visitor(consentdash_session=upgraded.outside["consumer_cookie"])
    return text(ana.get(f"/consents/{UUID(str(ids[arrangement_id]))}/"))


def test_the_consumer_is_still_signed_in(upgraded):
    ana = upgraded.visitor(consentdash_session=upgraded.outside["consumer_cookie"])
    assert statuses(ana.get("/")) == ["expiring", "active", "active"]


def test_the_election_to_delete_is_kept(upgraded):
    assert "You asked on 1 June 2026 for this data to be deleted" in detail_page(upgraded, "confirmed")
    assert "You asked on" not in detail_page(upgraded, "elsewhere")


def test_staff_are_not_asked_to_pass_on_what_an_event_tells_the_host(upgraded):
    olive = upgraded.visitor(consentdash_staff=upgraded.outside["staff_cookie"])
    assert "not yet passed on" not in text(olive.get("/staff/"))


def test_first_and_last_collections_are_kept(upgraded):
    page = detail_page(upgraded, "active")
    assert "First on 2 March 2026, 12:00 pm AEDT Last on 2 March 2026, 1:00 pm AEDT" in page
    assert "First on 1 June 2026" in page


def test_the_log_starts_with_those_and_the_one_that_was_queued(upgraded):
    anas = upgraded.product.query("SELECT count(*) FROM consents_collectionevent WHERE end_user_id = 'ana'")
    assert anas == [(3,)]
    count = "At least 2" if upgraded.version == 1 else "2"  # The first release kept no count.
    assert f"1:00 pm AEDT {count} collections" in detail_page(upgraded, "active")


def test_links_that_were_handed_out_still_work(upgraded):
    assert "Quiet Bank" in upgraded.visitor().get(upgraded.outside["link"]).text
    assert "not showing yet" in upgraded.visitor().get(upgraded.outside["renewal_return"]).text


def test_staff_are_still_signed_in(upgraded):
    olive = upgraded.visitor(consentdash_staff=upgraded.outside["staff_cookie"])
    assert olive.get("/staff/team/", allow_redirects=False).status_code == 200


@pytest.mark.parametrize(
    ("factor", "works"),
    [("totp_secret", True), ("unused_recovery_code", True), ("used_recovery_code", False)],
)
def test_the_password_and_second_factor_are_kept(upgraded, factor, works):
    olive, stored = upgraded.visitor(), upgraded.outside[factor]
    olive.get("/staff/sign-in/")
    olive.post("/staff/sign-in/", data={"login": "olive@example.com", "password": PASSWORD})
    code = totp(stored) if factor == "totp_secret" else stored
    assert (
        olive.post("/staff/second-factor/authenticate/", data={"code": code}).url.endswith("/staff/") is works
    )


def test_the_second_factor_is_now_encrypted(upgraded):
    stored = upgraded.product.query("SELECT data FROM mfa_authenticator")
    assert str(stored).count("fernet:") == 2
    assert upgraded.outside["totp_secret"] not in str(stored)


def test_the_old_audit_rows_are_unchanged_and_verify_against_their_checkpoint(upgraded, tmp_path):
    (checkpoint := tmp_path / "checkpoint.json").write_text(upgraded.outside["checkpoint"])
    assert upgraded.product.run("audit", "verify", "--checkpoint", str(checkpoint)).returncode == 0
    lines = upgraded.product.run("audit", "export", "--format", "jsonl").stdout.splitlines()
    old_lines = lines[: json.loads(upgraded.outside["checkpoint"])["count"]]
    assert hashlib.sha256("\n".join(old_lines).encode()).hexdigest() == upgraded.outside["audit_sha256"]


def test_the_audit_table_still_refuses_changes(upgraded):
    with pytest.raises(Exception, match="append-only"):
        upgraded.product.query("DELETE FROM consents_audit")


def test_disposals_keep_their_states_and_reports(format_2):
    rows = format_2.visitor().get("/api/v1/disposals?end_user_id=gil", headers=API).json()["disposals"]
    assert {row["arrangement_id"]: (row["state"], row["outcome"], row["reference"]) for row in rows} == {
        "due": ("due", None, None),
        "retained": ("retained", "retained", None),
        "deleted": ("done", "deleted", "JOB-7"),
        "deidentified": ("done", "deidentified", None),
        "cancelled": ("cancelled", None, None),
    }


def test_a_request_to_delete_that_nobody_was_told_of_gets_a_disposal(format_2):
    rows = format_2.visitor().get("/api/v1/disposals?end_user_id=lee", headers=API).json()["disposals"]
    assert [(row["state"], row["delete_data"]) for row in rows] == [("due", True)]


def test_a_half_done_batch_finishes_and_a_waiting_one_is_previewed(format_2):
    states = format_2.product.query("SELECT state FROM consents_bulkbatch ORDER BY state")
    assert states == [*from_format(3, format_2, [("asking",)] * 2), ("finished",), ("previewed",)]


def test_a_linked_account_stays_linked(format_2):
    linked = "SELECT provider, uid, email FROM socialaccount_socialaccount, consents_staff s"
    assert format_2.product.query(f"{linked} WHERE user_id = s.id") == [
        (format_2.outside["issuer"], "pat-1", "pat@example.com")
    ]


def test_a_forgotten_person_stays_forgotten(format_2):
    [row] = format_2.visitor().get("/api/v1/consent?end_user_id=kim", headers=API).json()
    assert (row["end_user_email"], row["account_ids"]) == ("", [])


def test_a_collection_that_waited_finds_its_consent(format_2):
    nias = "SELECT count FROM consents_collection JOIN consents_consent c ON consent_id = c.id"
    assert format_2.product.query(f"{nias} WHERE end_user_id = 'nia'") == [(1,)]


def test_a_held_request_is_checked_with_fiskil(format_2):
    [(held,)] = format_2.product.query(
        "SELECT held_request_json FROM consents_consent WHERE end_user_id = 'max'"
    )
    assert (json.loads(held) if isinstance(held, str) else held)["shown_ended_at"]


def test_the_report_still_counts_the_disposals_that_the_release_reported(format_2):
    period = "--from", "2026-01-01", "--to", "2026-06-30", "--format", "json"
    figures = json.loads(format_2.product.run("report", *period).stdout)
    for outcome in ("deleted", "deidentified", "retained", "on_time"):
        assert figures[f"disposals_{outcome}"] == format_2.outside["report"][f"disposals_{outcome}"] > 0


def test_a_batch_that_waited_for_an_answer_still_asks_its_question(format_3):
    olive = format_3.visitor(consentdash_staff=format_3.outside["staff_cookie"])
    for [batch_id] in format_3.product.query("SELECT id FROM consents_bulkbatch WHERE state = 'asking'"):
        assert "Email of the customer" in text(olive.get(f"/staff/bulk/{UUID(str(batch_id))}/"))


def test_requests_to_delete_that_waited_for_an_ending_or_a_consent_are_kept(format_3):
    elected = "SELECT arrangement_id FROM consents_consent WHERE deletion_elected_at IS NOT NULL"
    assert {("elected",), ("early",)} <= set(format_3.product.query(elected))


def test_a_disposal_on_hold_is_due_once_fiskil_agrees_that_sharing_ended(format_3):
    rows = format_3.visitor().get("/api/v1/disposals?end_user_id=ray", headers=API).json()["disposals"]
    assert [row["state"] for row in rows] == ["due"]


def test_a_queued_alert_is_sent(format_3):
    alerts = [message["Subject"] for message in format_3.mail.messages if message["To"] == ALERTED]
    assert alerts.count("[consentdash] Nobody has been told of some requests to delete data (1)") == 1


@pytest.mark.parametrize("version", [1, 2, 3])
def test_with_events_off_an_earlier_request_to_delete_is_handed_to_staff(product, fiskil, version):
    Upgraded(product, fiskil, version).restore()
    assert product.run("audit", "checkpoint").returncode == 0
    waiting = "SELECT arrangement_id FROM consents_deletionrequest JOIN consents_consent ON consent_id = id"
    assert product.query(f"{waiting} WHERE NOT is_passed_on") == [
        ("confirmed" if version == 1 else "untold",)
    ]


def test_the_host_can_end_a_session_that_a_release_began(upgraded):
    """Last of these, because it signs her out."""
    assert upgraded.visitor().delete("/api/v1/sessions?end_user_id=ana", headers=API).status_code == 204
    assert not statuses(upgraded.visitor(consentdash_session=upgraded.outside["consumer_cookie"]).get("/"))

"""Without --revoke. No test here has a database, so a query would fail it."""

import re
from copy import deepcopy

import pytest

from consents.sandbox import api, server
from consents.sandbox.exchange import as_json
from tests.support.cast import OWNER
from tests.support.docs import ROOT

pytestmark = pytest.mark.usefixtures("row")

BASIC, DETAIL = "bank:accounts.basic:read", "bank:accounts.detail:read"


def test_it_answers_each_line_of_the_table_in_the_docs(probe):
    table = (ROOT / "docs" / "fiskil.md").read_text().partition("| Unknown |")[2].partition("\n\n")[0]
    assert list(probe().answers) == re.findall(r"^\| (.+?) \|", table, re.MULTILINE)


def test_it_changes_nothing_at_fiskil(probe, fiskil):
    before = deepcopy(fiskil.consents)
    assert probe().exit_code == 0
    assert fiskil.consents == before
    assert set(fiskil.calls) == {"token", "list", "end_users", "permissions"}


@pytest.mark.parametrize(
    ("switches", "question", "mark", "words"),
    [
        ({}, "bad keys", "ok", "401"),
        ({"bad_keys_status": 403}, "bad keys", "ok", "403"),
        ({}, "everybody's", "ok", "other end users' consents"),
        ({"ignore_end_user_filter": True}, "everybody's", "ok", "drops those rows"),
        ({"refuse_whole_list": True}, "everybody's", "FIX", "400"),
        ({"whole_list_is_empty": True}, "everybody's", "FIX", "leaves out"),
        ({"max_page_size": 1}, "everybody's", "ok", "other end users' consents"),
        ({}, "without `email`", "ok", "other end users"),
        ({"refuse_all_end_users": True}, "without `email`", "ok", "400"),
        ({}, "empty list", "ok", "`[]`"),
        ({"null_for_empty_list": True}, "empty list", "ok", "`null`"),
        ({"null_for_empty_list": True, "bare_arrays": True}, "empty list", "ok", "`null`"),
        ({"unknown_end_user_is_404": True}, "empty list", "ok", "404 end_user_not_found"),
        (
            {"unknown_end_user_is_404": True, "unknown_end_user_error": "not_found"},
            "empty list",
            "FIX",
            "404",
        ),
        ({"ignore_end_user_filter": True}, "empty list", "?", "other people's rows"),
        ({}, "page size", "ok", "is a URL, and its cursor works"),
        ({}, "page size", "ok", "default page: at least 3 rows - order: oldest first"),
        ({"next_link_is_path": True}, "page size", "ok", "is a path"),
        ({"default_page_size": 2}, "page size", "ok", "default page: 2 rows"),
        ({"newest_first": True}, "page size", "ok", "newest first"),
        ({"bare_arrays": True}, "page size", "ok", "a bare array"),
        ({"refuse_whole_list": True}, "page size", "ok", "at least 2 rows"),
        ({}, "Missing fields", "ok", "app_logo: empty text"),
        ({"omitted_fields": ["expires_at"]}, "Missing fields", "ok", "expires_at: missing"),
        ({"omitted_fields": ["expires_at"], "zero_values": True}, "Missing fields", "ok", "at: zero date"),
        ({"omitted_fields": ["expires_at"], "omission_rate": 0}, "Missing fields", "ok", "expires_at: time"),
        ({"omitted_fields": ["active"]}, "Missing fields", "FIX", "2 of 2 rows could not be read"),
        ({"local_nanosecond_times": True}, "Missing fields", "ok", "to the nanosecond with an offset"),
        ({"unreadable_row_rate": 1}, "Missing fields", "FIX", "2 of 2 rows could not be read"),
        ({"missing_row_rate": 1}, "Missing fields", "?", "no consents"),
        ({}, "two rows", "?", "Renew one"),
        ({}, "once-off", "ok", "1 consent as once-off, with a `duration`."),
        ({"once_off_has_no_duration": True}, "once-off", "ok", "0 or missing"),
        ({"omitted_fields": ["duration", "expires_at"]}, "once-off", "?", "please report"),
        ({}, "short names", "ok", "3 short names"),
        ({"permissions_as_scopes": True}, "short names", "ok", "3 CDR scopes"),
        ({}, "Which scope", "ok", "covers Fiskil's 16 names"),
        ({"bare_arrays": True}, "Which scope", "ok", "covers Fiskil's 16 names"),
        ({"permission_scopes": {"accounts": BASIC}}, "Which scope", "ok", f"the larger {DETAIL}"),
        ({"permission_scopes": {"balances": DETAIL}}, "Which scope", "FIX", f"{DETAIL}; we say {BASIC}"),
        (
            {"permission_scopes": {"loans": "bank:loans:read"}},
            "Which scope",
            "FIX",
            "loans: Fiskil says bank",
        ),
        ({"permission_scopes": {"der": ""}}, "Which scope", "ok", "der: not in Fiskil's table"),
        ({"faults": {"permissions": "404"}}, "Which scope", "?", "404"),
        ({"faults": {"permissions": "html"}}, "Which scope", "?", "not JSON"),
        ({}, "Rate limits", "?", "does not provoke"),
        ({"rate_limit": (4, 60), "retry_after": "60"}, "Rate limits", "ok", "Retry-After of 60 seconds"),
        ({"rate_limit": (4, 60), "retry_after": ""}, "Rate limits", "ok", "no usable Retry-After"),
        ({"keys_may_revoke": False}, "key scope", "?", "--revoke"),
        ({"hex_signature": True}, "signature", "?", "go to the server"),
        ({"webhook_id_is_arrangement_id": False}, "order of webhooks", "?", "go to the server"),
        ({"drops_return_query": True, "renews_ended_consents": False}, "query string", "?", "a browser"),
    ],
)
def test_it_reports_what_each_switch_does(probe, switches, question, mark, words):
    run = probe(**switches)
    assert run.on(question).split()[0] == mark
    assert words in run.on(question)
    assert run.exit_code == (1 if mark == "FIX" or "refuse_whole_list" in switches else 0)


@pytest.mark.parametrize(("two_rows", "words"), [(True, "more than one row"), (False, "has one row")])
def test_it_counts_the_rows_of_a_renewed_consent(probe, fiskil, row, two_rows, words):
    fiskil.switches.two_rows_after_renewal = two_rows
    fiskil.renew(row)
    assert words in probe().on("two rows")


@pytest.mark.parametrize(("is_dropped", "mark"), [(False, "ok"), (True, "?")])
def test_an_earlier_revocation_shows_only_if_it_stays_listed(probe, fiskil, row, is_dropped, mark):
    fiskil.revoke(row["arrangement_id"])
    assert probe(drop_revoked_rows=is_dropped).on("stays in the list").split()[0] == mark


def test_a_value_that_we_would_silently_lose_is_reported(probe, row):
    row["expires_at"] = "next March"
    assert probe().on("Missing fields").startswith("FIX consentdash cannot read a value of: expires_at.")


@pytest.mark.parametrize(
    ("switches", "mark", "words"),
    [
        ({}, "ok", "had a `Date`"),
        ({"sends_date": False}, "ok", "cannot notice that our clock is wrong"),
        ({"clock_ahead": -330}, "FIX", "seconds ahead of"),
        ({"clock_ahead": 330}, "FIX", "seconds behind"),
    ],
)
def test_it_says_whether_replies_have_a_date_and_whether_our_clock_agrees(probe, switches, mark, words):
    answer = probe(**switches).on("`Date` header")
    assert answer.split()[0] == mark
    assert words in answer


def test_a_date_that_cannot_be_read_counts_as_none(probe, monkeypatch):
    monkeypatch.setattr(server, "formatdate", lambda *arguments, **options: "soon")
    assert "no usable `Date`" in probe().on("`Date` header")


def test_a_new_field_is_named(probe, row):
    row["revoked_at"] = None
    assert "revoked_at: null (1), missing (1); not used" in probe().on("Missing fields")


@pytest.mark.parametrize(
    ("links", "words"),
    [({}, "no link to the rest"), ({"next": "/v1/consent?cursor=1"}, "held no cursor")],
)
def test_paging_that_would_lose_rows_is_reported(probe, row, monkeypatch, links, words):
    def list_consents(state, call):
        if call.query.get("page[size]") == "1":
            return as_json({"consents": [row], "links": links})
        return api.list_consents(state, call)

    monkeypatch.setitem(server.API, ("GET", "/v1/consent"), ("list", list_consents))
    answer = probe().on("page size")
    assert answer.startswith("FIX")
    assert words in answer


def test_it_asks_nothing_more_after_a_429(probe, fiskil):
    probe(rate_limit=(3, 60), retry_after="60")
    assert fiskil.calls.total() == 4


@pytest.mark.parametrize("fault", ["403", "429", "500", "reset", "html", "no-list", "endless-pages"])
def test_a_list_that_cannot_be_read_is_an_error_and_no_report(probe, fault):
    run = probe(faults={"list": fault}, retry_after="60")
    assert run.output.startswith("Could not list this end user's consents: Fiskil")
    assert run.exit_code == 1


def test_keys_of_another_team_are_suspected(probe):
    run = probe(sandbox_keys=True)
    assert run.output.endswith("Fiskil does not know this end user. Check the id, and whose keys these are.")
    assert run.exit_code == 1


@pytest.mark.parametrize("end_user_id", ["", " ", "x" * 801])
def test_a_bad_id_is_refused_before_any_call(probe, fiskil, end_user_id):
    assert "must not be empty" in probe(end_user_id=end_user_id).output
    assert not fiskil.calls


def test_the_real_command_makes_no_database(product):
    finished = product.run("probe", f" {OWNER} ")
    assert (finished.returncode, finished.stderr) == (0, "")
    assert finished.stdout.endswith("Nothing was changed.\n")
    assert not list(product.folder.rglob("*.sqlite3"))

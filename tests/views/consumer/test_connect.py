import re
from datetime import timedelta

import pytest
import requests
from django.test import Client
from django.utils import timezone

from consentdash.config import links
from consents.display import wording
from consents.models import AuditEntry, EndUser
from consents.sandbox.state import stamp
from consents.services.consumer import connections
from consents.services.sign_in import sessions
from tests.support.acts import actions, copy_of, stop_sharing, stored
from tests.support.cast import HTMX, OWNER, STRANGER, in_frame
from tests.support.html import statuses, text

CONNECTED = "Your account is connected"


@pytest.fixture(autouse=True)
def through_fiskil(settings, installed, fiskil):
    settings.CONNECT, settings.APP_URL = "fiskil", "pocket://home"
    fiskil.end_users[OWNER] = {"id": OWNER, "email": "alice@example.com", "name": ""}


def expired(fiskil, days_ago=2, **fields):
    return copy_of(fiskil.add(OWNER, age_days=90 + days_ago, days=90, **fields))


def at_fiskil(started, choice, **fields):
    """The address that Fiskil sends the browser back to."""
    answer = requests.post(
        started["Location"], {"choice": choice, **fields}, allow_redirects=False, timeout=5
    )
    return answer.headers["Location"]


def only_session(fiskil):
    [session] = fiskil.auth_sessions.values()
    return session


def test_nothing_is_offered_until_it_is_set(owner, fiskil, settings):
    settings.CONNECT = ""
    consent = expired(fiskil)
    page = text(owner.get("/"))
    assert "Your consent for Bunyip Bank expired on" in page
    assert "Connect" not in page
    assert owner.post("/connect/").status_code == 404
    assert owner.post(f"/consents/{consent.pk}/connect/").status_code == 404


def test_somebody_with_no_consent_connects_the_institution_that_they_choose(owner):
    assert "Connect an account You will go to Fiskil" in text(owner.get("/")).replace("Opening… ", "")
    way_back = at_fiskil(owner.post("/connect/"), "approve", institution_id="min-min-energy")
    assert CONNECTED in text(owner.get(way_back))
    assert re.search(r"Min Min Energy.*Connect an account", text(owner.get("/")))


def test_connecting_again_starts_a_new_consent_at_the_same_institution(owner, fiskil):
    consent = expired(fiskil, institution_id="yowie", institution_name="Yowie Power")
    assert "Connect again" in text(owner.get("/"))
    assert "Connect again" in text(owner.get(f"/consents/{consent.pk}/"))
    started = owner.post(f"/consents/{consent.pk}/connect/")
    assert only_session(fiskil)["institution_id"] == "yowie"
    assert "arrangement_id" not in only_session(fiskil)
    assert CONNECTED in text(owner.get(at_fiskil(started, "approve")))
    assert "expired on" not in text(owner.get("/"))
    assert owner.post(f"/consents/{consent.pk}/connect/").status_code == 409


def test_a_consent_that_comes_back_under_its_old_id_counts_as_connected(owner, fiskil):
    consent = expired(fiskil)
    owner.post(f"/consents/{consent.pk}/connect/")
    fiskil.renew(fiskil.newest_row(consent.arrangement_id))
    assert CONNECTED in text(owner.get(only_session(fiskil)["redirect_uri"]))


def test_an_old_id_counts_as_connected_when_they_chose_the_institution_too(owner, fiskil):
    copy_of(row := fiskil.add(OWNER, age_days=130, days=90))
    owner.post("/connect/")
    fiskil.renew(row)
    assert "Your account is connected" in text(owner.get(only_session(fiskil)["redirect_uri"]))


def test_a_renewal_from_before_the_start_is_not_called_connected(owner, fiskil):
    consent = copy_of(row := fiskil.add(OWNER, age_days=92, days=90))
    fiskil.renew(row)
    owner.post(f"/consents/{consent.pk}/connect/")
    assert "Your account is connected" not in text(owner.get(only_session(fiskil)["cancel_uri"]))


def test_nobody_connects_again_for_another(stranger, fiskil):
    assert stranger.post(f"/consents/{expired(fiskil).pk}/connect/").status_code == 404


def test_a_recent_expiry_is_one_line_for_each_institution_on_the_first_page(owner, fiskil):
    expired(fiskil, days_ago=9)
    latest = expired(fiskil, days_ago=2)
    expired(fiskil, days_ago=31, institution_id="2", institution_name="Long Ago Bank")
    page = owner.get("/")
    assert re.findall(r"Your consent for (.*?) expired on (.*?)\.", text(page)) == [
        ("Bunyip Bank", wording.day(latest.expires_at))
    ]
    assert statuses(page) == []
    assert "Connect" not in text(owner.get("/?show=past"))


def test_there_is_no_invitation_where_they_stopped_sharing(owner, fiskil):
    expired(fiskil)
    current = copy_of(fiskil.add(OWNER, age_days=1))
    late = expired(fiskil, institution_id="2")
    panel = owner.get(f"/consents/{current.pk}/stop/", headers=HTMX)
    outcomes = stop_sharing(owner, current), stop_sharing(owner, late, place="detail")
    for answer in (panel, *outcomes, owner.get(f"/consents/{current.pk}/confirmation/")):
        assert "Connect" not in text(answer)
    assert "expired on" not in text(owner.get("/"))


def test_only_a_new_consent_is_called_connected(owner, fiskil):
    renewed = fiskil.add(OWNER, age_days=80, days=90)
    copy_of(renewed)
    fiskil.add(OWNER, age_days=0)  # We have not heard of it yet.
    owner.post("/connect/")
    fiskil.renew(renewed)
    copy_of(fiskil.add(STRANGER, age_days=0))
    assert "not showing yet" in text(owner.get(only_session(fiskil)["redirect_uri"] + "?success=true"))


def test_the_return_page_shows_a_stranger_nothing_but_the_way_to_the_app(client, fiskil):
    panel = client.post("/embed/connect/", headers=in_frame())
    [link] = re.findall(r'href="(http[^"]+)"\s+target="_blank"', panel.text)
    page = client.get(at_fiskil({"Location": link}, "approve"))
    assert CONNECTED in text(page)
    assert 'href="pocket://home"' in page.text
    assert not re.search(f"Bunyip|{OWNER}|Back to your data sharing", page.text)


@pytest.mark.parametrize(
    ("error_type", "words"),
    [
        ("CONSENT_ENDUSER_DENIED", "was cancelled"),
        ("AUTH_SESSION_CANCELLED", "was cancelled"),
        ("AUTH_SESSION_INVALID", "already used"),
        ("CONSENT_TIMEOUT", "took too long"),
        ("CONSENT_OTP_FAILURE", "one-time code"),
        ("CONSENT_ENDUSER_INELIGIBLE", "no account that you can share"),
        ("CONSENT_UPSTREAM_PROCESSING_ERROR", "a problem on its side"),
        ("Call 1900 SCAM", "could not complete it"),
        ("", "could not be finished"),
    ],
)
def test_each_failure_has_its_words_and_a_way_on(owner, error_type, words):
    page = owner.get(
        at_fiskil(owner.post("/connect/"), "cancel").partition("?")[0], {"error_type": error_type}
    )
    assert words in text(page)
    assert "whenever you like" not in text(page)  # Starts are limited, and some causes last.
    assert "Try again Back to your data sharing Back to the app" in text(page)
    assert "SCAM" not in page.text


@pytest.mark.parametrize("kind", ["connection", "renewal"])
def test_a_failure_is_audited_once_with_fiskils_ids_and_staff_see_them(owner, viewer, fiskil, kind):
    consent = copy_of(fiskil.add(OWNER, age_days=80, days=90))
    started = owner.post("/connect/" if kind == "connection" else f"/consents/{consent.pk}/renew/")
    [session_id] = fiskil.auth_sessions
    way_back = at_fiskil(started, "fail")
    Client().get(way_back)
    assert 'href="pocket://home"' in owner.get(way_back).text
    assert actions(kind) == [f"{kind}.started", f"{kind}.failed"]
    page = text(viewer.get(f"/staff/customers/{EndUser.objects.get().public_id}/"))
    assert page.count(f"session ID: {session_id}") == 2
    assert f"error ID: {way_back.partition('error_id=')[2]}" in page


@pytest.mark.parametrize("operation", ["*", "auth_session"])
def test_a_start_that_fiskil_refuses_is_explained_and_audited(owner, fiskil, operation):
    fiskil.switches.faults = {operation: "403"}
    page = owner.post("/connect/")
    assert page.status_code == 503
    assert "Nothing has changed. Try again in a few minutes. Back to your data sharing" in text(page)
    assert AuditEntry.objects.get(action="connection.failed").fiskil_error_id.startswith("err-")


def test_an_outage_on_return_is_called_neither_success_nor_failure(owner, fiskil):
    way_back = at_fiskil(owner.post("/connect/"), "approve")
    fiskil.switches.faults = {"*": "html"}
    assert "We could not check" in text(owner.get(way_back))
    assert actions("connection") == ["connection.started"]


def test_somebody_whom_fiskil_does_not_know_is_told_so_and_is_not_created(stranger, fiskil):
    assert "Fiskil, our data provider, has no record of you" in text(stranger.post("/connect/"))
    assert STRANGER not in fiskil.end_users


def test_starts_are_limited_for_each_person(owner, stranger, fiskil, clock):
    fiskil.add(STRANGER)
    answers = [owner.post("/connect/").status_code for _ in range(connections.STARTS_ALLOWED + 1)]
    assert answers == [302] * connections.STARTS_ALLOWED + [429]
    assert stranger.post("/connect/").status_code == 302
    clock.forward(minutes=connections.WITHIN_MINUTES + 1)
    assert owner.post("/connect/").status_code == 302


def test_a_link_lasts_five_days(owner, client, clock):
    first, second = owner.post("/connect/"), owner.post("/connect/")
    clock.forward(days=4, hours=23)
    way_back = at_fiskil(first, "approve")
    assert CONNECTED in text(client.get(way_back))
    clock.forward(hours=3)
    assert requests.get(second["Location"], timeout=5).status_code == 404
    assert re.search("This link has expired.*Back to the app", text(client.get(way_back)))


def test_of_several_end_users_the_one_that_agreed_last_connects(client, fiskil):
    for name, age_days in (("old", 200), ("new", 5), ("older", 300)):
        copy_of(fiskil.add(name, age_days=age_days))
    client.cookies["consentdash_session"] = sessions.start(["old", "new", "older"])
    client.post("/connect/")
    assert only_session(fiskil)["end_user_id"] == "new"


@pytest.mark.parametrize(
    ("flow", "again"),
    [
        (
            "https://host.example/link?from=us#top",
            "https://host.example/link?from=us&amp;institution_id=a%26b#top",
        ),
        ("pocket:///link", "pocket:///link?institution_id=a%26b"),
    ],
)
def test_the_hosts_own_flow_is_a_link_that_names_the_institution(owner, fiskil, settings, flow, again):
    settings.CONNECT = links.way_to_connect(flow)
    expired(fiskil, institution_id="a&b")
    page, frame = owner.get("/").text, owner.get("/embed/", headers=in_frame()).text
    for address in (flow, again):
        assert re.search(rf'href="{re.escape(address)}"\s*>', page)
        assert re.search(rf'href="{re.escape(address)}"\s+target="_blank"', frame)
    assert owner.post("/connect/").status_code == 404


def test_the_setting_is_fiskil_or_an_address():
    assert links.way_to_connect("Fiskil") == "fiskil"
    for mistake in ("on", "javascript:/alert(1)"):
        with pytest.raises(ValueError, match="use fiskil, or the full address"):
            links.way_to_connect(mistake)


@pytest.mark.parametrize(
    ("unused_days", "terms", "is_said"),
    [
        (14.1, {}, True),
        (13.9, {}, False),
        (20, {"active": False}, False),
        (20, {"duration": 3600}, False),
    ],
)
def test_a_card_says_when_an_idle_ongoing_consent_was_last_used(owner, fiskil, unused_days, terms, is_said):
    row = fiskil.add(OWNER, last_accessed=stamp(timezone.now() - timedelta(days=unused_days)), **terms)
    pages = text(owner.get("/")) + text(owner.get("/?show=past"))
    assert (f"Last used on {wording.day(stored(row).last_accessed)}" in pages) is is_said

"""A page that was drawn before something changed, or that is sent or loaded twice."""

import re

import pytest
from django.test import Client

from consents.models import Collection, Revocation
from consents.services.sign_in import one_time_tokens
from tests.support.acts import copy_of, stop_sharing, stored
from tests.support.cast import HTMX, OWNER, STRANGER
from tests.support.disposals import cancel, elect, new_disposal, report
from tests.support.html import statuses, text


def form_in(page, action):
    """The address and the hidden fields of the form whose address ends like this."""
    address, inside = re.search(rf'action="([^"]*{action})"(.*?)</form>', page.text, re.DOTALL).groups()
    fields = {}
    for name, value in re.findall(r'type="hidden" name="(\w+)" value="([^"]*)"', inside):
        fields.setdefault(name, []).append(value)
    return address, fields


def has_changed(client, page):
    return "Show the latest" in text(client.post(*form_in(page, "/check/"), headers=HTMX))


def test_a_check_notices_the_hosts_report_of_deletion(owner, fiskil, disposals):
    disposal = new_disposal(fiskil)
    page = owner.get(f"/consents/{disposal.consent.pk}/")
    assert not has_changed(owner, page)
    report(disposal, "deleted")
    assert has_changed(owner, page)


@pytest.mark.parametrize("change", ["election", "use", "collection", "accounts"])
def test_a_check_notices_whatever_else_the_details_show(owner, fiskil, change):
    consent = copy_of(row := fiskil.add(OWNER))
    page, the_list = owner.get(f"/consents/{consent.pk}/"), owner.get("/")
    assert not has_changed(owner, page)
    if change == "election":
        elect(owner, consent)
    elif change == "collection":
        moment = consent.created_at
        Collection.objects.create(consent=consent, kind="banking.accounts", first_at=moment, last_at=moment)
    else:
        row.update({"last_accessed": row["expires_at"]} if change == "use" else {"account_ids": ["new"]})
    assert has_changed(owner, page)
    assert has_changed(owner, the_list) is (change == "election")


def test_an_empty_list_stops_doubting_once_fiskil_recovers(owner, fiskil):
    owner.get("/")
    fiskil.switches.faults = {"*": "html"}
    page = owner.post("/check/", follow=True)
    assert "Nothing to show from our last check" in text(page)
    fiskil.switches.faults = {}
    assert has_changed(owner, page)


def test_a_stop_takes_away_the_warning_and_the_button_that_it_outdates(owner, fiskil):
    first, _ = copy_of(fiskil.add(OWNER)), copy_of(fiskil.add(OWNER))
    fiskil.switches.faults = {"*": "html"}
    page = owner.post("/check/", follow=True)
    assert re.search(r'id="check-warnings"\s*>\s*<p[^>]*>\s*We could not check', page.text)
    assert re.search(r'id="stop-all"\s*>\s*<form', page.text)
    fiskil.switches.faults = {}
    emptied = re.findall(r'id="([\w-]+)"\s+hx-swap-oob="true">\s*</div>', stop_sharing(owner, first).text)
    assert emptied == ["check-warnings", "stop-all"]


@pytest.mark.parametrize("panel", ["/consents/{}/stop/", "/stop-all/"])
def test_a_stop_deletes_if_its_panel_said_that_deletion_stands(owner, fiskil, panel):
    elect(owner, consent := copy_of(row := fiskil.add(OWNER)))
    page = owner.get(panel.format(consent.pk))
    assert "that request stands" in text(page)
    cancel(owner, consent)
    owner.post(*form_in(page, "/revoke/"))
    assert stored(row).deletion_elected_at
    assert Revocation.objects.get().delete_data


@pytest.mark.parametrize("headers", [{}, HTMX])
def test_an_old_button_asks_before_a_request_to_delete_that_is_now_final(owner, fiskil, headers):
    consent = copy_of(row := fiskil.add(OWNER))
    page = owner.get(f"/consents/{consent.pk}/")
    stop_sharing(owner, consent)
    question = owner.post(*form_in(page, "/request/"), headers=headers, follow=True)
    assert re.search("Sharing has ended since.*You cannot undo this", text(question))
    assert not stored(row).deletion_elected_at
    owner.post(*form_in(question, "/request/"))
    assert stored(row).deletion_elected_at


def test_the_result_of_stopping_all_can_be_reloaded_by_its_owner_alone(owner, stranger, fiskil):
    copy_of(fiskil.add(OWNER)), copy_of(fiskil.add(OWNER)), copy_of(fiskil.add(STRANGER))
    result = owner.post(*form_in(owner.get("/stop-all/"), "/revoke/"))["Location"]
    for _ in range(2):
        assert text(owner.get(result)).count("Sharing has stopped.") == 2
    assert stranger.get(result)["Location"] == "/"


def test_stopping_all_says_what_each_kind_of_data_includes(owner, fiskil):
    consent = copy_of(fiskil.add(OWNER))
    includes = re.compile(r'<dl class="clusters">.*?</dl>', re.DOTALL)
    [single] = includes.findall(owner.get(f"/consents/{consent.pk}/stop/").text)
    assert includes.findall(owner.get("/stop-all/").text) == [single]


@pytest.mark.parametrize(
    ("method", "path", "headers", "is_said"),
    [
        ("get", "/?show=past", {}, False),
        ("get", "/?q=bank", HTMX, False),
        ("get", "/consents/{}/confirmation/?already", {}, False),
        ("post", "/check/", HTMX, False),
        ("get", "/consents/{}/stop/", HTMX, True),
        ("post", "/consents/{}/revoke/", {}, True),
    ],
)
def test_only_a_refused_action_is_said_not_to_have_been_carried_out(
    owner, fiskil, clock, method, path, headers, is_said
):
    consent = copy_of(fiskil.add(OWNER))
    clock.forward(hours=3)
    answer = getattr(owner, method)(path.format(consent.pk), headers=headers)
    page = text(owner.get(answer.get("Location") or answer["HX-Redirect"]))
    assert "Your session has ended" in page
    assert ("not carried out" in page) is is_said


@pytest.mark.parametrize(("purpose", "path"), [("email", "/sign-in/link/"), ("link-to-send", "/enter/")])
@pytest.mark.parametrize("first_answer_arrives", [True, False])
def test_a_double_click_on_sign_in_leads_to_their_list(
    client, installed, fiskil, mail, clock, purpose, path, first_answer_arrives
):
    fiskil.add(OWNER)
    fields = {"token": one_time_tokens.issue(purpose, [OWNER])}
    another_browser = Client()
    client.get(path, fields), another_browser.get(path, fields)
    client.post(path, fields)
    if not first_answer_arrives:
        del client.cookies["consentdash_session"]
    assert statuses(client.post(path, fields, follow=True)) == ["active"]
    assert another_browser.post(path, fields).status_code == 403
    clock.forward(minutes=1)
    assert statuses(client.post(path, fields, follow=True)) == ["active"]
    client.post("/sign-out/")
    assert client.post(path, fields).status_code == 403

import pytest
from bs4 import BeautifulSoup

from consents.display import amendments
from consents.models import AuditEntry, Disposal, EndUser
from consents.services.local_copy import names, reconcile
from consents.services.worker import registry
from tests.support.acts import consumer, copy_of, stop_sharing
from tests.support.cast import OWNER
from tests.support.disposals import new_disposal
from tests.support.html import text


def url():
    return f"/staff/customers/{EndUser.objects.get(pk=OWNER).public_id}/"


def page(client):
    return BeautifulSoup(client.get(url()).text, "html.parser")


def test_a_consents_actions_are_together(operator, fiskil, disposals):
    copy_of(fiskil.add(OWNER)), new_disposal(fiskil)
    actions = [
        [
            " ".join(next(each.stripped_strings).split())
            for each in card.select(":scope > .actions :is(a, button)")
        ]
        for card in page(operator).select("article")
    ]
    assert actions == [["Revoke"], ["Record outcome"]]


def test_only_ended_consents_that_need_nothing_are_folded(viewer, fiskil, disposals, settings):
    def folded():
        return [card.h2.text for card in page(viewer).select("details.ended article")]

    copy_of(fiskil.add(OWNER, institution_name="Current")), new_disposal(fiskil)
    assert folded() == []
    Disposal.objects.update(state="done", outcome="deleted")
    settings.DISPOSAL_DAYS = None
    stop_sharing(consumer(), copy_of(fiskil.add(OWNER, institution_name="Untold")), delete_data="on")
    assert folded() == ["Bunyip Bank"]


def test_an_email_is_shown_with_its_cause_and_views_are_apart(viewer, fiskil, mail):
    consent = copy_of(fiskil.add(OWNER, age_days=0))
    registry.run_due()
    mail.refusals["alice@example.com"] = "550 No such user"
    stop_sharing(consumer(), consent)
    registry.run_due()
    rows = [" ".join(row.text.split()) for row in page(viewer).select("[aria-label=History] tbody tr")]
    assert len(rows) == 3
    assert "Confirmed that sharing has stopped Email not delivered" in rows[0]
    assert "Consent given Email sent" in rows[2]
    assert "Customer page opened" in page(viewer).select_one("[aria-label='Who has looked']").text


@pytest.mark.parametrize(
    "name, old, new, said",
    [
        (
            "permissions",
            ["payees"],
            ["transactions"],
            "Data added: Transaction details. Data removed: Saved payees.",
        ),
        ("permissions", ["balances"], ["accounts"], "Data added: Account balance and details."),
        (
            "permissions",
            ["accounts"],
            ["balances"],
            "Data removed: Account balance and details. "
            "Still shared, in less detail: Account name, type and balance.",
        ),
        ("permissions", ["accounts"], ["accounts", "balances"], "The data that is shared has not changed."),
        ("account_ids", ["a", "b"], ["b", "c"], "Accounts added: c. Accounts removed: a."),
    ],
)
def test_an_amendment_is_what_was_added_and_removed(name, old, new, said):
    assert " ".join(amendments.sentences({name: {"from": old, "to": new}})) == said


def test_forgetting_is_offered_to_admins_once_nothing_is_open(admin, operator, fiskil):
    consent = copy_of(fiskil.add(OWNER))
    assert "not yet, because they have 1 current consent" in text(admin.get(url()))
    assert "Nothing was erased" in text(admin.post(f"{url()}forget/", follow=True))
    stop_sharing(consumer(), consent)
    assert "Forget" not in text(operator.get(url()))
    assert "Yes, forget" in text(admin.get(f"{url()}forget/"))
    assert EndUser.objects.get().email
    assert "were erased on" in text(admin.post(f"{url()}forget/", follow=True))
    assert not EndUser.objects.get().email
    assert AuditEntry.objects.get(action="customer.forgotten").actor == admin.member.email


def test_a_forgotten_persons_name_in_a_note_leaves_their_page(admin, fiskil):
    form = {"channel": "phone", "note": "Alice Liddell rang", "reference": "Liddell-1"}
    consent = copy_of(fiskil.add(OWNER))
    admin.post(f"{url()}revoke/", form | {"consent": consent.pk})
    assert "Liddell" in admin.get(url()).text
    assert "notes and references remain in those audit rows" in text(admin.get(f"{url()}forget/"))
    assert "Liddell" not in admin.post(f"{url()}forget/", follow=True).text


@pytest.mark.parametrize(
    "stored, typed",
    [
        ("Ana De Silva", "DeSilva"),
        ("Ana De Silva", "desilva ana"),
        ("Ana DeSilva", "De Silva"),
        ("Ana DeSilva", "ana de silva"),
        ("Jan van der Berg", "Vanderberg"),
        ("Jan Vanderberg", "van der berg"),
        ("Mary Jane Smith", "maryjane"),
    ],
)
def test_spaces_inside_a_name_do_not_matter(viewer, fiskil, stored, typed):
    fiskil.add(OWNER, name=stored), fiskil.add("other", name="Ana Delta Berg")
    reconcile.sync(), names.read_all()
    found = text(viewer.get("/staff/customers/", {"q": typed}))
    assert "alice@example.com" in found
    assert "other@example.com" not in found

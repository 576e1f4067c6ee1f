import pytest

from consents.models import Revocation
from consents.services.bulk import batches, directory, results
from tests.support.acts import copy_of
from tests.support.batches import advance, previewed, row_results, stored
from tests.support.spreadsheets import workbook

pytestmark = pytest.mark.usefixtures("installed")


def matched(batch):
    return [line.row.person_id for line in results.lines(batch)]


def named(batch):
    return sorted(batch.items.values_list("consent__arrangement_id", flat=True))


def test_a_preview_sorts_the_rows_and_revokes_nothing(fiskil):
    fiskil.add("ann")
    fiskil.add("bo", active=False)
    fiskil.end_users["cy"] = {"id": "cy", "email": "cy@example.com", "name": ""}
    batch = previewed("ID\nann\nbo\ncy\nnobody\nann@example.com\n1.23E+11\n")
    assert row_results(batch) == [
        "To revoke",
        "Already ended",
        "No consents",
        "Unknown",
        "Repeat",
        "Unreadable",
    ]
    assert fiskil.deleted == []
    assert not Revocation.objects.exists()


@pytest.mark.parametrize(
    "content",
    [
        "End user ID\nann",
        "End user ID\n'ann\u200b",
        "Email\n ANN@example.com",
        'Email\n"Lee, Ann <ann@example.com>"',
        "Email\nmailto:ann@example.com",
        "ann@example.com",
        "End user ID,Email\nann,an.old.address@example.com",
    ],
)
def test_somebody_who_is_not_in_the_copy_is_looked_up_at_fiskil(fiskil, content):
    fiskil.add("ann", arrangement_id="a1")
    fiskil.add("ann", arrangement_id="a2")
    fiskil.add("bo")
    assert named(previewed(content)) == ["a1", "a2"]


@pytest.mark.parametrize("content", ["Arrangement ID\na1", "a1", "Email,Arrangement ID\nann@example.com,a1"])
def test_an_arrangement_id_names_that_consent_alone(fiskil, content):
    fiskil.add("ann", arrangement_id="a1")
    fiskil.add("ann", arrangement_id="a2")
    assert named(previewed(content)) == ["a1"]


def test_the_preview_does_not_trust_an_old_copy(fiskil):
    copy_of(fiskil.add("ann", arrangement_id="a1"))
    fiskil.add("ann", arrangement_id="a2")
    assert named(previewed("ann")) == ["a1", "a2"]


def test_a_shared_email_is_ambiguous_even_if_the_copy_holds_only_one_of_them(fiskil):
    copy_of(fiskil.add("ann", end_user_email="family@example.com"))
    fiskil.add("bo", end_user_email="family@example.com")
    batch = previewed("family@example.com")
    assert row_results(batch) == ["Ambiguous"]
    assert "ann, bo" in batch.rows.get().explanation
    assert named(batch) == []


@pytest.mark.parametrize(
    "content",
    [
        "End user ID,Email\nann,bo@example.com",
        "End user ID,Arrangement ID\nann,b1",
        "Arrangement ID\nshared",
        "b1",
    ],
)
def test_a_row_that_could_mean_two_people_is_ambiguous(fiskil, content):
    for row in (
        fiskil.add("ann", arrangement_id="shared"),
        fiskil.add("bo", arrangement_id="shared", institution_id="2"),
        fiskil.add("bo", arrangement_id="b1"),
        fiskil.add("b1"),
    ):
        copy_of(row)
    assert row_results(previewed(content)) == ["Ambiguous"]


def test_an_address_that_somebody_has_given_up_is_not_taken_for_them(fiskil):
    copy_of(fiskil.add("ann"))
    fiskil.change_email("ann", "new@example.com")
    assert row_results(previewed("ann@example.com")) == ["Ambiguous"]


@pytest.mark.parametrize(
    ("written", "meant"),
    [
        ("sean.o\u2019brien@example.com", "sean"),
        ("sean.o brien@example.com", None),
        ("sean.o,brien@example.com", None),
    ],
)
def test_the_end_of_an_address_is_never_taken_for_another(fiskil, written, meant):
    fiskil.add("sean", end_user_email="sean.o'brien@example.com")
    fiskil.add("brien")
    assert matched(previewed(workbook(["Email"], [written]))) == [meant]


def test_ids_are_text(fiskil):
    for end_user_id in ("00123", "123", "0456", "Ann", "ann"):
        copy_of(fiskil.add(end_user_id))
    batch = previewed("End user ID\n00123\n123\n456\nAnn\nANN\n")
    assert matched(batch) == ["00123", "123", None, "Ann", None]
    assert "There is a 0456" in batch.rows.get(number=4).explanation


def test_a_numeric_cell_that_may_have_lost_its_zeros_is_ambiguous(fiskil):
    for end_user_id in ("00123", "123", "789"):
        fiskil.add(end_user_id)
    assert row_results(previewed(workbook(["End user ID"], [123], [789]))) == ["Ambiguous", "To revoke"]


def test_a_long_file_reads_the_list_once_and_not_once_a_person(fiskil):
    people = [fiskil.add(f"user{number}")["end_user_id"] for number in range(directory.LONG_FILE)]
    batch = previewed("\n".join(people))
    assert results.Tally(batch).plan["consents"] == len(people)
    assert fiskil.calls["list"] + fiskil.calls["end_users"] < 10


def test_a_long_file_gets_on_when_the_whole_list_does_not_fit_the_rate_limit(fiskil, clock):
    people = [fiskil.add(f"user{number}")["end_user_id"] for number in range(directory.LONG_FILE)]
    fiskil.switches.max_page_size, fiskil.switches.retry_after = 10, "3600"
    fiskil.switches.rate_limit = (8, 3600)
    batch = stored("\n".join(people))
    for _ in range(2):
        advance(batch)
        clock.forward(minutes=61)
    assert row_results(batch)[0] == "To revoke"


def test_an_arrangement_is_not_called_unknown_if_fiskil_will_not_give_its_list(fiskil):
    fiskil.add("ann", arrangement_id="a1")
    fiskil.switches.refuse_whole_list = True
    assert row_results(previewed("a1\nann")) == ["Not checked", "To revoke"]


@pytest.mark.parametrize("fault", ["503", "401", "html"])
def test_an_outage_pauses_the_preview_and_never_reads_as_unknown(fiskil, clock, fault):
    fiskil.add("ann")
    fiskil.switches.faults = {"*": fault}
    batch = stored("ann")
    advance(batch)
    assert row_results(batch) == ["Waiting"]
    assert "Fiskil" in batch.problem
    fiskil.switches.faults = {}
    clock.forward(minutes=2)
    advance(batch)
    assert row_results(batch) == ["To revoke"]


def test_during_an_outage_the_preview_can_be_finished_from_the_copy(fiskil):
    copy_of(fiskil.add("ann"))
    fiskil.add("bo")
    fiskil.switches.faults = {"*": "503"}
    batch = stored("ann\nbo\nann@example.com")
    advance(batch)
    batches.go_on_without_fiskil(batch)
    advance(batch)
    assert row_results(batch) == ["To revoke", "Not checked", "Not checked"]

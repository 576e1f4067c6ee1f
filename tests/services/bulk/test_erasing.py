import json
from datetime import date

import pytest

from consents.models import BulkFile, EndUser
from consents.services import erasure
from consents.services.bulk import batches, erasing, intake, kept_file, result_file
from tests.support.acts import copy_of
from tests.support.batches import OPERATOR, advance, confirmed, finished

pytestmark = pytest.mark.usefixtures("installed")


def test_erasing_a_person_takes_their_address_out_and_keeps_their_request(fiskil):
    fiskil.add("ann")
    fiskil.add("joann")
    batch = confirmed(
        f"Email,Date received\nAnn <ANN@example.com>,\nann@example.com,{date.max}\njoann@example.com,\n"
    )
    erasing.erase_person(EndUser.objects.get(pk="ann"), {"ann@example.com"})
    emails = batch.rows.order_by("number").values_list("email", flat=True)
    assert list(emails) == ["[erased]", "[erased]", "joann@example.com"]
    advance(batch)
    assert len(fiskil.deleted) == 2


def test_forgetting_a_person_reaches_every_cell_of_a_batch(fiskil):
    fiskil.add("ann")
    fiskil.add("bo")
    batch = finished(
        "Email,Reference,Address,Notes\n"
        "ann@example.com,Ann Lee's letter,1 Elm St,\n"
        "bo@example.com,T-2,2 Oak St,Lives with ann@example.com\n"
    )
    erasure.forget("ann", OPERATOR)
    result = "".join(result_file.as_csv(batch))
    assert [text for text in ("ann@", "Ann Lee", "Elm St", "Oak St", "bo@") if text in result] == [
        "Oak St",
        "bo@",
    ]


def test_forgetting_a_person_reaches_a_file_that_is_waiting_for_an_answer(fiskil):
    copy_of(fiskil.add("ann", active=False))
    content = b"Email,Requester\nstaff@example.com,ann@example.com\nstaff@example.com,bo@example.com\n"
    intake.receive(content, "list.csv", batches.Details("letter"), OPERATOR)
    erasure.forget("ann", OPERATOR)
    file = BulkFile.objects.get()
    for kept in (json.dumps(file.outline), repr(kept_file.unpack(bytes(file.content)))):
        assert ("ann@" in kept, "bo@" in kept) == (False, True)

from io import StringIO

import pytest
from django.core.management import call_command

from tests.support.acts import consumer
from tests.support.cast import OWNER, STRANGER, embed_token

pytestmark = pytest.mark.usefixtures("installed")
UNKNOWN = "Fiskil does not know"


@pytest.fixture(autouse=True)
def people(fiskil):
    fiskil.add(OWNER)
    fiskil.end_users[STRANGER] = {"id": STRANGER, "email": "", "name": ""}  # Known, with no consents.


@pytest.mark.parametrize("is_404", [False, True])
@pytest.mark.parametrize("end_user_id, is_unknown", [(OWNER, False), (STRANGER, False), ("user-17", True)])
def test_the_log_says_when_a_token_names_nobody(fiskil, caplog, end_user_id, is_unknown, is_404):
    fiskil.switches.unknown_end_user_is_404 = is_404
    assert consumer(end_user_id).get("/").status_code == 200
    assert (UNKNOWN in caplog.text) == is_unknown


def test_so_it_does_for_the_frame(client, caplog):
    client.get("/embed/", headers={"Authorization": f"Bearer {embed_token('user-17')}", "HX-Request": "true"})
    assert UNKNOWN in caplog.text


@pytest.mark.parametrize(
    "end_user_id, fault, is_warned",
    [(OWNER, "", False), (STRANGER, "", False), ("alcie", "", True), ("alcie", "503", False)],
)
def test_link_warns_of_a_mistyped_id_and_still_prints_the_link(fiskil, end_user_id, fault, is_warned):
    fiskil.switches.faults = {"*": fault}
    call_command("link", end_user_id, stdout=(out := StringIO()), stderr=(err := StringIO()))
    assert "/enter/?token=" in out.getvalue()
    assert (UNKNOWN in err.getvalue()) == is_warned

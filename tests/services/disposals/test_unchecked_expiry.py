"""Our clock's word is enough to stop using data. Destroying it needs Fiskil's."""

import pytest

from consents.models import Disposal
from consents.services.worker.registry import run_due
from tests.support.acts import actions, copy_of
from tests.support.cast import OWNER
from tests.support.html import text

pytestmark = pytest.mark.usefixtures("installed", "disposals")


@pytest.fixture
def row(fiskil):
    listed = fiskil.add(OWNER, age_days=364)
    copy_of(listed)
    return listed


def expire_unheard(fiskil, clock):
    fiskil.switches.faults = {"*": "401"}
    clock.forward(days=2)
    run_due()


def hear_from_fiskil(fiskil, clock):
    fiskil.switches.faults = {}
    clock.forward(minutes=5)
    run_due()


def test_a_renewal_that_we_could_not_hear_of_never_makes_the_data_due(row, fiskil, clock, host):
    fiskil.renew(row)
    expire_unheard(fiskil, clock)
    assert (host.types, Disposal.objects.get().state) == (["consent.expired"], "on_hold")
    hear_from_fiskil(fiskil, clock)
    assert Disposal.objects.get().state == "cancelled"
    assert "disposal.taken_off_hold" not in actions()


@pytest.mark.parametrize("is_row_dropped", [False, True])
def test_it_is_due_by_the_same_day_once_fiskil_shows_no_renewal(row, fiskil, clock, is_row_dropped):
    expire_unheard(fiskil, clock)
    due_at = Disposal.objects.get().due_at
    fiskil.switches.drop_revoked_rows = is_row_dropped
    fiskil.revoke(row["arrangement_id"])
    hear_from_fiskil(fiskil, clock)
    assert Disposal.objects.values_list("state", "due_at").get() == ("due", due_at)


def test_an_empty_reply_from_sandbox_keys_shows_nothing(row, fiskil, clock):
    expire_unheard(fiskil, clock)
    fiskil.switches.sandbox_keys = True
    hear_from_fiskil(fiskil, clock)
    assert Disposal.objects.get().state == "on_hold"


def test_an_ordinary_expiry_is_never_on_hold(row, clock):
    clock.forward(days=2)
    run_due()
    assert (Disposal.objects.get().state, actions("disposal.")) == ("due", ["disposal.opened"])


def test_staff_can_release_it(row, fiskil, clock, request):
    expire_unheard(fiskil, clock)
    operator, address = request.getfixturevalue("operator"), f"/staff/disposals/{Disposal.objects.get().pk}/"
    assert "has not yet shown that it was not renewed" in text(operator.get(address))
    assert "is now due" in text(operator.post(f"{address}release/", follow=True))
    assert Disposal.objects.get().state == "due"
    assert actions("disposal.") == ["disposal.opened", "disposal.released", "disposal.taken_off_hold"]

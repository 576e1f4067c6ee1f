"""Rare histories that once broke a promise. Every reply is chosen here, so no dice can change them."""

from contextlib import contextmanager
from functools import wraps

import pytest

from consents.services.local_copy import refresh

from . import acts, drawing
from .history import staged, verdict
from .steps import DAY, HOUR, MINUTE

pytestmark = pytest.mark.django_db

LACKING_THE_ROW = {"missing_row_rate": 1}
UNDATED = {"omitted_fields": ["last_consent"]}
WITHOUT_EMAIL = {"omitted_fields": ["end_user_email"]}


def history(**habits):
    """Plays the function on Ana's one consent, which no reply has shown yet. Then the judge has its say."""

    def decorate(script):
        @wraps(script, assigned=["__name__", "__doc__"])
        def test():
            with staged(1, drawing.faultless(**habits)) as world:
                script(world, world.fiskil.grant(world.fiskil.people["ana"], "ana-1", days=102))
            assert verdict(world) == ""

        del test.__wrapped__  # pytest would take the script's arguments for fixtures.
        return test

    return decorate


@contextmanager
def replies(world, **switches):
    usual = {name: getattr(world.fiskil.switches, name) for name in switches}
    vars(world.fiskil.switches).update(switches)
    yield
    vars(world.fiskil.switches).update(usual)


def look(world, **switches):
    with replies(world, **switches):
        refresh.if_possible("ana")
    world.wait(1)


def work(world, **switches):
    with replies(world, **switches):
        world.work()
    world.wait(1)


def move(world):
    world.wait(6 * MINUTE)
    acts.change_address(world, world.fiskil.people["ana"])


@history(faults={"revoke": "html"})
def test_a_web_page_answers_the_delete_and_then_a_reply_lacks_the_row(world, consent):
    look(world)
    acts.ask_to_stop(world, consent, "console", delete_data=True)
    world.wait(2 * HOUR)
    work(world, **LACKING_THE_ROW)


@history()
def test_a_late_webhook_ends_the_term_before_one_that_we_first_saw_undated(world, consent):
    world.fiskil.revoke(consent.id)
    world.wait(70)
    world.fiskil.renew(consent.row, 40)
    look(world, **UNDATED)
    work(world, **LACKING_THE_ROW)


@history(drop_revoked_rows=True)
def test_a_consent_is_given_again_in_the_second_that_its_ending_was_announced(world, consent):
    look(world)
    world.wait(2 * DAY + 6 * MINUTE)
    world.fiskil.renew(consent.row, 40)
    look(world)
    work(world, **LACKING_THE_ROW)


@history(**WITHOUT_EMAIL)
def test_a_request_to_stop_comes_from_somebody_whose_rows_never_held_an_address(world, consent):
    look(world)
    world.fiskil.revoke(consent.id)
    acts.choose_deletion(world, consent, is_wanted=True)
    acts.ask_to_stop(world, consent, "console")


@history(drop_revoked_rows=True, renewal_keeps_email=True)
def test_a_new_term_brings_up_an_old_address_that_no_row_had_shown(world, consent):
    look(world, **WITHOUT_EMAIL)
    acts.ask_to_stop(world, consent, "api")
    move(world)
    acts.ask_to_stop(world, consent, "frame")
    world.wait(70)
    world.fiskil.renew(consent.row, 40)
    look(world)
    work(world)


@history(drop_revoked_rows=True, **UNDATED)
def test_undated_terms_follow_a_revocation_and_a_change_of_address(world, consent):
    look(world)
    acts.ask_to_stop(world, consent, "page")
    move(world)
    for days in (365, 40):
        world.fiskil.renew(consent.row, days)
        look(world)
    work(world)


@history(rows_follow_email=True, webhook_loss_rate=1, **UNDATED)
def test_a_new_address_first_shows_on_the_ended_row_of_a_renewal_that_we_missed(world, consent):
    look(world)
    world.fiskil.renew(consent.row)
    move(world)
    with replies(world, faults={"revoke": "applied-then-500", "list": "500"}):
        acts.ask_to_stop(world, consent, "api")
    world.wait(10)
    work(world)


@history(**WITHOUT_EMAIL)
def test_a_revocation_is_confirmed_late_for_somebody_whose_rows_never_held_an_address(world, consent):
    look(world)
    with replies(world, faults={"list": "500"}):
        acts.ask_to_stop(world, consent, "frame", delete_data=True)
    world.wait(10)
    work(world)


@history(webhook_loss_rate=1)
def test_deletion_is_asked_for_during_a_new_term_that_replies_keep_hiding(world, consent):
    world.fiskil.revoke(consent.id)
    look(world, omitted_fields=["last_consent", "created_at"])
    world.wait(20)
    world.fiskil.renew(consent.row, 40)
    look(world, **UNDATED)
    with replies(world, **LACKING_THE_ROW):
        acts.choose_deletion(world, consent, is_wanted=True)
        world.wait(6 * MINUTE)
        world.work()
    look(world)
    work(world)

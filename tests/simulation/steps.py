"""What can happen in a history. A step that cannot happen just now does nothing."""

from contextlib import suppress
from datetime import datetime, timedelta

from django.conf import settings

from consents.fiskil import FiskilError
from consents.models import LIST_LAG, Consent, Job
from consents.services import fiskil_calls, job_queue, local_copy
from consents.services.local_copy import refresh
from consents.services.worker import registry

from ..support.cast import HTMX
from . import accidents, acts
from .truth import now

MOST_ARRANGEMENTS = 4
MINUTE, HOUR, DAY = 60, 3600, 86400
PAUSES = [1, 1, 4, 20, 20, 70, 6 * MINUTE, 6 * MINUTE, 2 * HOUR]


def _person(world):
    return world.dice.choice(list(world.fiskil.people.values()))


def _arrangement(world):
    """Most often the first, so that several things happen to one consent."""
    arrangements = list(world.fiskil.arrangements.values())
    return world.dice.choice([arrangements[0], world.dice.choice(arrangements)])


def _owner(world):
    return world.fiskil.people[_arrangement(world).owner]


def _is_deleted(world, end_user_id):
    has_consented = any(each.owner == end_user_id for each in world.fiskil.arrangements.values())
    return has_consented and end_user_id not in world.fiskil.end_users


def grant(world, person=None, age_days=0):
    person, count = person or _person(world), len(world.fiskil.arrangements)
    if count < MOST_ARRANGEMENTS and not _is_deleted(world, person.id):
        days = age_days + world.dice.choice([2, 40, 365])
        arrangement = world.fiskil.grant(person, f"{person.id}-{count + 1}", age_days=age_days, days=days)
        world.tell(f"{arrangement.id} is given, with {days - age_days} days to run")
        if not age_days:
            world.fiskil.announce("consent.received", arrangement.row)


def amend(world):
    if (arrangement := _arrangement(world)).is_live:
        permissions = world.dice.sample(["accounts", "transactions", "payees"], world.dice.randint(0, 2))
        world.fiskil.amend(arrangement.row, permissions=permissions)
        world.tell(f"{arrangement.id} is amended to {permissions}")


def agree_again(world):
    if not _is_deleted(world, (arrangement := _arrangement(world)).owner):
        verb, days = "renewed" if arrangement.is_live else "given again", world.dice.choice([2, 40, 365])
        world.fiskil.renew(arrangement.row, days)
        world.tell(f"{arrangement.id} is {verb}, for {days} days")


def revoke_at_the_bank(world):
    if (arrangement := _arrangement(world)).is_live:
        world.fiskil.revoke(arrangement.id)
        world.tell(f"{arrangement.id} is revoked at the bank")


def reach_an_expiry(world):
    arrangement = _arrangement(world)
    left = (datetime.fromisoformat(arrangement.row["expires_at"]) - now()).total_seconds()
    if 0 < left < 41 * DAY:
        world.wait(max(0, left + world.dice.choice([-2, 1, 10 * MINUTE])))
        world.tell(f"it is about the time that {arrangement.id} was to expire")


def ask_to_stop(world):
    arrangement, delete_data = _arrangement(world), world.dice.random() < 0.35
    route = world.dice.choice(["page", "frame", "console", "api"]) if world.copy_id(arrangement) else "api"
    days_ago = world.dice.choice([0, 0, 8]) if route == "console" else 0
    acts.ask_to_stop(world, arrangement, route, delete_data, days_ago)


def record_a_letter(world):
    stop, delete_data = world.dice.choice([(True, True), (True, True), (True, False), (False, True)])
    days_ago, presses = world.dice.choice([0, 8, 8]), world.dice.choice([1, 1, 2])
    acts.record_a_letter(world, _owner(world), stop, delete_data, days_ago, presses)


def stop_all(world):
    acts.stop_all(world, _owner(world), delete_data=world.dice.random() < 0.5)


def revoke_from_a_file(world):
    acts.revoke_from_a_file(world, _owner(world), delete_data=world.dice.random() < 0.35)


def elect_deletion_or_take_it_back(world):
    if world.copy_id(arrangement := _arrangement(world)):
        acts.choose_deletion(world, arrangement, is_wanted=not arrangement.is_elected(now()))


def elect_after_the_end_in_an_outage(world):
    """Three things must meet for this, which chance alone seldom brings about."""
    arrangement, switches = _arrangement(world), world.fiskil.switches
    if arrangement.is_live:
        world.fiskil.revoke(arrangement.id)
        world.tell(f"{arrangement.id} is revoked at the bank")
    refresh.if_possible(arrangement.owner)
    if world.copy_id(arrangement):
        faults, switches.faults = switches.faults, {"*": "503"}
        world.tell("Fiskil is down for a moment")
        acts.choose_deletion(world, arrangement, is_wanted=True)
        switches.faults = faults


def dispose_of_what_is_due(world):
    acts.dispose_of_what_is_due(world, retains=world.dice.random() < 0.4)


def change_the_policy(world):
    settings.ALWAYS_DELETES = not settings.ALWAYS_DELETES
    world.judge.policies.append((now(), settings.ALWAYS_DELETES))
    world.tell(f"the policy is now {'always to delete' if settings.ALWAYS_DELETES else 'to ask'}")


def switch_disposals_on(world):
    if not settings.DISPOSAL_DAYS:
        settings.DISPOSAL_DAYS = 30
        world.tell("disposals are switched on")


def forget(world):
    acts.forget(world, _owner(world))


def let_a_month_pass(world):
    world.work()  # The product does not promise to get by without a worker for that long.
    if not Job.objects.exclude(key="periodic").exists():
        world.wait(31 * DAY)
        world.tell("a month passes")


def try_somebody_elses(world):
    arrangement, person = _arrangement(world), _person(world)
    if (consent_id := world.copy_id(arrangement)) and person.id != arrangement.owner:
        answer = world.consumer(person.id).post(f"/consents/{consent_id}/revoke/", headers=HTMX)
        world.tell(f"{person.id} tries to stop {arrangement.id}: {answer.status_code}")
        world.judge.page_shown(person.id, answer.text)


def visit(world):
    person = _person(world)
    page = world.consumer(person.id).post("/check/", follow=True)
    world.tell(f"{person.id} checks the dashboard")
    world.judge.page_shown(person.id, page.text)


def refresh_somebody(world):
    """As a visit would, without the cost of drawing the page."""
    end_user_id = _arrangement(world).owner
    refresh.if_possible(end_user_id)
    world.tell(f"  ({end_user_id} is refreshed)")


def change_address(world):
    """Not within the list's lag of our first hearing the old one: see docs/fiskil.md."""
    person = _person(world)
    is_settled = person.first_told_at and now() > person.first_told_at + LIST_LAG
    if person.id in world.fiskil.end_users and is_settled:
        acts.change_address(world, person)


def ask_for_a_sign_in_link(world):
    address = world.dice.choice(_person(world).addresses)
    world.anybody().post("/sign-in/", {"email": address})
    world.tell(f"a sign-in link is asked for {address}")


def delete_an_end_user(world):
    if (person := _person(world)).id in world.fiskil.end_users:
        world.fiskil.delete_end_user(person.id, keep_rows=world.dice.random() < 0.5)
        world.tell(f"{person.id} is deleted at Fiskil")


def settle_a_doubt(world):
    """Staff can be wrong about this, and Fiskil's later word must then undo it."""
    arrangement = _arrangement(world)
    if consent := Consent.objects.filter(arrangement_id=arrangement.id, unlisted_since__isnull=False).first():
        answer = world.staff().post(f"/staff/consents/{consent.pk}/settle/", {"note": "Asked the bank"})
        if answer.status_code == 302:
            arrangement.settled_by_staff.append(now())
        world.tell(f"staff mark {arrangement.id} as ended: {answer.status_code}")


def break_or_mend_fiskil(world):
    switches = world.fiskil.switches
    trouble = world.dice.choice(["*", "list", "revoke", "wrong keys"])
    if switches.faults or switches.sandbox_keys:
        switches.faults, switches.sandbox_keys, trouble = {}, False, "none"
    elif trouble == "wrong keys":
        switches.sandbox_keys = True
    else:
        switches.faults = {trouble: world.dice.choice(["503", "403", "400", "html"])}
    world.tell(f"Fiskil's trouble: {switches.faults or trouble}")


def break_or_mend_a_neighbour(world):
    name = world.dice.choice(["is_mail_down", "is_host_down"])
    setattr(world, name, not getattr(world, name))
    world.tell(f"{name} = {getattr(world, name)}")


def run_a_job_twice(world):
    """As when a worker dies between doing the work and saying so."""
    world.deliver_webhooks()
    kinds = sorted(job_queue.due_kinds(registry.TASKS))
    if kinds and (job := job_queue.claim(world.dice.choice(kinds))):
        with suppress(job_queue.TryAgain, job_queue.GiveUp, FiskilError):
            registry.TASKS[job.kind].run(job)
        world.tell(f"a worker dies after a {job.kind} job")


def lose_a_revocations_job(world):
    if Job.objects.filter(kind=Job.Kind.REVOKE, key__in=_open_references()).delete()[0]:
        world.tell("the jobs of open revocations are lost")


def _open_references():
    return Consent.objects.filter(revocation__state="open").values("revocation")


def ask_fiskil_slowly(world):
    """The reply lands some steps later, by when others have overtaken it."""
    person, asked_at = _person(world), now()
    world.fiskil.is_heard = False
    with suppress(FiskilError):
        world.slow_replies.append((fiskil_calls.client().consents_of(person.id), asked_at))
        world.tell(f"a slow reply about {person.id} sets out")
    world.fiskil.is_heard = True


def land_a_slow_reply(world):
    if world.slow_replies:
        listing, asked_at = world.slow_replies.pop(0)
        if now() - asked_at < timedelta(hours=3):  # As long as reading the largest list.
            local_copy.apply([listing], asked_at)
            world.tell(f"the slow reply about {listing.end_user_id} lands")


def reconcile(world):
    world.reconcile_soon()
    world.tell("a reconciliation is due")


WEIGHTS = {
    ask_to_stop: 14,
    agree_again: 14,
    visit: 5,
    revoke_at_the_bank: 7,
    break_or_mend_fiskil: 9,
    break_or_mend_a_neighbour: 4,
    change_address: 8,
    grant: 5,
    elect_deletion_or_take_it_back: 5,
    dispose_of_what_is_due: 8,
    elect_after_the_end_in_an_outage: 4,
    record_a_letter: 7,
    stop_all: 4,
    revoke_from_a_file: 4,
    forget: 4,
    change_the_policy: 3,
    switch_disposals_on: 3,
    acts.pass_on_requests_to_delete: 3,
    let_a_month_pass: 2,
    amend: 3,
    reach_an_expiry: 4,
    ask_for_a_sign_in_link: 4,
    ask_fiskil_slowly: 4,
    reconcile: 3,
    run_a_job_twice: 3,
    lose_a_revocations_job: 2,
    delete_an_end_user: 2,
    settle_a_doubt: 2,
    try_somebody_elses: 1,
    accidents.pause_or_resume: 5,
    accidents.set_the_clock_wrong: 3,
    accidents.list_everything_as_ended: 2,
    accidents.swap_the_keys: 3,
    accidents.renew_unheard_and_expire: 2,
}
# These hide something from us for a while, so a calm history has none of them.
HIDING = (
    accidents.set_the_clock_wrong,
    accidents.list_everything_as_ended,
    accidents.swap_the_keys,
    accidents.renew_unheard_and_expire,
    break_or_mend_fiskil,
    ask_fiskil_slowly,
    run_a_job_twice,
    delete_an_end_user,
    elect_after_the_end_in_an_outage,
)

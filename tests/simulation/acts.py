"""What people do to the product, with a record for the judge. No dice are thrown here."""

import json
import re
from datetime import timedelta

from django.conf import settings
from django.utils import timezone

from consents.models import AuditEntry, BulkItem, Consent, EndUser
from consents.services.bulk import batches as bulk

from ..support import batches
from ..support.cast import API, HTMX, in_frame
from ..support.html import text
from .truth import Request, now


def _note_request(arrangement, route, days_ago=0):
    """Before it is made, because the DELETE is judged while the request is still being answered."""
    request = Request(route, received_at=now() - timedelta(days=days_ago))
    arrangement.stop_requests.append(request)
    arrangement.letters[request.at] = request.received_at
    if arrangement.is_live:
        arrangement.terms[-1].stopped_by = arrangement.terms[-1].stopped_by or request
    return request


def _forget_request(arrangement):
    request = arrangement.stop_requests.pop()
    if arrangement.terms[-1].stopped_by is request:
        arrangement.terms[-1].stopped_by = None


def ask_to_stop(world, arrangement, route, delete_data=False, days_ago=0):
    """Only staff can enter a request that came `days_ago`."""
    consent_id, form = world.copy_id(arrangement), {"delete_data": "on"} if delete_data else {}
    request = _note_request(arrangement, route, days_ago)
    if route == "page":
        answer = world.consumer(arrangement.owner).post(f"/consents/{consent_id}/revoke/", form, headers=HTMX)
    elif route == "frame":
        headers = in_frame(arrangement.owner)
        answer = world.anybody().post(f"/embed/consents/{consent_id}/revoke/", form, headers=headers)
    elif route == "console":
        address = f"/staff/customers/{EndUser.objects.get(pk=arrangement.owner).public_id}/revoke/"
        if days_ago:
            form["received_at"] = f"{timezone.localtime(request.received_at):%Y-%m-%d %H:%M}"
            form["reference"] = f"Letter {len(world.story)}"
        answer = world.staff().post(address, form | {"consent": consent_id, "channel": "phone"})
        delete_data = delete_data and not settings.ALWAYS_DELETES  # Then the form has no such box.
        delete_data = delete_data and not (days_ago and _left_out(form["reference"]))
    else:
        address = f"/api/v1/consent/{arrangement.id}?delete_data={delete_data}"
        answer = world.anybody().delete(address, headers=API)
    wish = ", and to delete" * delete_data + f", {days_ago} days ago" * bool(days_ago)
    world.tell(f"asked to stop {arrangement.id} by {route}{wish}: {answer.status_code}")
    if answer.status_code >= 300:
        is_too_old = route == "console" and arrangement.terms[-1].began_at > request.received_at
        world.judge.require(route == "api" or is_too_old, f"a request for {arrangement.id} was refused")
        _forget_request(arrangement)
    elif delete_data:
        arrangement.elections.append((request.at, True))
        arrangement.passed_on_at = now() if route == "api" else arrangement.passed_on_at


def _left_out(reference):
    rows = AuditEntry.objects.filter(action="request.left_out", reference=reference)
    return {row.arrangement_id: json.loads(row.details)["since"] for row in rows}


def record_a_letter(world, person, stop, delete_data, days_ago, presses):
    """For every consent that the form offers, current or ended."""
    end_user = EndUser.objects.filter(pk=person.id).first()
    if end_user is None:
        return
    client, address = world.staff(), f"/staff/customers/{end_user.public_id}/request/"
    if not (consent_ids := re.findall(r'name="consent"\s+value="([^"]+)"', client.get(address).text)):
        return
    named = [each for each in world.fiskil.of(person.id) if str(world.copy_id(each)) in consent_ids]
    entered_at, received_at = now(), now() - timedelta(days=days_ago)
    for arrangement in named:
        arrangement.letters[entered_at] = received_at
        if stop:
            _note_request(arrangement, "console", days_ago)
    local = timezone.localtime(received_at)
    form = {"consent": consent_ids, "channel": "letter", "reference": f"Letter {len(world.story)}"}
    form |= {"received_on": f"{local:%F}", "received_time": f"{local:%R}" if days_ago else ""}
    form |= {box: "on" for box, is_ticked in (("stop", stop), ("delete_data", delete_data)) if is_ticked}
    for _ in range(presses):
        for _ in range(len(named) + 1):  # Each try asks Fiskil afresh, and may find one more to leave out.
            answer = client.post(address, form)
            if not (seen := re.search(r'name="seen" value="(\w+)"', answer.text)):
                break
            form["seen"] = seen[1]
        world.judge.require(answer.status_code == 302, f"a letter from {person.id} was refused")
    left_out = _left_out(form["reference"])
    wish = " to stop" * stop + " to delete" * delete_data
    world.tell(f"a letter of {days_ago} days ago from {person.id} asks{wish}, leaving out {left_out}")
    for arrangement in named:
        why = left_out.get(arrangement.id)
        was_cancelled = any(at > received_at and not is_made for at, is_made in arrangement.elections)
        _judge_leaving_out(world, arrangement, why, received_at, was_cancelled)
        if stop and why in ("agreed", "renewed"):
            _forget_request(arrangement)
        if delete_data and why != "agreed" and not was_cancelled:
            arrangement.elections.append((entered_at, True))


def _judge_leaving_out(world, arrangement, why, received_at, was_cancelled):
    first, last = arrangement.terms[0], arrangement.terms[-1]
    is_founded = was_cancelled if why == "cancelled" else last.began_at > received_at
    world.judge.require(is_founded or not why, f"{arrangement.id} was left out of a letter, without grounds")
    is_known_to_be_later = world.is_calm and first.began_at > received_at + timedelta(minutes=6)
    world.judge.require(
        why == "agreed" or not is_known_to_be_later, f"a letter covered {arrangement.id}, given after it"
    )


def stop_all(world, person, delete_data):
    client = world.consumer(person.id)
    question = client.get("/stop-all/")
    world.judge.page_shown(person.id, question.text)
    if not (consent_ids := re.findall(r'name="consent" value="([^"]+)"', question.text)):
        return
    delete_data = delete_data and 'name="delete_data"' in question.text
    words = text(question) if delete_data else text(question).partition("This is permanent")[0]
    named = [each for each in world.fiskil.of(person.id) if each.institution in words]
    for arrangement in named:
        request = _note_request(arrangement, "page")
        if delete_data:
            arrangement.elections.append((request.at, True))
    form = {"consent": consent_ids} | ({"delete_data": "on"} if delete_data else {})
    assert client.post("/stop-all/revoke/", form, follow=True).status_code == 200
    world.tell(
        f"{person.id} stops all of {[each.id for each in named]}{', and asks to delete' * delete_data}"
    )


def revoke_from_a_file(world, person, delete_data):
    """Staff watch it, and give up on it if Fiskil keeps it waiting."""
    batch = batches.stored(f"End user ID,Delete data\n{person.id},{delete_data}\n")
    if batches.advance(batch):
        bulk.discard(batch, batches.OPERATOR)
        return
    theirs = {each.id: each for each in world.fiskil.of(person.id)}
    requests = {name: _note_request(arrangement, "console") for name, arrangement in theirs.items()}
    bulk.confirm(batch, batches.OPERATOR)
    batches.advance(batch)
    bulk.stop(batch, batches.OPERATOR)
    outcomes = dict(batch.items.values_list("consent__arrangement_id", "outcome"))
    for name, arrangement in theirs.items():
        outcome = outcomes.get(name, BulkItem.Outcome.WAITING)
        requests[name].is_binding = outcome == BulkItem.Outcome.REQUESTED
        if outcome not in (BulkItem.Outcome.REQUESTED, BulkItem.Outcome.NOT_NEEDED):
            _forget_request(arrangement)
        if outcome == BulkItem.Outcome.AGREED_AGAIN:
            world.judge.require(len(arrangement.terms) > 1, f"{name} was left out, but never agreed to again")
        if delete_data and outcome != BulkItem.Outcome.WAITING:
            arrangement.elections.append((requests[name].at, True))
    world.tell(f"a file names {person.id}{', to delete' * delete_data}: {outcomes}")


def choose_deletion(world, arrangement, is_wanted):
    action, asked_at = "request" if is_wanted else "cancel", now()
    address = f"/consents/{world.copy_id(arrangement)}/delete-data/{action}/"
    answer = world.consumer(arrangement.owner).post(address)
    world.tell(f"{action} deletion for {arrangement.id}: {answer.status_code}")
    world.judge.require(answer.status_code < 400 or not is_wanted, f"{arrangement.id}'s election was refused")
    if answer.status_code == 302:
        arrangement.elections.append((asked_at, is_wanted))


def dispose_of_what_is_due(world, retains):
    """The host does as little as it may. Unless it `retains`, it also deals with what it retained before."""
    review = {"reason": "A dispute", "review_on": str(timezone.localdate() + timedelta(days=90))}
    for state in ["due"] if retains else ["due", "retained"]:
        for listed in (
            world.anybody().get(f"/api/v1/disposals?state={state}", headers=API).json()["disposals"]
        ):
            address = f"/api/v1/disposals/{listed['id']}"
            disposal = world.anybody().get(address, headers=API).json()
            if disposal["state"] != state:
                continue
            if state == "due":
                world.judge.disposal_was_due(disposal)
            outcome = "retained" if retains else "deleted" if disposal["delete_data"] else "deidentified"
            body = {"outcome": outcome} | (review if retains else {})
            assert world.anybody().post(address, body, "application/json", headers=API).status_code == 200
            arrangement = world.fiskil.arrangements[disposal["arrangement_id"]]
            arrangement.disposal_reports.append((now(), disposal["id"], outcome))
            world.tell(f"the host reports {arrangement.id} as {outcome}")


def pass_on_requests_to_delete(world):
    client = world.staff()
    for consent_id in re.findall(r"/staff/consents/([\w-]+)/deletion/passed-on/", client.get("/staff/").text):
        arrangement = world.fiskil.arrangements[Consent.objects.get(pk=consent_id).arrangement_id]
        world.judge.require(
            arrangement.is_elected(now()), f"staff were told to delete {arrangement.id}, unasked"
        )
        client.post(f"/staff/consents/{consent_id}/deletion/passed-on/")
        arrangement.passed_on_at = now()
        world.tell(f"staff pass on the request to delete {arrangement.id}")


def forget(world, person):
    others = EndUser.objects.exclude(pk=person.id).values_list("pk", "email", "consents__end_user_email")
    before = set(others)
    answer = world.anybody().post(f"/api/v1/end-users/{person.id}/forget", headers=API)
    world.tell(f"the host has {person.id} forgotten: {answer.status_code}")
    world.judge.require(set(others.all()) == before, f"forgetting {person.id} changed somebody else")
    if answer.status_code == 204:
        person.forgotten_at = now()
        world.judge.was_forgotten(person)


def change_address(world, person):
    person.addresses.append(f"{person.id}.{len(person.addresses) + 1}@example.com")
    world.fiskil.change_email(person.id, person.addresses[-1])
    world.tell(f"{person.id} moves to {person.addresses[-1]}")

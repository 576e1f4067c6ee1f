"""One request by each channel. Each gives what its caller was shown, or None if it was not accepted."""

import uuid
from dataclasses import dataclass
from urllib.parse import quote

from tests.support.cast import API, HTMX, host_token, in_frame
from tests.support.html import statuses

from .clients import Client


@dataclass(frozen=True)
class Target:
    id: str
    arrangement_id: str
    end_user_id: str
    public_id: str


def targets_in(product):
    rows = product.query(
        "SELECT c.id, arrangement_id, u.id, public_id "
        "FROM consents_consent c JOIN consents_enduser u ON u.id = end_user_id"
    )
    return {
        row[1]: Target(str(uuid.UUID(str(row[0]))), row[1], row[2], str(uuid.UUID(str(row[3]))))
        for row in rows
    }


def by_page(url, target, staff, delete_data=False):
    return _card_status(_on_page(url, target, "revoke", _tick(delete_data)))


def by_frame(url, target, staff, delete_data=False):
    return _card_status(_in_frame(url, target, "revoke", _tick(delete_data)))


def by_console(url, target, staff, delete_data=False):
    form = {"consent": target.id, "channel": "phone"} | _tick(delete_data)
    with Client(url, staff) as client:
        page = client.post(f"/staff/customers/{target.public_id}/revoke/", data=form, headers=HTMX)
    outcome = page.text.partition('id="outcomes"')[2].partition("</section>")[0]
    return "revoked" if "Revoked on" in outcome else "revoking" if "being confirmed" in outcome else None


def by_api(url, target, staff, delete_data=False):
    path = f"/api/v1/consent/{quote(target.arrangement_id, safe='')}"
    with Client(url) as client:
        answer = client.delete(path, params={"delete_data": "true"} if delete_data else {}, headers=API)
    return {204: "revoked", 202: "revoking"}.get(answer.status_code)


def elect_by_page(url, target, staff, delete_data=True):
    return _election_shown(_on_page(url, target, "delete-data/request"))


def elect_by_frame(url, target, staff, delete_data=True):
    return _election_shown(_in_frame(url, target, "delete-data/request"))


def elect_by_console(url, target, staff, delete_data=True):
    form = {"wish": "elect", "channel": "phone"}
    with Client(url, staff) as client:
        answer = client.post(f"/staff/consents/{target.id}/deletion/", data=form, allow_redirects=False)
    return "elected" if target.public_id in answer.headers.get("Location", "") else None


def _on_page(url, target, action, form=None):
    with Client(url) as client:
        client.get(f"/enter/?token={host_token(target.end_user_id)}")
        return client.post(f"/consents/{target.id}/{action}/", data=form, headers=HTMX)


def _in_frame(url, target, action, form=None):
    with Client(url) as client:
        return client.post(
            f"/embed/consents/{target.id}/{action}/", data=form, headers=in_frame(target.end_user_id)
        )


def _tick(delete_data):
    return {"delete_data": "on"} if delete_data else {}


def _card_status(response):
    return next(iter(statuses(response)), None)


def _election_shown(response):
    return "elected" if "for this data to be deleted.</strong>" in response.text else None


TO_REVOKE = [by_page, by_frame, by_console, by_api]
TO_ELECT = [elect_by_page, elect_by_frame, elect_by_console]

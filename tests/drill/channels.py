"""One request to revoke, by each channel. Each gives the status that its caller was shown, or None."""

import uuid
from dataclasses import dataclass
from urllib.parse import quote

from tests.support.cast import API, HTMX, in_frame
from tests.support.html import statuses
from tests.support.visitors import Visitor, consumer_at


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


def by_page(url, target, staff):
    with consumer_at(url, target.end_user_id) as visitor:
        return _card_status(visitor.post(f"/consents/{target.id}/revoke/", headers=HTMX))


def by_frame(url, target, staff):
    with Visitor(url) as visitor:
        return _card_status(
            visitor.post(f"/embed/consents/{target.id}/revoke/", headers=in_frame(target.end_user_id))
        )


def by_console(url, target, staff):
    with Visitor(url) as visitor:
        visitor.cookies = staff.cookies.copy()
        form = {"consent": target.id, "channel": "phone"}
        page = visitor.post(f"/staff/customers/{target.public_id}/revoke/", data=form, headers=HTMX)
    outcome = page.text.partition('id="outcomes"')[2].partition("</section>")[0]
    return "revoked" if "Revoked on" in outcome else "revoking" if "being confirmed" in outcome else None


def by_api(url, target, staff):
    with Visitor(url) as visitor:
        answer = visitor.delete(f"/api/v1/consent/{quote(target.arrangement_id, safe='')}", headers=API)
    return {204: "revoked", 202: "revoking"}.get(answer.status_code)


def _card_status(response):
    return next(iter(statuses(response)), None)


CHANNELS = [by_page, by_frame, by_console, by_api]

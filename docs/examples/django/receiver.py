"""Hears the dashboard's events, and disposes of data when that is due."""

import os
from collections.abc import Callable, Mapping
from typing import Any

import requests
from standardwebhooks import Webhook, WebhookVerificationError

Dispose = Callable[[str, str], None]  # Takes an end user id and an arrangement id.

handled: set[str] = set()  # Keep this in your database, in the transaction that acts on the event.


def receive(body: bytes, headers: Mapping[str, str], act: Callable[[dict[str, Any]], None]) -> int:
    """Gives the status to answer with. The signature covers the body's exact bytes."""
    try:
        event = Webhook(os.environ["CONSENTDASH_EVENTS_SECRET"]).verify(body, dict(headers))
    except (WebhookVerificationError, ValueError):
        return 401
    if headers["webhook-id"] not in handled:
        act(event)
        handled.add(headers["webhook-id"])
    return 204


def call(method: str, path: str, **options: Any) -> requests.Response:
    url = path if path.startswith("http") else f"{os.environ['CONSENTDASH_BASE_URL']}/api/v1{path}"
    key = {"Authorization": f"Bearer {os.environ['CONSENTDASH_API_KEY']}"}
    answer = requests.request(method, url, headers=key, timeout=10, **options)
    if answer.status_code != 409:  # If deletion was elected just now, the disposal stays due for next time.
        answer.raise_for_status()
    return answer


def dispose_of_what_is_due(delete: Dispose, deidentify: Dispose) -> None:
    next_page = "/disposals?state=due"
    while next_page:
        page = call("GET", next_page).json()
        for listed in page["disposals"]:
            # The person may have agreed again, or asked for deletion, since the page was read.
            disposal = call("GET", f"/disposals/{listed['id']}").json()
            if disposal["state"] != "due":
                continue
            dispose = delete if disposal["delete_data"] else deidentify
            dispose(disposal["end_user_id"], disposal["arrangement_id"])
            outcome = "deleted" if disposal["delete_data"] else "deidentified"
            call("POST", f"/disposals/{disposal['id']}", json={"outcome": outcome})
        next_page = page["links"].get("next")

"""What Fiskil's replies mean."""

import logging
from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import UTC, datetime
from typing import Any
from urllib.parse import parse_qs

from pydantic import AliasChoices, BaseModel, Field, ValidationError, model_validator

from .errors import Unreadable
from .fields import Id, Moment, OptionalId, Seconds, Text, Texts, WebUrl, optional_id, text

logger = logging.getLogger(__name__)

_LONG_AGO = datetime.min.replace(tzinfo=UTC)


class WireConsent(BaseModel):
    """Only the first three fields are needed: whose it is, how to revoke it, and whether it stands."""

    arrangement_id: Id
    end_user_id: Id
    active: bool
    account_ids: Texts = []
    app_logo: WebUrl = ""
    app_name: Text = ""
    created_at: Moment = None
    duration: Seconds = None
    end_user_email: Text = ""
    expires_at: Moment = None
    institution_id: OptionalId = ""
    institution_logo: WebUrl = ""
    institution_name: Text = ""
    institution_type: Text = ""
    last_accessed: Moment = None
    last_consent: Moment = None
    permissions: Texts = []
    termination_reason: Text = ""

    @model_validator(mode="before")
    @classmethod
    def _ended_without_flag(cls, row: Any) -> Any:
        # Go can omit a false boolean. Without a reason beside it, the gap proves nothing.
        if isinstance(row, dict) and row.get("active") is None and text(row.get("termination_reason")):
            return {**row, "active": False}
        return row

    def could_be(self, arrangement_id: str, institution_id: str) -> bool:
        """The same consent, allowing for either side to have left out the institution."""
        are_both_named = self.institution_id and institution_id
        return self.arrangement_id == arrangement_id and (
            self.institution_id == institution_id or not are_both_named
        )

    @property
    def precedence(self) -> tuple[bool, datetime, datetime]:
        """Which row wins when a renewal leaves two with one arrangement id."""
        return self.active, self.last_consent or self.created_at or _LONG_AGO, self.expires_at or _LONG_AGO


class WireEndUser(BaseModel):
    id: Id = Field(validation_alias=AliasChoices("id", "end_user_id"))
    email: Text = ""
    name: Text = ""


@dataclass
class Listing:
    """Everything that Fiskil said about one end user's consents."""

    end_user_id: str
    consents: list[WireConsent] = field(default_factory=list)
    unreadable: int = 0


def owner_of(row: Any) -> str:
    return optional_id(row.get("end_user_id")) if isinstance(row, dict) else ""


def read_listing(end_user_id: str, rows: Iterable[Any]) -> Listing:
    listing = Listing(end_user_id)
    best: dict[tuple[str, str], WireConsent] = {}
    in_doubt = set()
    for row in rows:
        if owner_of(row) not in ("", end_user_id):
            logger.warning("Dropped a consent of another end user from Fiskil's reply")
            continue
        try:
            consent = WireConsent.model_validate(row)
        except ValidationError as error:
            logger.warning("Skipped an unreadable consent, at %s", [e["loc"] for e in error.errors()])
            listing.unreadable += 1
            in_doubt.add(optional_id(row.get("arrangement_id")) if isinstance(row, dict) else "")
            continue
        key = consent.institution_id, consent.arrangement_id
        if key not in best or consent.precedence > best[key].precedence:
            best[key] = consent
    # An ended row proves nothing if the row that renewed it may be the unreadable one.
    listing.consents = [row for row in best.values() if row.active or row.arrangement_id not in in_doubt]
    return listing


def read_end_user(row: Any) -> WireEndUser:
    if isinstance(row, dict):
        row = row.get("end_user") or row.get("data") or row
    try:
        return WireEndUser.model_validate(row)
    except ValidationError:
        raise Unreadable("Fiskil's reply held no end user") from None


def read_page(body: Any, key: str) -> tuple[list[Any], str]:
    """The rows of a bare or enveloped reply, and the cursor of the next page or ""."""
    if body is None or isinstance(body, list):
        return body or [], ""
    if not isinstance(body, dict) or key not in body or not isinstance(body[key], list | None):
        raise Unreadable(f"Fiskil's reply held no list of {key}")
    links = body.get("links")
    next_link = links.get("next") if isinstance(links, dict) else None
    if not body[key] or not next_link:
        return body[key] or [], ""
    # Only the cursor is kept, so that our token never follows a link to another host.
    cursors = parse_qs(str(next_link).rpartition("?")[2]).get("page[after]")
    if not cursors:
        raise Unreadable("Fiskil's link to the next page held no cursor")
    return body[key], cursors[0]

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
_LISTS = {"account_ids", "permissions"}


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
        # Go can omit a false boolean. So a missing `active` means false, but only if a reason is given.
        if isinstance(row, dict) and row.get("active") is None and text(row.get("termination_reason")):
            return {**row, "active": False}
        return row

    @model_validator(mode="before")
    @classmethod
    def _drop_absent_lists(cls, row: Any) -> Any:
        # So that `left_out` can tell null from an empty list.
        if not isinstance(row, dict):
            return row
        return {name: value for name, value in row.items() if name not in _LISTS or value or value == []}

    @property
    def left_out(self) -> set[str]:
        """The fields that this row gives no value for. An empty list is a value."""
        blank = {name for name, value in vars(self).items() if value in (None, "")}
        return blank | (_LISTS - self.model_fields_set)

    def is_live(self, at: datetime) -> bool:
        return self.active and (self.expires_at is None or self.expires_at > at)

    def could_be(self, arrangement_id: str, institution_id: str) -> bool:
        """The same consent, allowing for either side to have left out the institution."""
        if self.arrangement_id != arrangement_id:
            return False
        if self.institution_id and institution_id:
            return self.institution_id == institution_id
        return True

    @property
    def precedence(self) -> tuple[bool, datetime, datetime]:
        """Which row wins when a renewal leaves two with one arrangement id."""
        started_at = self.last_consent or self.created_at or _LONG_AGO
        return self.is_live(datetime.now(UTC)), started_at, self.expires_at or _LONG_AGO


class WireEndUser(BaseModel):
    id: Id = Field(validation_alias=AliasChoices("id", "end_user_id"))
    email: Text = ""
    name: Text = ""


class UnreadableRow(BaseModel):
    """The little that can be made out of a row that is no use as a consent."""

    arrangement_id: OptionalId = ""
    institution_id: OptionalId = ""
    created_at: Moment = None

    def could_be(self, arrangement_id: str, institution_id: str, created_at: datetime | None) -> bool:
        if self.arrangement_id:
            return self.arrangement_id == arrangement_id
        pairs = (self.institution_id, institution_id), (self.created_at, created_at)
        return all(theirs == ours for theirs, ours in pairs if theirs and ours)


@dataclass
class Listing:
    """Everything that Fiskil said about one end user's consents."""

    end_user_id: str
    consents: list[WireConsent] = field(default_factory=list)
    unreadable: int = 0
    unreadable_rows: list[UnreadableRow] = field(default_factory=list)

    def may_hide(
        self, arrangement_id: str, institution_id: str = "", created_at: datetime | None = None
    ) -> bool:
        """Whether an unreadable row could be this consent, so that its absence means nothing."""
        if self.unreadable > len(self.unreadable_rows):
            return True
        return any(row.could_be(arrangement_id, institution_id, created_at) for row in self.unreadable_rows)


def owner_of(row: Any) -> str:
    return optional_id(row.get("end_user_id")) if isinstance(row, dict) else ""


def read_listing(end_user_id: str, rows: Iterable[Any]) -> Listing:
    listing = Listing(end_user_id)
    readable = []
    for row in rows:
        if owner_of(row) not in ("", end_user_id):
            logger.warning("Dropped a consent of another end user from Fiskil's reply")
            continue
        try:
            readable.append(WireConsent.model_validate(row))
        except ValidationError as error:
            logger.warning("Skipped an unreadable consent, at %s", [e["loc"] for e in error.errors()])
            listing.unreadable += 1
            listing.unreadable_rows.append(UnreadableRow.model_validate(row if isinstance(row, dict) else {}))
    # An ended row proves nothing if the row that renewed it may be the unreadable one.
    unreadable_ids = {row.arrangement_id for row in listing.unreadable_rows}
    listing.consents = [
        row for row in _one_row_each(readable) if row.active or row.arrangement_id not in unreadable_ids
    ]
    return listing


def _one_row_each(rows: list[WireConsent]) -> list[WireConsent]:
    """A renewal can leave two rows for one consent, and either may leave out the institution."""
    institutions = {row.arrangement_id: row.institution_id for row in rows if row.institution_id}
    best: dict[tuple[str, str], WireConsent] = {}
    for row in rows:
        if not row.institution_id:
            row.institution_id = institutions.get(row.arrangement_id, "")
        key = row.institution_id, row.arrangement_id
        if key not in best or row.precedence > best[key].precedence:
            best[key] = row
    return list(best.values())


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

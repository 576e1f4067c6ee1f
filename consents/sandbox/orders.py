"""What a developer may ask of a lever. Unlike a reply of Fiskil's, it is read strictly, to catch mistakes."""

from datetime import UTC, datetime
from typing import Annotated, Any, Self

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, ValidationError

from consents.fiskil import fields

from .state import Row, stamp

TEN_YEARS = 3660 * 86400


class BadArguments(Exception):
    """The message names the cause. Nothing was changed."""


def _id(value: Any) -> str:
    if not fields.optional_id(value):
        raise ValueError(f"give text that is not blank, of {fields.MAX_ID_BYTES} bytes at most")
    return fields.optional_id(value)


def _url(value: str) -> str:
    if value and not fields.web_url(value):
        raise ValueError("give an http or https address")
    return value


def _moment(value: datetime) -> datetime:
    if not 2000 <= value.year <= 2200:
        raise ValueError("give a time from the year 2000 to 2200")
    return value if value.tzinfo else value.replace(tzinfo=UTC)


Id = Annotated[str, BeforeValidator(_id)]
Text = Annotated[str, Field(max_length=fields.MAX_TEXT)]
Texts = Annotated[list[Text], Field(max_length=100)]
Url = Annotated[str, AfterValidator(_url)]
Moment = Annotated[datetime, AfterValidator(_moment)]


class LeverArguments(BaseModel):
    model_config = ConfigDict(extra="forbid")

    end_user_id: Id | None = None
    arrangement_id: Id | None = None
    name: Text | None = None  # The end user's. Fiskil's rows have none.
    account_ids: Texts | None = None
    active: bool | None = None
    app_logo: Url | None = None
    app_name: Text | None = None
    created_at: Moment | None = None
    duration: Annotated[int, Field(ge=0, le=TEN_YEARS)] | None = None
    end_user_email: Text | None = None
    expires_at: Moment | None = None
    institution_id: Id | None = None
    institution_logo: Url | None = None
    institution_name: Text | None = None
    institution_type: Text | None = None
    last_accessed: Moment | None = None
    last_consent: Moment | None = None
    permissions: Texts | None = None
    termination_reason: Text | None = None

    @classmethod
    def read(cls, body: bytes) -> Self:
        try:
            return cls.model_validate_json(body.strip() or b"{}")
        except ValidationError as error:
            raise BadArguments(" ".join(map(_explain, error.errors()[:5]))) from None

    @property
    def changes(self) -> Row:
        """The fields that were given, as Fiskil writes them."""
        given = self.model_dump(exclude_none=True, exclude={"end_user_id", "arrangement_id", "name"})
        return {name: stamp(value) if isinstance(value, datetime) else value for name, value in given.items()}


def _explain(error: Any) -> str:
    if not error["loc"]:
        return 'The body must be a JSON object, such as {"end_user_id": "ana"}.'
    if error["type"] == "extra_forbidden":
        return f"{error['loc'][0]} is not a field of a consent."
    return f"{error['loc'][0]} is not valid: {error['msg'].removeprefix('Value error, ')}."

class FiskilError(Exception):
    """A call gave no usable answer. The message is ours, and safe to log and to show to staff."""

    def __init__(
        self, message: str, *, status: int = 0, name: str = "", error_id: str = "", retry_after: float = 0
    ) -> None:
        super().__init__(message)
        self.status = status
        self.name = name
        self.error_id = error_id  # What Fiskil's support asks for.
        self.retry_after = retry_after

    @property
    def with_error_id(self) -> str:
        return f"{self} (error id {self.error_id})" if self.error_id else str(self)

    @property
    def is_bad_request(self) -> bool:
        """Wrong keys get put right, but a request that Fiskil calls bad stays bad."""
        return isinstance(self, Refused) and self.status not in (401, 403)


class Unavailable(FiskilError):
    """Down, slow or rate-limiting: the same call may work later."""


class Refused(FiskilError):
    """Wrong keys, a missing scope or a bad request: somebody has to fix something."""


class NotFound(Refused):
    pass


class Unreadable(FiskilError):
    """The reply was not what the API promises, so it says nothing about anyone's consents."""


class TooLarge(Unreadable):
    pass

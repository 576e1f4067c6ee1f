"""Says why sending is paused, or will be. A pause is advice, and never changes the exit code."""

from collections.abc import Iterator

from consents import clock
from consents.display import wording
from consents.models import Installation, Pause
from consents.services.safeguards import causes, moves, waiting


def advice() -> Iterator[str]:
    """Call after Fiskil has been tried, so that its clock is known."""
    pauses = list(Pause.objects.order_by("started_at"))
    yield from map(causes.describe, pauses)
    if pauses:
        yield waiting.Waiting().sentence
    noted = Installation.get()
    if noted.held_changes:
        yield (
            f"Fiskil's list would end or amend {noted.held_changes:,} consents at once, so none of that was "
            "saved. If it is right, run `consentdash sync --accept`."
        )
    if moves.is_a_move(noted.served_at):
        yield (
            f"This database was last served at {noted.served_at}. Serving it at this CONSENTDASH_BASE_URL "
            "pauses everything until `consentdash resume`."
        )
    if error := clock.error():
        yield f"This machine's clock is {wording.period(abs(error))} from Fiskil's. Set it right."

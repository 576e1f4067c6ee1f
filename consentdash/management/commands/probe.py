import logging
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from django.core.management.base import BaseCommand, CommandError, CommandParser

from consentdash.config.startup import missing_fiskil_keys
from consentdash.serving import same_settings
from consentdash.serving.preparation import migrate
from consents.fiskil import FiskilError, Listing, Refused
from consents.fiskil.fields import MAX_ID_BYTES, is_id
from consents.fiskil.raw import RawClient
from consents.probe import report, survey, trial
from consents.probe.findings import Verdict
from consents.probe.redaction import describe
from consents.services import fiskil_calls, revocations


class Command(BaseCommand):
    help = "Reports how Fiskil really behaves, without anybody's details. Only --revoke changes anything."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument(
            "end_user_id", metavar="END_USER_ID", type=str.strip, help="Fiskil's id of the end user"
        )
        parser.add_argument(
            "--revoke",
            metavar="ARRANGEMENT_ID",
            type=str.strip,
            help="really revoke this consent of theirs, to see how revoking behaves; it cannot be undone",
        )

    def handle(self, end_user_id: str, revoke: str | None, **options: Any) -> None:
        if problem := missing_fiskil_keys():
            raise CommandError(problem)
        if not is_id(end_user_id):
            raise CommandError(f"END_USER_ID must not be empty or over {MAX_ID_BYTES} bytes.")
        fiskil = survey.connect()
        with _without_logging():
            answers = _survey(fiskil, end_user_id)
            outcome = None if revoke is None else _revoke(fiskil, answers.listing, revoke)
            found = report.findings(answers, outcome)
        for line in report.lines(found, outcome):
            self.stdout.write(line)
        if answers.is_nobody:
            raise CommandError("Fiskil does not know this end user. Check the id, and whose keys these are.")
        needs_fixing = any(finding.verdict == Verdict.DOES_NOT_COPE for finding in found.values())
        if needs_fixing or (outcome and not outcome.is_confirmed):
            raise SystemExit(1)


def _survey(fiskil: RawClient, end_user_id: str) -> survey.Survey:
    try:
        return survey.take(fiskil, end_user_id)
    except FiskilError as error:
        remedy = "Check END_USER_ID and the keys" if isinstance(error, Refused) else "Try again later"
        raise CommandError(
            f"Could not list this end user's consents: {describe(error)}. "
            f"{remedy}, or run `consentdash doctor`."
        ) from None


def _revoke(fiskil: RawClient, listing: Listing, arrangement_id: str) -> trial.Trial:
    try:
        target = trial.choose(fiskil, listing, arrangement_id)
        migrate()
        same_settings.require()
        outcome = trial.run(fiskil, target)
    except trial.NotRevoked as reason:
        raise CommandError(f"{reason}. Nothing was revoked.") from None
    except revocations.PerhapsRecorded:
        raise CommandError(
            "The database went away, perhaps after it had recorded the request. "
            "If it did, a running worker will revoke the consent."
        ) from None
    fiskil_calls.flush()
    return outcome


@contextmanager
def _without_logging() -> Iterator[None]:
    """Log lines quote Fiskil's errors, and would be pasted into a bug report with the rest."""
    logging.disable()
    try:
        yield
    finally:
        logging.disable(logging.NOTSET)

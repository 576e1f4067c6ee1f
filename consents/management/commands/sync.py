from typing import Any

from django.core.management.base import BaseCommand, CommandError, CommandParser

from consents.audit import COMMAND_LINE
from consents.display import wording
from consents.fiskil import FiskilError
from consents.management.progress import progress_bar
from consents.models import Pause
from consents.services import fiskil_calls
from consents.services.local_copy import reconcile


class Command(BaseCommand):
    help = "Reads every consent from Fiskil into the copy. Safe to interrupt and repeat."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument(
            "--full", action="store_true", help="merges everybody, even if they seem unchanged"
        )
        parser.add_argument("--accept", action="store_true", help="lets a mass change through")

    def handle(self, full: bool = False, accept: bool = False, **options: Any) -> None:
        with progress_bar() as display:
            task = display.add_task("Reading from Fiskil", total=None)

            def show(read: int, saved: int) -> None:
                display.update(task, completed=saved or read, total=read if saved else None)
                if saved:
                    display.update(task, description="Saving")

            try:
                result = reconcile.sync(show, full, COMMAND_LINE if accept else None)
            except FiskilError as error:
                raise CommandError(f"{error.with_error_id}. The copy is unchanged; run it again.") from None
            finally:
                fiskil_calls.flush()
        if result.held_changes:
            raise CommandError(
                f"Fiskil's list would end or amend {result.held_changes:,} consents at once, so none of that "
                "was saved. If Fiskil confirms that it is right, run `consentdash sync --accept`."
            )
        self.stdout.write(f"Read {wording.count(result.synced_rows, 'row')} from Fiskil.")
        if result.unreadable_rows:
            self.stderr.write(f"{wording.count(result.unreadable_rows, 'row')} could not be read.")
        if result.vanished:
            missing = wording.count(result.vanished, "current consent")
            self.stderr.write(f"Fiskil no longer lists {missing}. Are these sandbox keys?")
        if Pause.reach():
            self.stdout.write("Sending is paused. `consentdash resume --dry-run` says what is waiting.")

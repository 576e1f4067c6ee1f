import io
from typing import Any

from django.core.management import call_command
from django.core.management.base import BaseCommand, CommandError, CommandParser

from consentdash.config.startup import missing_fiskil_keys
from consentdash.serving import same_settings
from consents.audit import COMMAND_LINE
from consents.display import wording
from consents.models import Pause, in_batches
from consents.services.safeguards import causes, control, waiting


class Command(BaseCommand):
    help = "Says what is waiting, and ends every pause that a person can end."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("--dry-run", action="store_true", help="only says what is waiting")

    def handle(self, dry_run: bool = False, **options: Any) -> None:
        pauses = list(Pause.objects.order_by("started_at"))
        if not pauses:
            self.stdout.write("Sending is not paused.")
            return
        for pause in pauses:
            self.stdout.write(causes.describe(pause))
        if control.is_backup_behind() and not dry_run:
            self._catch_up()
        self._list_endings(pauses)
        lines = waiting.Waiting().lines
        self.stdout.write("\n  ".join(["Waiting:", *lines]) if lines else "Nothing is waiting.")
        if dry_run:
            self.stdout.write("Nothing was changed. Run it without --dry-run to resume.")
            return
        control.resume(COMMAND_LINE, only=[pause.cause for pause in pauses])
        if control.is_backup_behind():
            raise CommandError("Sending stays paused until `consentdash sync` has succeeded.")
        if Pause.reach():
            self.stdout.write("Sending stays paused until the clock is right.")
        else:
            self.stdout.write("Sending has resumed.")

    def _catch_up(self) -> None:
        """Other pauses still end if this fails, because new keys may be what stops it."""
        try:
            if problem := missing_fiskil_keys() or same_settings.difference():
                raise CommandError(problem)
            call_command("sync", stdout=io.StringIO(), stderr=self.stderr)
        except CommandError as error:
            self.stderr.write(str(error))

    def _list_endings(self, pauses: list[Pause]) -> None:
        backup = any(pause.cause == Pause.Cause.RESTORED for pause in pauses)
        if control.is_backup_behind():
            self.stdout.write("Fiskil's list has not been read since the backup. Run `consentdash sync`.")
        endings = waiting.endings_found()
        if not (count := endings.count()):
            return
        self.stdout.write(
            f"{wording.count(count, 'ending')} found since the {'backup' if backup else 'pause began'}. "
            "If this database was restored from a backup, a request to delete that came with one "
            "may be lost. Record any such request again:"
        )
        for consent in in_batches(endings):
            names = consent.end_user_id, consent.arrangement_id, consent.institution
            self.stdout.write("  end user {}, arrangement {}, {}: ".format(*names) + consent.standing)

from datetime import date
from pathlib import Path
from typing import Any

from django.core.management.base import BaseCommand, CommandError, CommandParser
from django.utils import timezone

from consents.audit import COMMAND_LINE
from consents.display import wording
from consents.management.days import day
from consents.management.progress import progress_bar
from consents.services.archive import collections
from consents.status import start_of


class Command(BaseCommand):
    help = "Moves older lines of the log of collections to a new gzipped JSON Lines file."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument(
            "--before", metavar="DATE", type=day, required=True, help="the first day that stays"
        )
        parser.add_argument("file", metavar="FILE", type=Path, help="must not exist yet")

    def handle(self, before: date, file: Path, **options: Any) -> None:
        if not date(2000, 1, 1) <= before <= timezone.localdate():
            raise CommandError("--before must be from the year 2000 to today.", returncode=2)
        with progress_bar() as display:
            task = display.add_task("Writing", total=None)

            def show(stage: str, done: int, total: int | None) -> None:
                display.update(task, description=stage, completed=done, total=total)

            try:
                count = collections.archive(start_of(before), file, COMMAND_LINE, show)
            except FileExistsError:
                raise CommandError(f"{file} already exists. Name a new file.", returncode=2) from None
            except OSError as error:
                raise CommandError(
                    f"{file} cannot be written: {error.strerror}. Nothing was removed."
                ) from None
            except collections.Unreadable:
                raise CommandError(f"{file} did not read back as it was written. Check its disk.") from None
        self.stdout.write(
            f"Moved {wording.count(count, 'line')} from before {wording.day(before)} to {file}."
        )

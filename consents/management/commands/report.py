from datetime import date
from typing import Any

from django.core.management.base import BaseCommand, CommandError, CommandParser

from consents.management.days import day
from consents.management.progress import progress_bar
from consents.services.reports import disposals, formats
from consents.services.reports.figures import work_out
from consents.services.reports.periods import BadPeriod, Period


class Command(BaseCommand):
    help = "Summarises a period of local days. Both days are included."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("--from", dest="first_day", metavar="DATE", type=day, required=True)
        parser.add_argument("--to", dest="last_day", metavar="DATE", type=day, required=True)
        output = parser.add_mutually_exclusive_group()
        output.add_argument("--format", choices=list(formats.BY_NAME), default="table", type=str.lower)
        output.add_argument("--disposals", action="store_true", help="lists the period's disposals, as CSV")

    def handle(self, first_day: date, last_day: date, **options: Any) -> None:
        try:
            period = Period(first_day, last_day)
        except BadPeriod as error:
            raise CommandError(str(error), returncode=2) from None
        if options["disposals"]:
            for chunk in disposals.spreadsheet(period):
                self.stdout.write(chunk, ending="")
        else:
            self._summarise(period, options["format"])

    def _summarise(self, period: Period, file_format: str) -> None:
        with progress_bar() as display:
            task = display.add_task("Reading the audit table", total=None)
            report = work_out(period, lambda read, total: display.update(task, completed=read, total=total))
        self.stdout.write(formats.BY_NAME[file_format](report), ending="")

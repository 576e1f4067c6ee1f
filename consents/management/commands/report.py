from datetime import date
from typing import Any

from django.core.management.base import BaseCommand, CommandError, CommandParser

from consents.management.days import day
from consents.management.progress import progress_bar
from consents.management.workbooks import print_workbook
from consents.services.reports import disposals, formats
from consents.services.reports.figures import work_out
from consents.services.reports.periods import BadPeriod, Period


class Command(BaseCommand):
    help = "Summarises a period of local days. Both days are included."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("--from", dest="first_day", metavar="DATE", type=day, required=True)
        parser.add_argument("--to", dest="last_day", metavar="DATE", type=day, required=True)
        parser.add_argument("--format", choices=[*formats.BY_NAME, "xlsx"], type=str.lower)
        parser.add_argument(
            "--disposals", action="store_true", help="lists the period's disposals: as CSV, or --format xlsx"
        )

    def handle(self, first_day: date, last_day: date, **options: Any) -> None:
        try:
            period = Period(first_day, last_day)
        except BadPeriod as error:
            raise CommandError(str(error), returncode=2) from None
        if options["disposals"]:
            self._list_disposals(period, options["format"] or "csv")
        elif options["format"] == "xlsx":
            raise CommandError("--format xlsx is for --disposals.", returncode=2)
        else:
            self._summarise(period, options["format"] or "table")

    def _list_disposals(self, period: Period, file_format: str) -> None:
        if file_format == "xlsx":
            print_workbook(disposals.COLUMNS, disposals.table(period))
        elif file_format == "csv":
            for chunk in disposals.spreadsheet(period):
                self.stdout.write(chunk, ending="")
        else:
            raise CommandError("With --disposals, --format must be csv or xlsx.", returncode=2)

    def _summarise(self, period: Period, file_format: str) -> None:
        with progress_bar() as display:
            task = display.add_task("Reading the audit table", total=None)
            report = work_out(period, lambda read, total: display.update(task, completed=read, total=total))
        self.stdout.write(formats.BY_NAME[file_format](report), ending="")

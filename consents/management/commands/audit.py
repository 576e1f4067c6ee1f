from pathlib import Path
from typing import Any

from django.core.management.base import BaseCommand, CommandError, CommandParser
from django.db import connection, transaction

from consents.audit import COMMAND_LINE, Action, triggers
from consents.audit.export import MEDIA_TYPES, export, table
from consents.audit.record import head, record
from consents.audit.verify import Checkpoint, verify_and_note
from consents.hash_chain import command
from consents.hash_chain.files import WrongFile, read_checkpoint
from consents.hash_chain.hashing import COLUMNS
from consents.management import workbooks
from consents.models import AuditEntry


class Command(BaseCommand):
    help = "Exports, checkpoints or verifies the audit table, or restores its triggers."

    def add_arguments(self, parser: CommandParser) -> None:
        actions = parser.add_subparsers(dest="action", required=True)
        exporting = actions.add_parser("export", help="writes every row to standard output")
        exporting.add_argument("--format", choices=[*MEDIA_TYPES, "xlsx"], default="csv", type=str.lower)
        actions.add_parser("checkpoint", help="prints the row count and head hash, to keep somewhere else")
        verifying = actions.add_parser("verify", help="checks the hash chain; exits 1 on damage")
        command.add_options(verifying)
        actions.add_parser("restore-triggers", help="makes the database refuse changes to audit rows again")

    def handle(self, action: str, **options: Any) -> None:
        if action == "export" and options["format"] == "xlsx":
            workbooks.print_workbook(COLUMNS, table(AuditEntry.objects.order_by("seq")))
        elif action == "export":
            for chunk in export(AuditEntry.objects.order_by("seq"), options["format"]):
                self.stdout.write(chunk, ending="")
        elif action == "checkpoint":
            self.stdout.write(Checkpoint(*head()).dumps())
        elif action == "restore-triggers":
            self._restore_triggers()
        else:
            self._verify(options["file"], options["checkpoint"])

    def _restore_triggers(self) -> None:
        with transaction.atomic():
            were_missing = not triggers.are_installed(connection)
            triggers.install(connection)
            if were_missing:
                record(Action.TRIGGERS_RESTORED, COMMAND_LINE)
        if were_missing:
            self.stdout.write(
                "Restored the triggers. Rows could be changed meanwhile, so run `audit verify`."
            )
        else:
            self.stdout.write("The triggers are already in place.")

    def _verify(self, export_path: Path | None, checkpoint_path: Path | None) -> None:
        try:
            checkpoint = read_checkpoint(checkpoint_path) if checkpoint_path else None
            if export_path:
                verdict, caveat = command.verify_file(export_path, checkpoint)
            else:
                verdict, caveat = verify_and_note(checkpoint), ""
        except WrongFile as error:
            raise CommandError(str(error), returncode=2) from None
        self.stdout.write(command.describe(verdict, caveat))
        if verdict.problem:
            raise SystemExit(1)

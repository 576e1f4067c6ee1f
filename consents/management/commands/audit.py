from pathlib import Path
from typing import Any

from django.core.management.base import BaseCommand, CommandError, CommandParser
from django.db import connection

from consents.audit import COMMAND_LINE, Action, triggers
from consents.audit.export import MEDIA_TYPES, export
from consents.audit.record import head, record
from consents.audit.verify import Checkpoint, verify_and_note
from consents.models import AuditEntry, writing
from consents.user_files import decode

MAX_CHECKPOINT_BYTES = 4096


class Command(BaseCommand):
    help = "Exports, checkpoints or verifies the audit table, or restores its triggers."

    def add_arguments(self, parser: CommandParser) -> None:
        actions = parser.add_subparsers(dest="action", required=True)
        exporting = actions.add_parser("export", help="writes every row to standard output")
        exporting.add_argument("--format", choices=list(MEDIA_TYPES), default="csv", type=str.lower)
        actions.add_parser("checkpoint", help="prints the row count and head hash, to keep somewhere else")
        verifying = actions.add_parser("verify", help="checks the hash chain; exits 1 on damage")
        verifying.add_argument("--checkpoint", metavar="FILE", type=Path)
        actions.add_parser("restore-triggers", help="makes the database refuse changes to audit rows again")

    def handle(self, action: str, **options: Any) -> None:
        if action == "export":
            for chunk in export(AuditEntry.objects.order_by("seq"), options["format"]):
                self.stdout.write(chunk, ending="")
        elif action == "checkpoint":
            self.stdout.write(Checkpoint(*head()).dumps())
        elif action == "restore-triggers":
            self._restore_triggers()
        else:
            self._verify(options["checkpoint"] and _read_checkpoint(options["checkpoint"]))

    def _restore_triggers(self) -> None:
        with writing():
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

    def _verify(self, checkpoint: Checkpoint | None) -> None:
        verdict = verify_and_note(checkpoint)
        if verdict.problem:
            self.stdout.write(f"DAMAGED: {verdict.problem}.")
            raise SystemExit(1)
        self.stdout.write(f"OK: {verdict.sound.count} rows, head {verdict.sound.head}")


def _read_checkpoint(path: Path) -> Checkpoint:
    try:
        with path.open("rb") as file:
            return Checkpoint.loads(decode(file.read(MAX_CHECKPOINT_BYTES)))
    except OSError as error:
        raise CommandError(f"{path} cannot be read: {error.strerror}.", returncode=2) from None
    except (ValueError, RecursionError):
        message = (
            f"{path} is not a checkpoint: it must hold one output of `audit checkpoint`, saved as UTF-8."
        )
        raise CommandError(message, returncode=2) from None

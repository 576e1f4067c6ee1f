from typing import Any

from django.core.management.base import BaseCommand, CommandError, CommandParser

from consents.audit import COMMAND_LINE
from consents.fiskil.fields import is_id
from consents.services import erasure, fiskil_calls


class Command(BaseCommand):
    help = "Erases a person's email, name and account ids, once nothing of theirs is current or open."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("end_user_id", metavar="END_USER_ID", help="Fiskil's id for them, exactly")

    def handle(self, end_user_id: str, **options: Any) -> None:
        if not is_id(end_user_id):
            raise CommandError("END_USER_ID must not be empty or over 800 bytes.", returncode=2)
        try:
            erasure.forget(end_user_id, COMMAND_LINE)
        except (erasure.UnknownEndUser, erasure.StillInUse) as refusal:
            raise CommandError(str(refusal)) from None
        finally:
            fiskil_calls.flush()
        self.stdout.write("Erased. The audit table is unchanged, and Fiskil keeps its own records.")

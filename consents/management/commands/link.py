from typing import Any

from django.conf import settings
from django.core.management.base import BaseCommand, CommandError, CommandParser
from django.db import transaction
from django.urls import reverse

from consents import audit
from consents.fiskil.fields import is_id
from consents.services import fiskil_calls
from consents.services.local_copy import unknown_people
from consents.services.sign_in import one_time_tokens


class Command(BaseCommand):
    help = "Prints an address that signs in as one end user: once, within 15 minutes."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument(
            "end_user_id", metavar="END_USER_ID", type=str.strip, help="Fiskil's id of the end user"
        )
        parser.add_argument(
            "--to-send",
            action="store_true",
            help="for a chat or an email: the address shows a button, so that a preview cannot spend it",
        )

    def handle(self, end_user_id: str, to_send: bool = False, **options: Any) -> None:
        if not is_id(end_user_id):
            raise CommandError("END_USER_ID must not be empty or over 800 bytes.")
        if unknown_people.is_unknown_to_fiskil(end_user_id, fiskil_calls.deadline()):
            self.stderr.write(
                "Fiskil does not know this end user, so the dashboard will be empty. "
                "Check the id: it is Fiskil's, not your own user id."
            )
        with transaction.atomic():
            token = one_time_tokens.issue("link-to-send" if to_send else "link", [end_user_id])
            audit.record(audit.Action.LINK_MADE, audit.COMMAND_LINE, end_user_id=end_user_id)
        self.stdout.write(f"{settings.BASE_URL}{reverse('enter')}?token={token}")

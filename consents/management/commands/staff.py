import sys
from getpass import getpass
from typing import Any

from django.core.exceptions import ValidationError
from django.core.management.base import BaseCommand, CommandError, CommandParser

from consents.audit import COMMAND_LINE
from consents.models import Role
from consents.services.console import accounts
from consents.user_files import decode


class Command(BaseCommand):
    help = "Creates a staff account."

    def add_arguments(self, parser: CommandParser) -> None:
        adding = parser.add_subparsers(dest="action", required=True).add_parser("add", help=self.help)
        adding.add_argument("email", metavar="EMAIL")
        adding.add_argument("--role", choices=Role.values, required=True, type=str.lower)
        adding.add_argument(
            "--password-stdin", action="store_true", help="read the password from standard input"
        )

    def handle(self, email: str, role: str, password_stdin: bool, **options: Any) -> None:
        try:
            member = accounts.add(
                email, role, _piped_password() if password_stdin else _typed_password(), COMMAND_LINE
            )
        except ValidationError as refusal:
            raise CommandError(" ".join(refusal.messages)) from None
        self.stdout.write(f"Added {member.email} as {role}.")


def _piped_password() -> str:
    try:
        return decode(sys.stdin.buffer.read()).rstrip("\r\n")
    except UnicodeError:
        raise CommandError("The password is in an unknown encoding: send it as UTF-8.") from None


def _typed_password() -> str:
    if not sys.stdin.isatty():
        raise CommandError("There is no terminal to ask for a password: pipe it in with --password-stdin.")
    if (password := getpass("Password: ")) != getpass("Password again: "):
        raise CommandError("The two passwords differ.")
    return password

import sys
from getpass import getpass
from typing import Any

from django.core.exceptions import ValidationError
from django.core.management.base import BaseCommand, CommandError, CommandParser

from consents.audit import COMMAND_LINE
from consents.models import Role, Staff
from consents.services.staff import accounts, second_factors
from consents.services.staff.single_sign_on import admission
from consents.user_files import decode


class Command(BaseCommand):
    help = "Adds, lists and changes staff accounts: the way back in when the console is locked."

    def add_arguments(self, parser: CommandParser) -> None:
        actions = parser.add_subparsers(dest="action", required=True, metavar="ACTION")

        def for_one_account(name: str, summary: str) -> Any:
            action = actions.add_parser(name, help=summary, description=summary)
            action.add_argument("email", metavar="EMAIL")
            return action

        actions.add_parser("list", help="shows each account's role, state and second factor")
        adding = for_one_account("add", "creates an account")
        adding.add_argument("--role", choices=Role.values, required=True, type=str.lower)
        for action in (adding, for_one_account("set-password", "sets a password, and signs them out")):
            action.add_argument(
                "--password-stdin", action="store_true", help="read the password from standard input"
            )
        role = for_one_account("set-role", "changes what they may do").add_mutually_exclusive_group(
            required=True
        )
        role.add_argument("named_role", nargs="?", metavar="ROLE", choices=Role.values, type=str.lower)
        role.add_argument("--role", choices=Role.values, type=str.lower, help="the same as ROLE")
        for_one_account("reset-mfa", "removes their second factor, and signs them out")
        for_one_account("allow-link", "for a day, lets a single sign-on with this email take the account")
        for_one_account("deactivate", "signs them out, and stops them signing in")
        for_one_account("activate", "lets them sign in again")

    def handle(self, action: str, **options: Any) -> None:
        try:
            if action == "list":
                self._list()
            elif action == "add":
                member = accounts.add(options["email"], options["role"], _password(options), COMMAND_LINE)
                self.stdout.write(f"Added {member.email} as {member.role}.")
            else:
                self._change(action, accounts.find(options["email"]), options)
        except ValidationError as refusal:
            raise CommandError(" ".join(refusal.messages)) from None

    def _list(self) -> None:
        members, unreadable = accounts.everybody(), second_factors.unreadable()
        if not members:
            self.stdout.write("There are no staff yet: run `consentdash staff add EMAIL --role admin`.")
        width = max((len(member.email) for member in members), default=0)
        for member in members:
            state = "active" if member.is_active else "deactivated"
            factor = "second factor set up" if member.has_second_factor else "no second factor"
            if member.email in unreadable:
                factor = "second factor cannot be decrypted"
            self.stdout.write(f"{member.email:{width}}  {member.role:8}  {state:11}  {factor}")

    def _change(self, action: str, member: Staff, options: dict[str, Any]) -> None:
        def change(**wanted: Any) -> None:
            as_it_is: dict[str, Any] = {"role": member.role, "is_active": member.is_active}
            accounts.change(member, COMMAND_LINE, **(as_it_is | wanted))

        if action == "set-password":
            change(password=_password(options))
            done = "has a new password"
        elif action == "set-role":
            change(role=options["role"] or options["named_role"])
            done = f"now has the {member.role} role"
        elif action == "allow-link":
            admission.allow_link(member, COMMAND_LINE)
            done = "will be linked to the next single sign-on with that email, so have them sign in now"
        elif action == "reset-mfa":
            accounts.reset_second_factor(member, COMMAND_LINE)
            done = "can now sign in with a password and set up a new second factor"
        else:
            change(is_active=action == "activate")
            done = f"is {action}d"
        self.stdout.write(f"{member.email} {done}.")
        if not member.is_active and action != "deactivate":
            self.stdout.write("The account is deactivated, so it also needs `consentdash staff activate`.")


def _password(options: dict[str, Any]) -> str:
    password = _piped_password() if options["password_stdin"] else _typed_password()
    if not password:
        raise CommandError("The password is empty: it must contain at least 12 characters.")
    return password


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

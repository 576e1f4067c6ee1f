"""The `consentdash` command: Django's own, with settings checked and the database ready."""

import argparse
import os
import sys
from importlib import import_module

from django.core.management import execute_from_command_line, get_commands, load_command_class

from consentdash import __version__
from consentdash.config.environment import SettingError
from consentdash.config.startup import configure, missing_fiskil_keys
from consentdash.doctor import database_errors
from consentdash.serving import same_settings, storage
from consents.hash_chain import command as verify_command

__all__ = ["USAGE", "configure", "main", "missing_fiskil_keys"]

USAGE = """usage: consentdash COMMAND [--help]

  demo      Everything on loopback against a stand-in for Fiskil
  sandbox   The dashboard with your app's settings, against that stand-in
  serve     Checks settings, migrates, and runs the web server and a worker
  worker    Does deferred work
  sync      Reads every consent from Fiskil into the copy
  pause     Holds back every event, email and disposal that no person asked for
  resume    Says what a pause is holding back, and ends it
  link      Prints a one-time sign-in address for an end user
  revoke    Previews, or carries out, revoking for everybody in a file
  staff     Adds, lists and changes staff accounts
  report    Summarises a period: consumers served, consents given and ended, and more
  forget    Erases a person's email, name and account ids from the copy
  audit     Exports, checkpoints or verifies the audit table, or restores its triggers
  backup    Makes a checked copy of a running SQLite database
  doctor    Tries the settings, database, Fiskil and mail, and says what to fix
  probe     Reports how Fiskil really behaves, for one end user
  theme     Makes or updates a folder for your own words, look and languages
  preview   Writes every screen and email that a customer can get, in your theme
  archive-collections
            Moves older lines of the log of collections to a file
  copy-database
            Moves a stopped installation from SQLite to an empty PostgreSQL

Django's own commands, such as `check --deploy`, work too."""

# These choose their own settings, or need none. Only the first two load the stand-in.
_ON_THEIR_OWN = {
    "demo": "consentdash.demo.launch",
    "sandbox": "consentdash.sandbox.command",
    "preview": "consentdash.preview.command",
    "theme": "consentdash.theme_tools.command",
}
_NEED_FISKIL = ("serve", "worker", "sync", "revoke")
_CHANGE_CONSENTS = ("worker", "sync", "revoke", "forget")
_NEED_DATABASE = (
    *_NEED_FISKIL,
    "pause",
    "resume",
    "link",
    "staff",
    "audit",
    "report",
    "forget",
    "archive-collections",
    "archive_collections",
)
_DJANGO_FLAGS = {
    "--version",
    "--verbosity",
    "--settings",
    "--pythonpath",
    "--traceback",
    "--no-color",
    "--force-color",
}


def main() -> None:
    command = sys.argv[1] if len(sys.argv) > 1 else "--help"
    if command in ("-h", "--help", "--version"):
        print(__version__ if command == "--version" else USAGE)
        return
    try:
        if command in _ON_THEIR_OWN:
            import_module(_ON_THEIR_OWN[command]).main(sys.argv[2:])
        elif sys.argv[1:3] == ["audit", "verify"] and verify_command.names_a_file(sys.argv[3:]):
            sys.exit(verify_command.main(sys.argv[3:]))  # An auditor has no settings to load.
        else:
            _run(command)
    except SettingError as error:
        sys.exit(f"consentdash: {error}")
    except database_errors.MISTAKES as error:
        if isinstance(error, database_errors.OUR_OWN_FAULTS) or "--traceback" in sys.argv:
            raise
        sys.exit(f"consentdash: {database_errors.explain(error)}")
    except KeyboardInterrupt:
        sys.exit(130)
    except BrokenPipeError:  # As after `audit export | head`.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        sys.exit(141)
    except OSError as error:
        if error.errno not in database_errors.NO_ROOM:
            raise
        sys.exit(f"consentdash: {database_errors.FULL_DISK}: {error}")


def _run(command: str) -> None:
    configure(command)
    arguments = sys.argv[2:]
    _refuse_other_settings(arguments)
    if command == "help" and arguments and _is_ours(arguments[0]):
        command, arguments = arguments[0], ["--help"]
    if {"-h", "--help"} & set(arguments):
        if _is_ours(command):
            _print_help(command, arguments)
    else:
        _prepare_for(command, arguments)
    execute_from_command_line(["consentdash", _module_of(command), *arguments])


def _refuse_other_settings(arguments: list[str]) -> None:
    """Ours are loaded by now, so Django would ignore the flag."""
    ours = os.environ["DJANGO_SETTINGS_MODULE"]
    parser = argparse.ArgumentParser(prog="consentdash", add_help=False, allow_abbrev=False)
    parser.add_argument("--settings", default=ours)
    if parser.parse_known_args(arguments)[0].settings != ours:
        raise SettingError(f"--settings can only be {ours}: give your settings in the environment or in .env")


def _prepare_for(command: str, arguments: list[str]) -> None:
    if command in _NEED_FISKIL and (problem := missing_fiskil_keys()):
        raise SettingError(problem)
    if command != "doctor":  # It reports this in its own way.
        storage.refuse_leftover_log()
    if command == "migrate":
        storage.refuse_emptied_database()
    if command in _NEED_DATABASE:
        from consentdash.serving.preparation import migrate  # Needs the settings.

        migrate()
    # The worker that `serve` starts has that server's own settings.
    if command in _CHANGE_CONSENTS and "--parent" not in arguments:
        same_settings.require()


def _print_help(command: str, arguments: list[str]) -> None:
    """Exits afterwards. Django's own flags still work, but would bury the few that matter."""
    module = _module_of(command)
    handler = load_command_class(get_commands()[module], module)
    handler.suppressed_base_arguments = _DJANGO_FLAGS
    handler.requires_system_checks = []  # Leaves out --skip-checks.
    handler.create_parser("consentdash", command).parse_args(arguments)


def _is_ours(command: str) -> bool:
    return get_commands().get(_module_of(command)) in ("consentdash", "consents")


def _module_of(command: str) -> str:
    """`copy-database` lives in copy_database.py."""
    module = command.replace("-", "_")
    return module if module in get_commands() else command

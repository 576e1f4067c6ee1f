"""The `consentdash` command: Django's own, with settings checked and the database ready."""

import os
import sys
from importlib import import_module
from importlib.metadata import version
from pathlib import Path

import django
from django.conf import settings
from django.core.management import execute_from_command_line
from django.db import OperationalError

from .environment import SettingError, load_env_file

USAGE = """usage: consentdash COMMAND [--help]

  demo      Everything on loopback against a stand-in for Fiskil
  serve     Checks settings, migrates, and runs the web server and a worker
  worker    Does deferred work
  sync      Reads every consent from Fiskil into the copy
  link      Prints a one-time sign-in address for an end user
  staff     Creates a staff account
  audit     Exports, checkpoints or verifies the audit table
  doctor    Tries the settings, database, Fiskil and mail, and says what to fix

Django's own commands, such as `check --deploy`, work too."""

_NEED_FISKIL = ("serve", "worker", "sync")
_NEED_DATABASE = (*_NEED_FISKIL, "link", "staff", "audit")


def main() -> None:
    command = sys.argv[1] if len(sys.argv) > 1 else "--help"
    if command in ("-h", "--help", "--version"):
        print(version("consentdash") if command == "--version" else USAGE)
        return
    try:
        if command == "demo":
            import_module("consentdash.demo.launch").main(sys.argv[2:])
        else:
            _run(command)
    except SettingError as error:
        sys.exit(f"consentdash: {error}")
    except OperationalError as error:
        cause = str(error).partition("\n")[0]
        sys.exit(f"consentdash: the database cannot be used, so check DATABASE_URL: {cause}")
    except KeyboardInterrupt:
        sys.exit(130)
    except BrokenPipeError:  # As after `audit export | head`.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        sys.exit(141)


def configure(command: str = "") -> None:
    # The demo's worker inherits the demo's settings. Nothing that serves pages can be given them this way.
    if (command, os.environ.get("DJANGO_SETTINGS_MODULE")) != ("worker", "consentdash.demo.settings"):
        load_env_file(Path(".env"))
        os.environ["DJANGO_SETTINGS_MODULE"] = "consentdash.settings"
    django.setup()


def missing_fiskil_keys() -> str:
    missing = [name for name in ("FISKIL_CLIENT_ID", "FISKIL_CLIENT_SECRET") if not getattr(settings, name)]
    return f"{' and '.join(missing)} must be set: copy the API key from Fiskil's console" if missing else ""


def _run(command: str) -> None:
    configure(command)
    if not {"-h", "--help"} & set(sys.argv):
        if command in _NEED_FISKIL and (problem := missing_fiskil_keys()):
            raise SettingError(problem)
        if command in _NEED_DATABASE:
            from .preparation import migrate

            migrate()
    execute_from_command_line(["consentdash", *sys.argv[1:]])

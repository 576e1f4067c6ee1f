"""The `consentdash` command: Django's own, with settings checked and the database ready."""

import os
import sys
from importlib.metadata import version

from django.core.management import execute_from_command_line
from django.db import OperationalError

from consentdash.config.environment import SettingError
from consentdash.config.startup import configure, missing_fiskil_keys

__all__ = ["USAGE", "configure", "main", "missing_fiskil_keys"]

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
            from consentdash.demo import launch  # Only the demo loads the stand-in.

            launch.main(sys.argv[2:])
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


def _run(command: str) -> None:
    configure(command)
    if not {"-h", "--help"} & set(sys.argv):
        if command in _NEED_FISKIL and (problem := missing_fiskil_keys()):
            raise SettingError(problem)
        if command in _NEED_DATABASE:
            from consentdash.serving.preparation import migrate

            migrate()
    execute_from_command_line(["consentdash", *sys.argv[1:]])

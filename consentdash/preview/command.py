"""Takes the theme and the settings that a consumer can see, and nothing that names a real system."""

import argparse
import os
import tempfile
from pathlib import Path

import django
from django.core.management import call_command

from consentdash.config.environment import SETTING_PREFIXES, SettingError, load_env_file

_TAKEN = """
    THEME_DIR THEME BRAND_COLOR FONT RADIUS LOGO_PATH TIME_ZONE
    APP_NAME APP_URL PURPOSE COLLECTION_FREQUENCY SUPPORT_CONTACT LEGAL_NAME ACCREDITATION COMPLAINTS_URL
    POLICY_URL REDUNDANT_DATA DISPOSAL_DAYS CONSUMER_TYPE CONNECT SIGN_IN_URL EMAIL_SIGN_IN REMINDER_DAYS
""".split()  # noqa: SIM905


def main(arguments: list[str]) -> None:
    parser = argparse.ArgumentParser(
        prog="consentdash preview",
        description="Writes every screen and email that a customer can get, in the theme that "
        "CONSENTDASH_THEME_DIR names and in each of its languages. It needs no database, keys or network.",
    )
    parser.add_argument("folder", metavar="DIR", type=Path, help="where to write index.html and the rest")
    folder = parser.parse_args(arguments).folder.expanduser()
    with tempfile.TemporaryDirectory() as data_folder:
        _set_up(data_folder)

        from . import files  # Needs Django to be set up.

        try:
            print(*files.write(folder), sep="\n")
        except OSError as error:
            raise SettingError(f"{error.filename} cannot be written: {error.strerror}") from None


def _set_up(data_folder: str) -> None:
    load_env_file(Path(".env"))
    for name in [name for name in os.environ if name.startswith(SETTING_PREFIXES)]:
        if name.removeprefix("CONSENTDASH_").removesuffix("_FILE") not in _TAKEN:
            del os.environ[name]
    os.environ.update(
        DJANGO_SETTINGS_MODULE="consentdash.preview.settings",
        CONSENTDASH_DATA_DIR=data_folder,
        CONSENTDASH_BASE_URL="https://consents.example",
        FISKIL_BASE_URL="http://127.0.0.1:9",  # Never asked.
    )
    django.setup()
    call_command("migrate", run_syncdb=True, verbosity=0)

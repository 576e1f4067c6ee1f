"""Loads the settings, for the command line and for a WSGI server alike."""

import os
from pathlib import Path

import django
from django.conf import settings

from .environment import load_env_file


def configure(command: str = "") -> None:
    # These sign anybody in, so no command that serves pages takes its settings from the environment.
    sandboxes = ("consentdash.sandbox.settings", "consentdash.demo.settings")
    is_their_worker = command == "worker" and os.environ.get("DJANGO_SETTINGS_MODULE") in sandboxes
    if not is_their_worker:
        load_env_file(Path(".env"))
        os.environ["DJANGO_SETTINGS_MODULE"] = "consentdash.settings"
    django.setup()


def missing_fiskil_keys() -> str:
    missing = [name for name in ("FISKIL_CLIENT_ID", "FISKIL_CLIENT_SECRET") if not getattr(settings, name)]
    return f"{' and '.join(missing)} must be set: copy the API key from Fiskil's console" if missing else ""

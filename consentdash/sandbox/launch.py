"""Starts the stand-in, and the product against it, with nothing that could reach a real system."""

import base64
import os
import secrets
import shutil
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import django

from consentdash.config.environment import SETTING_PREFIXES
from consentdash.config.parsers import is_loopback
from consents.sandbox import StandIn

LOOPBACK = "127.0.0.1"


def _base64_key() -> str:
    return base64.b64encode(secrets.token_bytes(32)).decode()


# What the host app shares with the dashboard, and how to make each.
HOST_SECRETS: dict[str, Callable[[], str]] = {
    "CONSENTDASH_HOST_SECRET": lambda: secrets.token_hex(32),
    "CONSENTDASH_API_KEY": lambda: secrets.token_hex(32),
    "CONSENTDASH_EVENTS_SECRET": lambda: f"whsec_{_base64_key()}",
}


class Site(NamedTuple):
    host: str
    port: int

    @property
    def name(self) -> str:
        """How this machine reaches it."""
        return {"0.0.0.0": LOOPBACK, "": LOOPBACK, "::": "::1"}.get(self.host, self.host)

    @property
    def origin(self) -> str:
        return f"http://[{self.name}]:{self.port}" if ":" in self.name else f"http://{self.name}:{self.port}"

    @property
    def is_private(self) -> bool:
        return self.name == self.host and is_loopback(self.origin)


def run(
    site: Site,
    folder: Path,
    settings: dict[str, str],
    when_ready: Callable[[], None],
    seed: Callable[[StandIn], None] = lambda stand_in: None,
) -> None:
    """`folder` is emptied first, because the stand-in forgets everything when it stops."""
    shutil.rmtree(folder, ignore_errors=True)
    stand_in = StandIn().start()
    _replace_environment(site, stand_in, folder, settings)
    django.setup()

    from consentdash.serving import preparation, server

    from . import start

    preparation.migrate()
    seed(stand_in)
    stand_in.switches.webhook_url = f"{site.origin}/webhooks/fiskil/"
    stand_in.switches.webhook_secret = os.environ["FISKIL_WEBHOOK_SECRET"]
    stand_in.mark_start()
    start.prepare()
    server.serve(site.host, site.port, with_worker=True, when_ready=when_ready)


def _replace_environment(site: Site, stand_in: StandIn, folder: Path, settings: dict[str, str]) -> None:
    for name in [name for name in os.environ if name.startswith(SETTING_PREFIXES)]:
        del os.environ[name]
    not_proxied = [os.environ.get("no_proxy") or os.environ.get("NO_PROXY"), site.name, LOOPBACK, "localhost"]
    os.environ.update(
        {"DJANGO_SETTINGS_MODULE": "consentdash.sandbox.settings"} | settings,
        FISKIL_BASE_URL=stand_in.url,
        FISKIL_CLIENT_ID=stand_in.client_id,
        FISKIL_CLIENT_SECRET=stand_in.client_secret,
        FISKIL_WEBHOOK_SECRET=_base64_key(),
        EMAIL_URL="filemail://",
        CONSENTDASH_DATA_DIR=str(folder),
        CONSENTDASH_BASE_URL=f"http://{LOOPBACK}:{site.port}",
        CONSENTDASH_STAFF_MFA="optional",
        SANDBOX_ORIGIN=site.origin,
        SANDBOX_HOSTS="" if site.is_private else "*",
        no_proxy=",".join(filter(None, not_proxied)),
    )

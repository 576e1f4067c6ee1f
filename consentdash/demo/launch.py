"""`consentdash demo`: the sandbox, with a fictional app's settings and people."""

import argparse
import secrets
import sys

from consentdash.config.environment import data_folder
from consentdash.sandbox import launch
from consentdash.serving.ports import claim_port
from consents.sandbox import StandIn


def main(arguments: list[str]) -> None:
    parser = argparse.ArgumentParser(
        prog="consentdash demo", description="Runs everything on loopback, with no settings."
    )
    parser.add_argument("--port", type=int, default=8000)
    site = launch.Site(launch.LOOPBACK, claim_port(launch.LOOPBACK, parser.parse_args(arguments).port))
    folder = data_folder() / f"demo-{site.port}"

    def announce() -> None:
        print(f"The demo is at {site.origin}/demo/ (Ctrl-C stops it)", flush=True)
        print(
            f"To check its audit chain: CONSENTDASH_DATA_DIR={folder} {sys.argv[0]} audit verify", flush=True
        )

    launch.run(site, folder, _settings(site), announce, _seed)


def _seed(stand_in: StandIn) -> None:
    from . import seed  # Needs Django to be set up.

    seed.create(stand_in)


def _settings(site: launch.Site) -> dict[str, str]:
    return dict(
        {name: make() for name, make in launch.HOST_SECRETS.items()},
        DJANGO_SETTINGS_MODULE="consentdash.demo.settings",
        # Another site in a browser's eyes, though the same server answers.
        CONSENTDASH_EMBED_ORIGINS=f"http://localhost:{site.port}",
        CONSENTDASH_EVENTS_URL=f"{site.origin}/demo/app/events/",
        CONSENTDASH_EXTRA_EVENTS="consent.expiring,deletion.requested,deletion.cancelled",
        CONSENTDASH_SIGN_IN_URL=f"{site.origin}/demo/app/sign-in/",
        CONSENTDASH_ALERT_EMAIL="operations@pretend-pocket.example",
        CONSENTDASH_DISPOSAL_DAYS="30",
        CONSENTDASH_EMAIL_SIGN_IN="on",
        CONSENTDASH_OIDC_ISSUER=f"{site.origin}/demo/id",
        CONSENTDASH_OIDC_NAME="Pretend ID",
        CONSENTDASH_OIDC_CLIENT_ID="demo-console",
        CONSENTDASH_OIDC_CLIENT_SECRET=secrets.token_hex(32),
        CONSENTDASH_OIDC_ROLES="support=viewer,consent-ops=operator,platform=admin",
        CONSENTDASH_APP_NAME="Pretend Pocket",
        CONSENTDASH_LEGAL_NAME="Pretend Pocket Pty Ltd",
        CONSENTDASH_ACCREDITATION="ADR-PRETEND-001",
        CONSENTDASH_COMPLAINTS_URL=f"{site.origin}/demo/app/complaints/",
        CONSENTDASH_APP_URL=f"{site.origin}/demo/",
        CONSENTDASH_CONNECT="fiskil",
        CONSENTDASH_PURPOSE="To show your spending and energy use in one place",
        CONSENTDASH_COLLECTION_FREQUENCY="Once a day",
        CONSENTDASH_SUPPORT_CONTACT="help@pretend-pocket.example",
        CONSENTDASH_EMAIL_FROM="Pretend Pocket <consents@pretend-pocket.example>",
    )

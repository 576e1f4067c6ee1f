import argparse
import base64
import os
import secrets
import shutil
import sys
from pathlib import Path

import django

from consentdash.config.environment import SETTING_PREFIXES, data_folder
from consentdash.serving.ports import claim_port
from consents.sandbox import StandIn

HOST = "127.0.0.1"


def main(arguments: list[str]) -> None:
    parser = argparse.ArgumentParser(
        prog="consentdash demo", description="Runs everything on loopback, with no settings."
    )
    parser.add_argument("--port", type=int, default=8000)
    port = claim_port(HOST, parser.parse_args(arguments).port)
    folder = data_folder() / f"demo-{port}"
    shutil.rmtree(folder, ignore_errors=True)
    stand_in = StandIn().start()
    _replace_environment(stand_in, folder, port)
    django.setup()

    from consentdash.serving import preparation, server

    from . import seed

    preparation.migrate()
    seed.create(stand_in)
    stand_in.switches.webhook_url = f"http://{HOST}:{port}/webhooks/fiskil/"
    stand_in.switches.webhook_secret = os.environ["FISKIL_WEBHOOK_SECRET"]

    def announce() -> None:
        print(f"The demo is at http://{HOST}:{port}/demo/ (Ctrl-C stops it)", flush=True)
        print(
            f"To check its audit chain: CONSENTDASH_DATA_DIR={folder} {sys.argv[0]} audit verify", flush=True
        )

    server.serve(HOST, port, with_worker=True, when_ready=announce)


def _replace_environment(stand_in: StandIn, folder: Path, port: int) -> None:
    """Drops the operator's own settings, so that the demo can touch no real data."""
    for name in [name for name in os.environ if name.startswith(SETTING_PREFIXES)]:
        del os.environ[name]
    os.environ.update(
        DJANGO_SETTINGS_MODULE="consentdash.demo.settings",
        FISKIL_BASE_URL=stand_in.url,
        FISKIL_CLIENT_ID=stand_in.client_id,
        FISKIL_CLIENT_SECRET=stand_in.client_secret,
        FISKIL_WEBHOOK_SECRET=base64.b64encode(secrets.token_bytes(32)).decode(),
        EMAIL_URL="filemail://",
        CONSENTDASH_DATA_DIR=str(folder),
        CONSENTDASH_BASE_URL=f"http://{HOST}:{port}",
        CONSENTDASH_HOST_SECRET=secrets.token_hex(32),
        # Another site in a browser's eyes, though the same server answers.
        CONSENTDASH_EMBED_ORIGINS=f"http://localhost:{port}",
        CONSENTDASH_EVENTS_URL=f"http://{HOST}:{port}/demo/app/events/",
        CONSENTDASH_EVENTS_SECRET="whsec_" + base64.b64encode(secrets.token_bytes(32)).decode(),
        CONSENTDASH_API_KEY=secrets.token_hex(32),
        CONSENTDASH_DISPOSAL_DAYS="30",
        CONSENTDASH_EMAIL_SIGN_IN="on",
        CONSENTDASH_STAFF_MFA="optional",
        CONSENTDASH_OIDC_ISSUER=f"http://{HOST}:{port}/demo/id",
        CONSENTDASH_OIDC_NAME="Pretend ID",
        CONSENTDASH_OIDC_CLIENT_ID="demo-console",
        CONSENTDASH_OIDC_CLIENT_SECRET=secrets.token_hex(32),
        CONSENTDASH_OIDC_ROLES="support=viewer,consent-ops=operator,platform=admin",
        CONSENTDASH_APP_NAME="Pretend Pocket",
        CONSENTDASH_LEGAL_NAME="Pretend Pocket Pty Ltd",
        CONSENTDASH_ACCREDITATION="ADR-PRETEND-001",
        CONSENTDASH_COMPLAINTS_URL=f"http://{HOST}:{port}/demo/app/complaints/",
        CONSENTDASH_APP_URL=f"http://{HOST}:{port}/demo/",
        CONSENTDASH_PURPOSE="To show your spending and energy use in one place",
        CONSENTDASH_COLLECTION_FREQUENCY="Once a day",
        CONSENTDASH_SUPPORT_CONTACT="help@pretend-pocket.example",
        CONSENTDASH_EMAIL_FROM="Pretend Pocket <consents@pretend-pocket.example>",
        no_proxy=f"{HOST},localhost",
    )

import logging
from typing import Any

from django.conf import settings
from django.core.management.base import BaseCommand, CommandParser

from consentdash.config.environment import optional
from consentdash.serving import same_settings, server
from consentdash.serving.ports import claim_port
from consentdash.serving.preparation import check_for_a_copy
from consents.services.console import setup_warnings
from consents.services.staff import second_factors

logger = logging.getLogger(__name__)


class Command(BaseCommand):
    help = "Checks settings, migrates, and runs gunicorn and a worker."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("--host", default="127.0.0.1", help="where to listen (default: %(default)s)")
        parser.add_argument(
            "--port", type=int, default=8000, help="0 picks a free one (default: %(default)s)"
        )
        parser.add_argument(
            "--no-worker", action="store_true", help="leave deferred work to `consentdash worker`"
        )

    def handle(self, host: str, port: int, no_worker: bool, **options: Any) -> None:
        port = claim_port(host, port)
        if not optional("CONSENTDASH_BASE_URL"):
            settings.PORT_FILE.write_text(str(port))
            settings.BASE_URL = f"http://localhost:{port}"

        same_settings.note()
        check_for_a_copy()
        # After a rotation, this is what lets the previous key be dropped.
        second_factors.encrypt_with_present_key()
        for warning in setup_warnings.current():
            logger.warning(warning)

        def announce() -> None:
            print(f"consentdash is at {settings.BASE_URL}{settings.BASE_PATH}/", flush=True)

        server.serve(host, port, with_worker=not no_worker, when_ready=announce)

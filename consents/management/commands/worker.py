import os
import signal
import threading
from typing import Any

from django.conf import settings
from django.core.management.base import BaseCommand, CommandError, CommandParser

from consents.services.safeguards import control, moves
from consents.services.worker import registry
from consents.services.worker.loop import Worker


class Command(BaseCommand):
    help = "Does deferred work: revocations, refreshes, emails, host events and reconciliation."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("--once", action="store_true", help="do all that is due, then exit")
        parser.add_argument("--parent", type=int, metavar="PID", help="stop when this parent process dies")

    def handle(self, once: bool, parent: int | None, **options: Any) -> None:
        # One setting left out of a cron job must not pause the real server's revocations.
        if parent is None and settings.IS_ON_LOOPBACK and (address := moves.former_address()):
            raise CommandError(
                f"This database was last served at {address}. Give the worker the same CONSENTDASH_BASE_URL."
            )
        control.before_serving()
        registry.schedule_periodic()
        if once:
            registry.run_due()
            return
        stop = threading.Event()
        for number in (signal.SIGTERM, signal.SIGINT):
            signal.signal(number, lambda *frame: stop.set())
        Worker(lambda: stop.is_set() or parent not in (None, os.getppid())).run()

from typing import Any

from django.core.management.base import BaseCommand

from consents.audit import COMMAND_LINE
from consents.services.safeguards import control


class Command(BaseCommand):
    help = "Holds back every event, email and disposal that no person asked for, until `resume`."

    def handle(self, **options: Any) -> None:
        state = "is paused" if control.pause_by_hand(COMMAND_LINE) else "was already paused"
        self.stdout.write(f"Sending {state}. What a person asks for still goes.")
        self.stdout.write("`consentdash resume --dry-run` says what is waiting.")

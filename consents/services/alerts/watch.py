"""Each minute, works out which alerts are owed. The database remembers what was told."""

from datetime import datetime, timedelta

from django.conf import settings

from consents import clock
from consents.audit.record import head
from consents.audit.verify import Checkpoint
from consents.models import Alert, Job, Pause
from consents.models.locking import lock_name
from consents.services.safeguards import causes, waiting

from . import channels, conditions
from .channels import Message
from .conditions import Condition, Finding

EVERY = timedelta(minutes=1)
REPEAT_AFTER = timedelta(days=1)
_CHECKPOINT = "checkpoint"


def run(job: Job) -> datetime:
    if channels.configured():
        with lock_name("alerts"):
            told = Alert.objects.in_bulk()
            for finding in conditions.check_all():
                # This is a worker. The heartbeat is how a person hears that there is none.
                if finding.condition is not conditions.NO_WORKER:
                    _follow(finding, told.get(finding.condition.key))
            if _is_owed(told.get(_CHECKPOINT)):
                _send_checkpoint()
    return clock.now() + EVERY


def _follow(finding: Finding, told: Alert | None) -> None:
    condition = finding.condition
    if finding.number and _is_owed(told):
        title = f"{'Still: ' if told else ''}{condition.headline} ({finding.how_many})"
        body = f"{condition.headline}: {finding.how_many}. {condition.advice}"
        if condition.pause:
            body = _about_pause(condition.pause)
        body += f"\n\n{_link(condition)}"
        _tell(condition.key, Message(title, body, "failure"))
    elif told and not finding.number:
        told.delete()
        body = f"This has cleared, and needs nothing more: {condition.headline}.\n\n{_link(condition)}"
        channels.queue(condition.key, Message(f"Resolved: {condition.headline}", body, "success"))


def _about_pause(cause: Pause.Cause) -> str:
    reasons = [causes.describe(pause) for pause in Pause.objects.filter(cause=cause)]
    return " ".join([*reasons, waiting.Waiting().sentence])


def _send_checkpoint() -> None:
    checkpoint = Checkpoint(*head())
    if checkpoint.count:
        body = (
            f"Keep this message from {settings.BASE_URL}{settings.BASE_PATH}/. It needs no action. "
            "Saved as a file, the line below lets `consentdash audit verify --checkpoint FILE` show that no "
            f"audit row up to now has been changed.\n\n{checkpoint.dumps().strip()}"
        )
        _tell(_CHECKPOINT, Message("Daily audit checkpoint", body, "info"))


def _is_owed(told: Alert | None) -> bool:
    return told is None or clock.now() - told.told_at >= REPEAT_AFTER


def _tell(key: str, message: Message) -> None:
    Alert(key=key, told_at=clock.now()).save()
    channels.queue(key, message)


def _link(condition: Condition) -> str:
    return settings.BASE_URL + condition.path

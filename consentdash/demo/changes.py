"""What has happened since the demo's consents were given: amendments, endings and disposals."""

from datetime import UTC, datetime, timedelta

from django.utils import timezone

from consents.audit import Actor
from consents.fiskil.fields import rfc3339
from consents.models import Channel, Consent, Disposal
from consents.sandbox import StandIn
from consents.services.consumer import elections
from consents.services.disposals import reporting
from consents.services.local_copy import reconcile

from .cast import ALEX, PEOPLE

_LONG_AGO = timedelta(days=40)  # Longer than the demo allows for a disposal.
_HOST = Actor("host", "api", Channel.API.value)


def create(stand_in: StandIn) -> None:
    _change_alexs_consents(stand_in)
    _end_some_of_the_crowds(stand_in)
    reconcile.sync()
    *_, kept, deleted = Disposal.objects.exclude(consent__end_user__in=PEOPLE).order_by("due_at")
    review_on = timezone.localdate() + timedelta(days=60)
    reporting.record(kept, reporting.Report(Disposal.Outcome.RETAINED, "An open dispute", review_on), _HOST)
    reporting.record(deleted, reporting.Report(Disposal.Outcome.DELETED), _HOST)


def _change_alexs_consents(stand_in: StandIn) -> None:
    """Pretend Pocket reports the deletion itself, once the demo is running and it gets the event."""
    rows = {row["institution_id"]: row for row in stand_in.by_end_user[ALEX.id]}
    stand_in.amend(rows["bunyip"], permissions=[*rows["bunyip"]["permissions"], "payees"])
    stand_in.amend(rows["dropbear"], permissions=rows["dropbear"]["permissions"][:-1])
    yowie = Consent.objects.get(end_user=ALEX.id, institution_id="yowie")
    elections.elect(yowie, Actor("consumer", ALEX.id, Channel.WEB.value))
    stand_in.amend(rows["yowie"], active=False, termination_reason="Revoked by the customer")


def _end_some_of_the_crowds(stand_in: StandIn) -> None:
    long_ago = datetime.now(UTC) - _LONG_AGO
    crowd = Consent.objects.exclude(end_user__in=PEOPLE).order_by("end_user", "institution_id")
    lapsed, *revoked = crowd.filter(standing="current", created_at__lt=long_ago)[:6]
    stand_in.amend(stand_in.newest_row(lapsed.arrangement_id), expires_at=rfc3339(long_ago))
    for consent in revoked:
        stand_in.revoke(consent.arrangement_id)

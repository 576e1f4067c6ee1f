"""A correction goes only to somebody whom we last told otherwise, and only while it is true."""

import json
from datetime import datetime

from consents.audit import Action
from consents.display import emails
from consents.display.emails import Found
from consents.display.summary import Summary
from consents.models import AuditEntry, Consent
from consents.status import Status

_RECEIPTS_SAY = {"grant": Found.SHARING, "amendment": Found.SHARING, "withdrawal": Found.STOPPED}
_TAKES_BACK = {Found.SHARING: Found.STOPPED, Found.STOPPING: Found.STOPPED, Found.STOPPED: Found.STOPPING}
_TRUE_WHILE = {
    Found.SHARING: (Status.ACTIVE, Status.EXPIRING),
    Found.STOPPING: (Status.REVOKING,),
    Found.STOPPED: (Status.REVOKED,),
}


def is_owed(found: Found, summary: Summary) -> bool:
    said, _ = last_said(summary.consent)
    return said == _TAKES_BACK[found] and summary.status in _TRUE_WHILE[found]


def last_said(consent: Consent) -> tuple[Found, datetime] | tuple[None, None]:
    """What our latest email said about whether this consent is sharing, and when it was sent."""
    about_it = AuditEntry.objects.filter(end_user_id=consent.end_user_id, consent_id=str(consent.pk))
    for action, at, stored in about_it.order_by("-seq").values_list("action", "at", "details"):
        if action == Action.EMAIL_SENT:
            details = json.loads(stored)
            if said := details.get("found") or _RECEIPTS_SAY.get(emails.kind_in(details)):
                return Found(said), at
    return None, None

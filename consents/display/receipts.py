"""The lines of an email about one consent: facts kept when it is caused, and worded when it goes."""

from datetime import datetime, timedelta
from typing import Any

from django.conf import settings

from consents.theming.words import say, say_setting

from . import standard_labels, standing, wording
from .summary import Summary

Lines = list[tuple[str, str | list[str]]]


def facts_of(summary: Summary) -> dict[str, Any]:
    """As JSON. Queued jobs hold these, so a key may be added but not changed."""
    consent, (date_kind, date) = summary.consent, summary.key_date
    return {
        "date_kind": date_kind,
        "date": date and date.isoformat(),
        "app": settings.APP_NAME or consent.app_name,
        "purpose": settings.PURPOSE,
        "labels": [cluster.name for cluster in summary.clusters],
        "given_at": consent.created_at and consent.created_at.isoformat(),
        "is_once_off": consent.is_once_off,
        "period_seconds": consent.period.total_seconds() if consent.period else 0,
        "reference": consent.revocation_id or "",
        "says_what_happens": summary.status.has_ended,
        "must_delete": consent.deletes_data,
        "disposal_days": settings.DISPOSAL_DAYS,
    }


def lines(facts: dict[str, Any]) -> Lines:
    app, given_at = facts["app"] or wording.app(), _moment(facts["given_at"])
    what_happens = standing.what_happens_to_data(app, facts["must_delete"], facts["disposal_days"])
    period = standing.period(facts["is_once_off"], timedelta(seconds=facts["period_seconds"]))
    # Shown in an email, as a label in the table about a consent.
    found: Lines = [
        (say("Status"), standing.timing(facts["date_kind"], _moment(facts["date"]))),
        (say("Shared with"), app),
        (say("Purpose"), say_setting(facts["purpose"])),
        (say("Data"), [standard_labels.as_html(label) for label in facts["labels"]]),
        (say("Consent given"), wording.day(given_at) if given_at else ""),
        (say("Sharing period"), period),
        (say("Reference"), facts["reference"]),
        (say("Your data"), what_happens if facts["says_what_happens"] else ""),
    ]
    return [(label, value) for label, value in found if value]


def _moment(text: str | None) -> datetime | None:
    return datetime.fromisoformat(text) if text else None

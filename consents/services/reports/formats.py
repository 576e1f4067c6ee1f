"""A report as text for people, spreadsheets and scripts."""

import json
from typing import Any

from django.conf import settings

from consents.audit.export import as_csv
from consents.fiskil.fields import rfc3339

from .figures import OVER_TIME, SECTIONS, Report


def shown(value: float | None) -> str:
    return "n/a" if value is None else f"{value:,}"


def table(report: Report) -> str:
    lines = [f"Summary of {report.period}"]
    for title, labels in SECTIONS.items():
        lines += ["", title]
        lines += [f"  {label:<45}{shown(report.figures[key]):>12}" for key, label in labels.items()]
    return "\n".join([*lines, "", *report.notes, ""])


def spreadsheet(report: Report) -> str:
    rows: list[list[Any]] = [["key", "value", "meaning"]]
    rows += [[key, value, ""] for key, value in _about(report).items()]
    for title, labels in SECTIONS.items():
        rows += [[key, report.figures[key], f"{title}: {label}"] for key, label in labels.items()]
    return as_csv(rows + [["note", "", note] for note in report.notes])


def for_scripts(report: Report) -> str:
    over_time = [
        {"from": step.first_day.isoformat()} | {key: counts[key] for key in OVER_TIME}
        for step, counts in report.over_time
    ]
    document = _about(report) | report.figures | {"over_time": over_time, "notes": report.notes}
    return json.dumps(document, indent=2) + "\n"


def _about(report: Report) -> dict[str, Any]:
    return {
        "from": report.period.first_day.isoformat(),
        "to": report.period.last_day.isoformat(),
        "time_zone": settings.TIME_ZONE,
        "history_starts": report.history_starts.isoformat(),
        "prepared_at": rfc3339(report.prepared_at),
    }


BY_NAME = {"table": table, "csv": spreadsheet, "json": for_scripts}

"""Where the bars of the report's chart go."""

from typing import NamedTuple

from consents.services.reports.figures import Report

WIDTH = 720
BASE = 130
TALLEST = 105
WIDEST_BAR = 40


class Bar(NamedTuple):
    value: int
    height: int
    y: int


class Column(NamedTuple):
    label: str
    middle: int
    bar_width: int
    begun: Bar
    ended: Bar


def columns(report: Report) -> list[Column]:
    pairs = [
        (step.short_label, counts["given"] + counts["renewed"], counts["revoked"] + counts["expired"])
        for step, counts in report.over_time
    ]
    most = max(max(begun, ended) for _, begun, ended in pairs) or 1
    room = WIDTH / len(pairs)

    def bar(count: int) -> Bar:
        height = round(TALLEST * count / most)
        return Bar(count, height, BASE - height)

    return [
        Column(label, round(room * (index + 0.5)), min(round(room * 0.4), WIDEST_BAR), bar(begun), bar(ended))
        for index, (label, begun, ended) in enumerate(pairs)
    ]

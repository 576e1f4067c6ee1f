"""What a column's heading and cells suggest. A clue only raises a question, or fills in its first answer."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

from consents import typed_text

from . import cells, header
from .header import Column
from .sheets import Line, letter_of

# Which column, end user IDs or arrangement IDs, has any of these texts in the copy.
KnownAs = Callable[[list[str]], Column | None]

LOOKED_UP = 50
_DELETING = re.compile(r"delet|eras|purg|wipe|destr[ou]|forg[eo]t|rtbf")
_DELETING_HEADING = re.compile(rf"{_DELETING.pattern}|remov|dispos|(keep|retain).*data|redundant")
_THE_CUSTOMER = re.compile("customer|consumer|client|member|requester|end ?user|contact|holder")


@dataclass
class Clues:
    index: int
    heading: str
    values: list[str]  # Those that are not blank.
    known_as: KnownAs

    @property
    def name(self) -> str:
        """As a question can quote it."""
        return (
            f'"{self.heading[:60]}"'
            if self.heading and "@" not in self.heading
            else f"column {letter_of(self.index)}"
        )

    @cached_property
    def meaning(self) -> Column | None:
        return header.meaning(self.heading)

    @cached_property
    def names_people_by(self) -> Column | None:
        """Going by its cells."""
        if self.values and 2 * sum(map(cells.is_email, self.values)) >= len(self.values):
            return Column.EMAIL
        return self.known_as([text.strip() for text in self.values[:LOOKED_UP]]) if self.values else None

    @property
    def is_about_the_customer(self) -> bool:
        return bool(_THE_CUSTOMER.search(typed_text.fold(self.heading)))

    @property
    def is_headed_as_deletion(self) -> bool:
        return bool(_DELETING_HEADING.search(typed_text.fold(self.heading)))

    @property
    def could_ask_to_delete(self) -> bool:
        distinct = set(self.values)
        if self.is_headed_as_deletion:
            return not all(map(cells.is_no, distinct))
        if not self.heading and any(cells.is_yes(text) for text in distinct if len(text) < 12):
            return True
        return any("@" not in text and _DELETING.search(text.lower()) for text in distinct)


def of_columns(heading_line: Line | None, rows: list[Line], known_as: KnownAs) -> list[Clues]:
    headings = heading_line.cells if heading_line else {}
    # Past the header's width, a cell has slipped, and its row is left out.
    width = heading_line.width if heading_line else 0
    values: dict[int, list[str]] = {index: [] for index in headings}
    for line in rows:
        if not (width and max(line.cells) >= width):
            for index, text in line.cells.items():
                values.setdefault(index, []).append(text)
    return [
        Clues(index, headings.get(index, "").strip(), values[index], known_as) for index in sorted(values)
    ]

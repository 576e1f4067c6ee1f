"""A workbook's visible sheets."""

import re
from bisect import bisect_left, bisect_right
from operator import attrgetter
from xml.etree.ElementTree import Element

from openpyxl.utils.cell import range_boundaries
from openpyxl.utils.datetime import MAC_EPOCH, WINDOWS_EPOCH

from ..limits import MAX_SHEETS, BadFile, Budget
from ..sheets import STRUCK, TOTALS, Sheet, SheetLine, sheet_of
from . import styles, texts
from .package import Package, is_on, local, refusing_damage
from .rows import Rows, Shared

# A ticked box or a choice from a list, in either of the parts that can describe a control.
_CONTROL_IS_SET = re.compile(rb'[<:]Checked(/>|>\s*[12])|[<:]Sel>\s*[1-9]|\s(checked="[CM]|sel="[1-9])')


def read(content: bytes) -> list[Sheet]:
    package, budget = Package(content), Budget()
    with refusing_damage():
        root = package.tree(package.workbook)
        parts = {key: (kind, name) for key, kind, name in package.related(package.workbook)}
        listed = root.findall("{*}sheets/*")
        if len(listed) > MAX_SHEETS:
            raise BadFile(f"The workbook has more than {MAX_SHEETS} sheets. Copy the list to one of its own.")
        shared, sheets = _shared(package, root), []
        for each in listed:
            key = next(value for name, value in each.attrib.items() if local(name) == "id")
            if each.get("state", "visible") == "visible" and parts[key][0] == "worksheet":
                sheets.append(_sheet(package, each.get("name", ""), parts.pop(key)[1], shared, budget))
        return sheets


def _shared(package: Package, root: Element) -> Shared:
    def is_set(element: str, attribute: str) -> bool:
        return any(is_on(each.get(attribute)) for each in root.findall(f"{{*}}{element}"))

    parts = {kind: name for _, kind, name in package.related(package.workbook)}
    formats = package.tree(parts["styles"]) if "styles" in parts else Element("none")
    has_texts = parts.get("sharedStrings") in package.parts
    return Shared(
        *(texts.read_shared(package, parts["sharedStrings"]) if has_texts else ([], set())),
        styles.read(formats),
        styles.striking_rules(formats),
        MAC_EPOCH if is_set("workbookPr", "date1904") else WINDOWS_EPOCH,
        is_set("calcPr", "fullCalcOnLoad"),
    )


def _sheet(package: Package, title: str, name: str, shared: Shared, budget: Budget) -> Sheet:
    rows = Rows(shared)
    sheet = sheet_of(title, rows.read(package, name), budget)
    sheet.hidden_columns = sorted(rows.hidden_columns)
    for cells in rows.merged:
        _fill_merged(sheet, cells, rows.struck, budget)
    for kind, part in {(kind, part) for _, kind, part in package.related(name)}:
        if kind == "table":
            _set_totals_aside(sheet, package.tree(part))
        is_drawn = kind in ("ctrlProp", "vmlDrawing")
        if kind == "control" or (is_drawn and _CONTROL_IS_SET.search(package.read(part))):
            raise BadFile(
                f'The sheet "{title}" has a form control, such as a ticked box, which is in no cell and '
                "cannot be read. Type each answer into its cell, then delete the controls."
            )
    sheet.lines = [line for line in sheet.lines if line.cells]
    return sheet


def _fill_merged(sheet: Sheet, cells: str, struck: set[tuple[int, int]], budget: Budget) -> None:
    """Merged cells show the first one's value beside every row, and hide whatever the others store."""
    left, top, right, bottom = (bound or 1 for bound in range_boundaries(cells))
    lines, column = _between(sheet, top, bottom), left - 1
    text, kind = lines[0].cell(column) if lines and lines[0].number == top else ("", "")
    for line in lines:
        budget.spend(1, len(line.cells) + len(text))
        for covered in [place for place in line.cells if column <= place < right]:
            del line.cells[covered]
            line.kinds.pop(covered, None)
        line.cells |= {column: text} if text else {}
        line.kinds |= {column: kind} if kind else {}
        if (top, column) in struck:
            line.set_aside = line.set_aside or STRUCK


def _set_totals_aside(sheet: Sheet, table: Element) -> None:
    last = range_boundaries(table.get("ref", "A1"))[3] or 1
    for line in _between(sheet, last - int(table.get("totalsRowCount", 0)) + 1, last):
        line.set_aside = TOTALS


def _between(sheet: Sheet, first: int, last: int) -> list[SheetLine]:
    start = bisect_left(sheet.lines, first, key=attrgetter("number"))
    return sheet.lines[start : bisect_right(sheet.lines, last, key=attrgetter("number"))]

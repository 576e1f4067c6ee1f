"""A workbook's visible sheets."""

from bisect import bisect_left, bisect_right
from xml.etree.ElementTree import Element

from openpyxl.utils.cell import range_boundaries
from openpyxl.utils.datetime import MAC_EPOCH, WINDOWS_EPOCH

from ..limits import MAX_SHEETS, BadFile, Budget
from ..sheets import TOTALS, Line, Sheet, sheet_of
from . import styles, texts
from .package import WORKBOOK, Package, is_on, local, refusing_damage
from .rows import Rows, Shared


def read(content: bytes) -> list[Sheet]:
    package, budget = Package(content), Budget()
    with refusing_damage():
        root = package.tree(WORKBOOK)
        parts = {key: name for key, kind, name in package.related(WORKBOOK) if kind == "worksheet"}
        listed = root.findall("{*}sheets/*")
        if len(listed) > MAX_SHEETS:
            raise BadFile(f"The workbook has more than {MAX_SHEETS} sheets. Copy the list to one of its own.")
        shared, sheets = _shared(package, root), []
        for each in listed:
            key = next(value for name, value in each.attrib.items() if local(name) == "id")
            if each.get("state", "visible") == "visible" and key in parts:
                sheets.append(_sheet(package, each.get("name", ""), parts.pop(key), shared, budget))
        return sheets


def _shared(package: Package, root: Element) -> Shared:
    def is_set(element: str, attribute: str) -> bool:
        return any(is_on(each.get(attribute)) for each in root.findall(f"{{*}}{element}"))

    parts = {kind: name for _, kind, name in package.related(WORKBOOK) if name in package.names}
    return Shared(
        *(texts.read_shared(package, parts["sharedStrings"]) if "sharedStrings" in parts else ([], set())),
        styles.read(package.tree(parts["styles"])) if "styles" in parts else [],
        MAC_EPOCH if is_set("workbookPr", "date1904") else WINDOWS_EPOCH,
        is_set("calcPr", "fullCalcOnLoad"),
    )


def _sheet(package: Package, title: str, name: str, shared: Shared, budget: Budget) -> Sheet:
    rows = Rows(shared)
    sheet = sheet_of(title, rows.read(package, name), budget)
    sheet.hidden_columns = sorted(rows.hidden_columns)
    for cells in rows.merged:
        _fill_merged(sheet, cells, budget)
    for table in {part for _, kind, part in package.related(name) if kind == "table"}:
        _set_totals_aside(sheet, package.tree(table))
    return sheet


def _fill_merged(sheet: Sheet, cells: str, budget: Budget) -> None:
    """Cells that are merged down a column show one value beside every row, and store it in the first."""
    left, top, _, bottom = (bound or 1 for bound in range_boundaries(cells))
    lines, column = _between(sheet, top, bottom), left - 1
    if len(lines) > 1 and lines[0].number == top and column in lines[0].cells:
        text, kind = lines[0].cell(column)
        budget.spend(len(lines), len(lines) * len(text))
        for line in lines[1:]:
            line.cells[column] = text
            line.kinds |= {column: kind} if kind else {}
    else:
        budget.spend(len(lines), 0)


def _set_totals_aside(sheet: Sheet, table: Element) -> None:
    last = range_boundaries(table.get("ref", "A1"))[3] or 1
    for line in _between(sheet, last - int(table.get("totalsRowCount", 0)) + 1, last):
        line.set_aside = TOTALS


def _between(sheet: Sheet, first: int, last: int) -> list[Line]:
    def number(line: Line) -> int:
        return line.number

    return sheet.lines[
        bisect_left(sheet.lines, first, key=number) : bisect_right(sheet.lines, last, key=number)
    ]

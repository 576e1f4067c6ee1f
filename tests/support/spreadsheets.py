import io
import subprocess
import zipfile

import openpyxl

from .tools import program


def workbook(*rows, change=lambda book: None):
    """The bytes of an .xlsx file with these rows on its first sheet."""
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    change(book)
    file = io.BytesIO()
    book.save(file)
    return file.getvalue()


def rewritten(content, change, parts="sheet1.xml"):
    """A workbook in which the XML of the parts whose names end so has been passed through `change`."""
    file = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(content)) as old, zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as new:
        for name in old.namelist():
            new.writestr(name, change(old.read(name)) if name.endswith(parts) else old.read(name))
    return file.getvalue()


def repacked(content, rename=lambda name: name, added=None):
    """A workbook with its parts renamed, or left out if given no name, and with others added."""
    file = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(content)) as old, zipfile.ZipFile(file, "w") as new:
        parts = {rename(name): old.read(name) for name in old.namelist() if rename(name)}
        for name, part in (parts | (added or {})).items():
            new.writestr(name, part)
    return file.getvalue()


def rows_in(content, **options):
    """Each row of a workbook's first sheet by its headings, as another library reads it."""
    headings, *rows = openpyxl.load_workbook(io.BytesIO(content), **options).active.values
    return [dict(zip(headings, row, strict=True)) for row in rows]


def saved_by_libreoffice(workbooks, folder):
    """Opens each, and saves it again. It takes seconds to start, so this does many at once."""
    files = {name: folder / f"{number}.xlsx" for number, name in enumerate(workbooks)}
    for name, file in files.items():
        file.write_bytes(workbooks[name])
    command = [program("soffice"), f"-env:UserInstallation={(folder / 'profile').as_uri()}", "--headless"]
    command += ["--convert-to", "xlsx:Calc MS Excel 2007 XML", "--outdir", folder / "saved", *files.values()]
    subprocess.run(command, check=True, capture_output=True, timeout=300)
    return {name: (folder / "saved" / file.name).read_bytes() for name, file in files.items()}


def help_desk_export():
    """Filtered to the requests to stop sharing, which are Ann's, Cy's and Di's. Ann and Di want deletion."""

    def apply_filter(book):
        book.active.auto_filter.ref = "A1:F6"
        book.active.auto_filter.add_filter_column(1, ["Stop sharing"])
        for number in (3, 6):
            book.active.row_dimensions[number].hidden = True

    return workbook(
        ["Ticket ID", "Subject", "Assignee email", "Requester email", "Status", "Erase data"],
        ["T-1", "Stop sharing", "agent@example.com", "ann@example.com", "Open", "Y"],
        ["T-2", "Lost password", "agent@example.com", "bo@example.com", "Open"],
        ["T-3", "Stop sharing", "agent@example.com", "cy@example.com", "Open", "N"],
        ["T-4", "Stop sharing", "agent@example.com", "di@example.com", "Open", "Y"],
        ["T-5", "Wrong balance", "agent@example.com", "ed@example.com", "Open"],
        change=apply_filter,
    )

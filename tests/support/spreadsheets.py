import io

import openpyxl


def workbook(*rows, change=lambda book: None):
    """The bytes of an .xlsx file with these rows on its first sheet."""
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    change(book)
    file = io.BytesIO()
    book.save(file)
    return file.getvalue()

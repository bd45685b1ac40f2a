"""Writes the small tables that the tests read."""

import textwrap

import openpyxl


def text_file(folder, text, name="plan.csv", encoding="utf-8"):
    path = folder / name
    path.write_bytes(textwrap.dedent(text).removeprefix("\n").encode(encoding))
    return path


def workbook(folder, edit=None, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    if edit:
        edit(book.worksheets[0])
    path = folder / "plan.xlsx"
    book.save(path)
    return path

"""Spreadsheets: Excel's, old and new, and OpenDocument's."""

import io
import re
import zipfile
from functools import cache

import numpy as np
import pyarrow as pa

from bmtlib.data import limits
from bmtlib.data.reading.cells.grid import TEXT, Grid
from bmtlib.data.reading.files.frames import as_text, choose_sheet

_FILLED_CELL = re.compile(rb"<(?:\w+:)?c\s(?:[^<>]*?\s)?r=[\"']([A-Z]{1,7})(\d{1,10})[\"'][^<>]*(?<!/)>")
_OPEN_TAG = re.compile(rb"<table:(table|table-row|table-cell|covered-table-cell)((?:\s[^<>]*)?)/?>")
_REPEATED = re.compile(rb"number-(?:rows|columns)-repeated=[\"'](\d{1,18})")


def read_workbook(raw: bytes, sheet: str | int | None) -> Grid:
    from python_calamine import CalamineError

    try:
        return _read(raw, sheet)
    except CalamineError:
        if not zipfile.is_zipfile(io.BytesIO(raw)):
            raise
    return _read(_repacked(raw), sheet)


def _repacked(raw: bytes) -> bytes:
    """Calamine refuses an archive whose two records of a member differ even in its time. Python checks the contents."""
    packed = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(raw)) as old, zipfile.ZipFile(packed, "w") as new:
        for name in dict.fromkeys(old.namelist()):
            new.writestr(name, old.read(name))
    return packed.getvalue()


def _read(raw: bytes, sheet: str | int | None) -> Grid:
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    book = CalamineWorkbook.from_filelike(io.BytesIO(raw))
    sheets = [about for about in book.sheets_metadata if about.typ == SheetTypeEnum.WorkSheet]
    names = [about.name for about in sheets]
    visible = [about.name for about in sheets if about.visible == SheetVisibleEnum.Visible] or names
    parsed = cache(book.get_sheet_by_name)
    name, notes = choose_sheet(names, sheet, lambda: {n: _count_numbers(parsed(n).to_python()) for n in visible})
    rows = parsed(name).to_python(skip_empty_area=False) or [[""]]
    cells = [cell for row in rows for cell in row]
    stored = np.array([cell if isinstance(cell, int | float) else np.nan for cell in cells], dtype=float)
    stored[np.isinf(stored)] = np.nan  # left to be reported as text
    return Grid(
        pa.array(map(as_text, cells), TEXT), len(rows[0]), stored.reshape(len(rows), -1), sheets=names, notes=notes
    )


def _count_numbers(rows: list[list]) -> int:
    return sum(isinstance(cell, int | float) or str(cell)[-1:].isdigit() for row in rows for cell in row)


def check_excel_extent(xml: bytes) -> None:
    """A sheet is read as a full rectangle, so a tiny file with one far-off cell could exhaust the memory."""
    found = _FILLED_CELL.findall(xml)
    if found:
        letters = max({letters for letters, _ in found}, key=lambda letters: (len(letters), letters))
        columns = sum((letter - ord("A") + 1) * 26**place for place, letter in enumerate(reversed(letters)))
        limits.check_shape(max(int(row) for _, row in found), columns)


def check_open_extent(xml: bytes) -> None:
    """OpenDocument can repeat a cell or a row any number of times, and all its sheets are read at once."""
    rows = columns = width = cells = earlier = 0
    for tag in _OPEN_TAG.finditer(xml):
        repeated = _REPEATED.search(tag[2])
        times = int(repeated[1]) if repeated else 1
        if tag[1] == b"table":
            rows = 0
            width = 0
            earlier = earlier + cells
            cells = 0
        elif tag[1] == b"table-row":
            rows = rows + times
            columns = 0
        else:
            columns += times
            if b"value" in tag[2] or b"formula" in tag[2]:
                width = max(width, columns)
                cells = rows * width
                limits.check_shape(rows, width)
                limits.check_cells(earlier + cells)

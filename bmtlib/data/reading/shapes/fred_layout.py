"""FRED's layout, which `Dataset.to_csv` writes too. It says what each column is, so nothing is guessed."""

import numpy as np
import pandas as pd

from bmtlib.data import catalogue
from bmtlib.data.periods import frequency_of
from bmtlib.data.reading.cells.grid import quoted
from bmtlib.data.reading.dates.date_column import DateColumn, order_and_holes, repeats_error
from bmtlib.data.reading.options import Options
from bmtlib.data.reading.series import categories
from bmtlib.data.reading.series.values import read_values, sort_columns, words_note
from bmtlib.data.reading.shapes.keys import Shaped
from bmtlib.data.reading.tables.layout import RawTable
from bmtlib.data.rows import panel_index
from bmtlib.data.transform import TRANSFORMATIONS
from bmtlib.data.writing import DATED, ROW_NAME, UNIT, unprotect
from bmtlib.errors import BmtError, listing


def read_fred_layout(table: RawTable, dated: DateColumn | None, options: Options) -> Shaped:
    rows, taken = (dated.rows, dated.columns) if dated else (table.rows, [int(table.unnamed.argmin())])
    roles = {cell: place for place, cell in enumerate(table.about.get("role", [])) if cell in (UNIT, ROW_NAME)}
    texts = {role: list(map(unprotect, table.grid.column(n, rows, trimmed=False))) for role, n in roles.items()}
    columns, worded, notes = sort_columns(table, rows, [*taken, *roles.values()])
    notes[:0] = words_note(table, rows, worded)
    if not len(columns):
        raise BmtError(" ".join(["No column of numbers was found.", *notes, "Check the header row."]))
    frame, value_notes = read_values(table, rows, columns, options)
    if dated:
        units = pd.Index(texts.get(UNIT, []), dtype=object)
        frame.index = panel_index(units, dated.index) if len(units) else dated.index
        if frame.index.has_duplicates:
            raise repeats_error(table, dated, [units.factorize()[0]] if len(units) else [])
        dates = dated.index.unique().sort_values() if len(units) else dated.index
        notes[:0] = dated.notes + order_and_holes(dates) + dated.skipped
    return Shaped(frame, "", notes + value_notes, rows, {}, _categories(table), texts.get(ROW_NAME, []))


def _categories(table: RawTable) -> categories.Meanings:
    found: categories.Meanings = {}
    for cells in table.category_rows:
        for name, cell in list(zip(table.names, cells, strict=True))[1:]:
            code, sign, label = unprotect(cell).partition("=")
            if sign and np.isfinite(pd.to_numeric(code, errors="coerce")):
                found.setdefault(name, {})[float(code)] = label
            elif cell.strip():
                raise BmtError(f"{name} has {quoted(cell)} in a row of categories. Write it like 1=Baker.")
    return found


def described(table: RawTable, frame: pd.DataFrame) -> tuple[dict[str, int], dict[str, str], dict[str, str], list[str]]:
    """The series' codes, labels and groups, from the rows so titled or from the catalogue; and notes."""
    names = frame.columns.tolist()
    about = {
        title: {name: cell for name, cell in zip(table.names, cells, strict=True) if name in frame}
        for title, cells in table.about.items()
    }
    catalogued = names if table.corner == DATED else []
    codes, notes = _codes(about.get("transform"), catalogued, monthly=frequency_of(frame.index) == "M")
    labels = _texts(about["label"]) if "label" in about else table.grid.labels or catalogue.labels(catalogued)
    groups = _texts(about["group"]) if "group" in about else catalogue.groups(catalogued)
    return codes, labels, groups, notes


def nowcast_of(table: RawTable) -> str | None:
    return next(filter(str.strip, table.about.get("nowcast", [])[1:]), None)


def _texts(cells: dict[str, str]) -> dict[str, str]:
    return {name: unprotect(cell) for name, cell in cells.items()}


def _codes(cells: dict[str, str] | None, catalogued: list[str], monthly: bool) -> tuple[dict[str, int], list[str]]:
    published = catalogue.codes(catalogued, monthly=monthly)
    if cells is None:
        offer = (
            f"The file has no transformation codes, and none were assumed. The published codes of {len(published)} "
            "of its series are on offer: see the suggested transformations."
        )
        return {}, [offer] if published else []
    valid = {written: code for code in TRANSFORMATIONS for written in (f"{code}", f"{code}.0", f"{code},0")}
    codes = {}
    repairs = []
    for name, cell in cells.items():
        if cell.strip() in valid:
            codes[name] = valid[cell.strip()]
        elif cell.strip() and name in published:
            codes[name] = published[name]
            repairs.append(f"{name} has {quoted(cell)}, so the catalogue's code ({published[name]}) is used")
        elif cell.strip():
            repairs.append(f"{name} has {quoted(cell)} and is left untransformed")
    return codes, [f"Transformation codes run from 1 to 7. {listing(repairs, most=20)}."] if repairs else []

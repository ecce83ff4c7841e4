"""Which columns might date a table, and the reasons to doubt one."""

import re
from collections.abc import Iterator

import numpy as np
import pandas as pd

from bmtlib.data.periods import Doubt, frequency_words, step_of
from bmtlib.data.reading.cells.grid import quoted
from bmtlib.data.reading.dates import date_parsing
from bmtlib.data.reading.dates.frequencies import of_one_frequency
from bmtlib.data.reading.options import Options, Seen
from bmtlib.data.reading.tables.layout import RawTable
from bmtlib.data.reading.tables.names import DATE_NAME
from bmtlib.data.rows import calendar_of
from bmtlib.data.writing import DATED, UNDATED
from bmtlib.errors import BmtError, listing

YEAR_NAME = re.compile(r"(?:.*[_ .]|[fc]|fiscal|cal)?(?:year|yr|jahr|ann[ée]e|a[ñn]n?o)|fy", re.IGNORECASE)
_BIRTH_NAME = re.compile(r".*(?:birth|born|geburt|naissance|nacimiento|nascimento).*|[dy]ob|b_?(?:date|day)", re.I)
_LEFTMOST = 4  # columns, among which years need no name


def date_columns(table: RawTable, options: Options) -> Iterator[tuple[int, bool]]:
    """The likeliest first, each with whether it is sure. One that is not counts only if it gives a sound table."""
    name = options.date_column
    if name is False or (name is None and table.corner == UNDATED):
        return
    if name is not None:
        if name not in table.names:
            raise BmtError(f"There is no column {name!r} for the dates. The columns are {listing(table.names)}.")
        yield table.names.index(name), True
    elif table.corner == DATED:
        yield int(table.unnamed.argmin()), True
    else:
        tried = set()
        for column, sure in _guesses(table):
            if column not in tried:
                tried.add(column)
                yield column, sure


def _guesses(table: RawTable) -> Iterator[tuple[int, bool]]:
    grid = table.grid
    filled = (grid.is_text | grid.is_number)[table.rows].any(axis=0)
    rows = table.rows[grid.is_number[table.rows].any(axis=1)]
    named = [place for place, name in enumerate(table.names) if DATE_NAME.fullmatch(name) and filled[place]]
    written = np.flatnonzero(2 * grid.is_date[rows].sum(axis=0) > len(rows)).tolist()
    for column in [*(place for place in named if place in written), *written[:5], *named[:5]]:
        if _mostly_dates(grid.column(column, rows)):
            yield column, True
    for column in named:
        if table.names[column].lower().endswith("date") and len(rows):
            yield column, True  # so that what is wrong with it gets said
    if filled.sum() < 2:
        return
    # Plain numbers under any other name are dates only at the left or without a name, and only if they step
    # like a calendar.
    first = int(filled.argmax())
    left = [first, first + 1] if table.unnamed[first] and first + 1 < grid.width else [first]
    for column in dict.fromkeys([*left, *np.flatnonzero(table.unnamed & filled)[-1:].tolist()]):
        if _steps_like_dates(table, column, rows):
            yield column, True
    of_years = [place for place, name in enumerate(table.names) if YEAR_NAME.fullmatch(name)]
    for column in [*of_years[:5], *np.flatnonzero(filled)[:_LEFTMOST].tolist()]:
        if _runs_like_years(grid.values[rows, column], named=column in of_years):
            yield column, False


def _mostly_dates(cells: list[str]) -> bool:
    cells = [cell for cell in cells if cell][:500]
    written, _ = date_parsing.parse_column(cells)
    return 2 * sum(bool(date and (date.short_year or 1000 <= date.year < 2300)) for date in written) > len(cells)


def _steps_like_dates(table: RawTable, column: int, rows: np.ndarray) -> bool:
    rows = rows[table.grid.is_number[rows, column]]
    if len(rows) < 3 or not _mostly_dates(table.grid.column(column, rows[:500])):
        return False
    cells = table.grid.column(column, rows)
    written, from_numbers = date_parsing.parse_column(cells)
    if not any(written):
        return False
    written, other, _ = of_one_frequency(written, None, Seen())
    try:
        index, _ = date_parsing.to_index([date for date in written if date], cells, rows, None)
    except BmtError:
        return False
    ordered = index.is_monotonic_increasing or index.is_monotonic_decreasing
    counting = bool(from_numbers) and index.freqstr == "D"  # 30001, 30002, 30003 are more likely ids than days
    regular = index.is_unique and len(index) >= 0.8 * len(calendar_of(index))
    if step_of(index) > 1 and index.freqstr[0] == "Y":  # under a name, 2000, 2005, 2010 could be prices
        regular &= step_of(index) in (5, 10) and (table.unnamed[column] or table.names[column].lower() == "t")
    return (
        len(index) + other.sum() == len(rows)
        and ordered
        and regular
        and not counting
        and 1600 <= index.year.min() < 2100
    )


def _runs_like_years(values: np.ndarray, named: bool) -> bool:
    """Years that mostly follow one another, unit by unit; or that stand in long runs, one for each year."""
    values = values[~np.isnan(values)]
    possible = (values >= 1800) & (values <= 2100)
    if named:
        possible |= (values >= 0) & (values < 100)
    if len(values) < 6 or not (possible & (values % 1 == 0)).all():
        return False
    steps = np.diff(values)
    moves = steps[steps != 0]
    onward = max((moves == 1).sum(), (moves == -1).sum())
    if named:
        return bool(len(moves) and 2 * onward >= len(moves))
    recur = 2 * len(np.unique(values)) <= len(values)
    return bool(recur and len(moves) and 3 * onward >= 2 * len(moves))


def check_plausible(name: str, index: pd.PeriodIndex) -> None:
    """Raise a Doubt if these, in the file's order, are hardly the dates at which the rows were observed."""
    steps = np.diff(index.asi8)
    moves = steps[steps != 0]
    distinct = index.nunique()
    shuffled = len(moves) > 0 and 0.25 <= (moves > 0).mean() <= 0.75
    of_birth = bool(_BIRTH_NAME.fullmatch(name))
    coverage = distinct / len(calendar_of(index)) if shuffled or of_birth else 1
    if of_birth and (shuffled or coverage < 0.8):
        reason = "they seem to be dates of birth"
    elif shuffled and coverage < 0.25 and distinct >= max(8, len(index) / 3):
        reason = "they are scattered, and in no order"
    elif index.freqstr == "M" and step_of(index) > 12 and step_of(index) % 12:
        reason = f"they would be {frequency_words(index)}"
    else:
        return
    raise Doubt(
        f"The dates in {name} were not taken for the rows' dates, for {reason}. "
        f"If they are, choose that column (date_column={name!r})."
    )


def unknown_dates_note(table: RawTable, rows: np.ndarray) -> list[str]:
    """On a column of text with numbers in it, that is named like dates or is built like them."""
    grid = table.grid
    rows = rows[:100]
    worded = np.flatnonzero(grid.is_text[rows].all(axis=0) & ~grid.is_date[rows].any(axis=0))
    for column in worded[:_LEFTMOST].tolist():
        cells = grid.column(column, rows)
        name = table.names[column]
        pattern = r".*\d.*" if DATE_NAME.fullmatch(name) else r"\D{0,4}\d+([-./]\d\d?){2}"
        if all(re.fullmatch(pattern, cell) for cell in cells):
            return [
                f"{name} may hold dates, but {quoted(cells[0])} is in no known form. Write them like 1990-01-31 or "
                "1990Q1; or, if no period is skipped, give the first date, like start='1990Q1'."
            ]
    return []

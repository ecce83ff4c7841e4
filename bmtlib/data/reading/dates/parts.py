"""Dates that are written in two places: a year in one, and its month or quarter in another."""

import re
from collections.abc import Sequence

import numpy as np

from bmtlib.data.reading.cells.date_formats import part_of_year, translated_part
from bmtlib.data.reading.dates.numbered import fiscal_years
from bmtlib.data.reading.tables.layout import RawTable
from bmtlib.data.reading.tables.names import filled_forward
from bmtlib.errors import BmtError

IN_A_YEAR = {"M": 12, "Q": 4, "H": 2}
_NAMES = {
    "M": re.compile(r"m|mo|mon|mth|month|monat|mois|m[eê]s|mese|maand|period", re.IGNORECASE),
    "Q": re.compile(r"q|qtr|quarter|quartal|trimestre|kvartal|kwartaal", re.IGNORECASE),
}
_WEEK_NAME = re.compile(r"week|wk|woche|kw|semaine|semana", re.IGNORECASE)
_DAY_NAME = re.compile(r"day|dy|tag|jour|d[ií]a", re.IGNORECASE)
_DAY_OF_YEAR_NAME = re.compile(r"doy|[yj]day|day.?of.?(the.)?year|julian.?(day)?", re.IGNORECASE)
_YEAR = re.compile(r"\d{4}")
_DECIMAL = re.compile(r"(?P<whole>\d+)[.,](?P<fraction>\d{1,20})")


def parts_of_year(cells: Sequence[str], letter: str = "") -> list[str]:
    """`part_of_year` of each cell. Another language is believed only if the cells name a whole year in it."""
    parts = {cell: part_of_year(cell, letter) for cell in dict.fromkeys(cells)}
    unknown = [cell for cell, part in parts.items() if cell and not part]
    numbered = sum(bool(re.search(r"[1-4IV一二三四]", cell)) for cell in unknown)
    if unknown and (12 <= len(parts) <= 17 or 4 <= numbered <= len(parts) <= 8):
        translated = parts | {cell: part_of_year(translated_part(cell)) for cell in unknown}
        if fills_a_year(list(filter(None, translated.values()))):
            parts = translated
    return [parts[cell] for cell in cells]


def fills_a_year(parts: list[str]) -> bool:
    """Whether these are each month once, or each quarter once and nothing foreign: a survey's Q1 to Q9 are not."""
    months, quarters = (sorted(int(part[1:]) for part in parts if part[:1] == letter) for letter in "MQ")
    return months == list(range(1, 13)) or (quarters == [1, 2, 3, 4] and all(parts))


def first_of_year(parts: list[str], fiscal: bool) -> int:
    """The month with which the years start, given one year's parts in the table's order.

    Only years like 2014-15 over months that turn the new year leave no doubt of a start other than January.
    """
    numbers = np.array([int(part[1:]) for part in parts])
    turns = numbers[0] > numbers[-1] and len(numbers) > 2 and (np.diff(numbers) % IN_A_YEAR[parts[0][0]] == 1).all()
    if not (turns or fiscal):
        return 1
    if turns and fiscal and parts[0][0] == "M":
        return int(numbers[0])
    example = "2014-04" if parts[0][0] == "M" else "2014Q2"
    raise BmtError(
        "The years are fiscal ones, and the table does not say when they begin. "
        f"Give the calendar date of its first period, like start={example!r}."
    )


def joined(years: list[str], parts: list[str]) -> list[str]:
    """Such as 1990M3. A year may be written only once."""
    years = filled_forward(years)
    fiscal = fiscal_years(years)
    if fiscal:
        fullest = max(fiscal, key=years.count)
        own = [part for year, part in zip(years, parts, strict=True) if year == fullest and part.strip()]
        first = first_of_year(list(dict.fromkeys(own or filter(str.strip, parts))), fiscal=True)
        years = [
            str(int(fiscal[year]) + (int(part[1:] or first) < first)) if year in fiscal else year
            for year, part in zip(years, parts, strict=True)
        ]
    return [(year + part).strip() if part else "" for year, part in zip(years, parts, strict=True)]


def with_parts(table: RawTable, column: int, cells: list[str]) -> tuple[list[int], list[str]]:
    """The columns and cells of the dates. Years that repeat are joined to a column of quarters, months and so on."""
    grid = table.grid
    rows = table.rows
    cells = _without_empty_decimals(cells)
    fiscal = fiscal_years(cells)
    years = [cell for cell in cells if cell in fiscal] or list(filter(_YEAR.fullmatch, cells))
    if 2 * len(years) <= sum(map(bool, cells)) or len(set(years)) == grid.is_number[rows].any(axis=1).sum():
        return [column], cells
    beside = [column + 1] if column + 1 < grid.width else []
    named = [(place, letter) for letter, pattern in _NAMES.items() for place in _named(table, pattern)]
    for place, letter in sorted([*named, *((place, "") for place in beside)], key=lambda each: each[1] == "Q"):
        parts = _parts_in(table, place, letter)
        if 2 * sum(bool(part.strip()) for part in parts) > len(parts):
            return _with_days(table, [column, place], joined(cells, parts))
    for place in _named(table, _WEEK_NAME):
        weeks = grid.values[rows, place]
        if 2 * np.isin(weeks, range(1, 54)).sum() > len(weeks):
            pairs = zip(filled_forward(cells), weeks, strict=True)
            return [column, place], ["" if np.isnan(week) else f"{year}-W{week:g}" for year, week in pairs]
    for place in [*_named(table, _DAY_OF_YEAR_NAME), *beside]:
        days = grid.values[rows, place]
        known = days[~np.isnan(days)]
        is_named = _DAY_OF_YEAR_NAME.fullmatch(table.names[place])
        if len(known) and np.isin(known, range(1, 367)).all() and (is_named or _counts_leap_days(cells, days)):
            return [column, place], list(map(_day_of_year, filled_forward(cells), days))
    return [column], cells


def _without_empty_decimals(cells: list[str]) -> list[str]:
    """1990 for 1990.0, unless some cell has a real fraction."""
    numbers = list(filter(None, map(_DECIMAL.fullmatch, set(cells))))
    if any(int(found["fraction"]) for found in numbers):
        return cells
    whole = {found[0]: found["whole"] for found in numbers}
    return [whole.get(cell, cell) for cell in cells]


def _named(table: RawTable, pattern: re.Pattern) -> list[int]:
    return [place for place, name in enumerate(table.names) if pattern.fullmatch(name)]


def _parts_in(table: RawTable, column: int, letter: str) -> list[str]:
    """Only the rows with numbers decide the language, for notes below the table may reach into the column."""
    cells = np.array(table.grid.column(column, table.rows), dtype=object)
    valued = table.grid.is_number[table.rows].any(axis=1)
    parts = np.full(len(cells), "", dtype=object)
    parts[valued] = parts_of_year(cells[valued].tolist(), letter)
    parts[~valued] = [part_of_year(cell, letter) for cell in cells[~valued]]
    return parts.tolist()


def _with_days(table: RawTable, columns: list[int], cells: list[str]) -> tuple[list[int], list[str]]:
    places = _named(table, _DAY_NAME)[:1]
    if not places:
        return columns, cells
    days = _without_empty_decimals(table.grid.column(places[0], table.rows))
    return columns + places, [cell and f"{cell.replace('M', '-')}-{day}" for cell, day in zip(cells, days, strict=True)]


def _counts_leap_days(years: list[str], days: np.ndarray) -> bool:
    """Whether the count reaches 365, and 366 in leap years alone. Units that are numbered would not."""
    last = {(year, day) for year, day in zip(years, days, strict=True) if day >= 365 and year.isdigit()}
    return bool(last) and all(((year, 366) in last) == (int(year) % 4 == 0) for year, _ in last)


def _day_of_year(year: str, day: float) -> str:
    if not _YEAR.fullmatch(year) or np.isnan(day):
        return ""
    date = str(np.datetime64(year, "D") + int(day) - 1)
    return date if date.startswith(year) else f"{year}, day {day:g}"

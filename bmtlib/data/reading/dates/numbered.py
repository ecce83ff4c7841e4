"""Dates that are written as bare numbers, whose meaning only the whole column can show."""

import datetime as dt
import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

_ORIGINS = {  # the day that each program counts from
    "Excel's serial numbers": "1899-12-30",
    "days since 1970, as R counts them": "1970-01-01",
    "days since 1960, as Stata and SAS count them": "1960-01-01",
}
_TWO_YEARS = re.compile(r"(?:FY ?)?(\d{4}) ?[-–/] ?(\d\d|\d{4})", re.IGNORECASE | re.ASCII)
_SHORT = re.compile(r"(\d{1,3})(?:\.0+)?", re.ASCII)
_YEARS_AHEAD = 10  # no date is guessed to lie further in the future


def spelled_out(cells: Sequence[str]) -> tuple[dict[str, str], list[str]]:
    """How to write the cells that are like 2014-15, 19901 for a quarter, 1990.25, or a count of days; and notes."""
    fiscal = fiscal_years(cells)
    if fiscal:
        example = next(iter(fiscal))
        return fiscal, [f"A year such as {example} is dated by the year in which it starts, {fiscal[example]}."]
    numbers = _mostly(re.compile(r"\d{4,5}(?:[.,]\d+)?", re.ASCII), cells)
    if not numbers:
        return {}, []
    value = {cell: float(cell.replace(",", ".")) for cell in numbers}
    if len(value) > 4 and all(re.fullmatch(r"(?:18|19|20)\d\d[1-4]", cell) for cell in value):
        return {cell: f"{cell[:4]}Q{cell[4]}" for cell in value}, []
    if 10_000 < max(value.values()) < 80_000:
        days, counted_as = _counted_days(np.array(list(value.values())))
        return dict(zip(value, map(str, days), strict=True)), [f"The dates were read as {counted_as}."]
    if _are_decimal_months({cell[5:] for cell in value}):
        months = {cell: f"{cell[5:].ljust(2, '0')}/{cell[:4]}" for cell in value}
        return months, ["In the dates, .01 is January and .1 is October."]
    twelfths = {cell: 12 * (number % 1) for cell, number in value.items()}
    if len(set(twelfths.values())) > 1 and all(abs(part - round(part)) < 0.05 for part in twelfths.values()):
        months = {cell: f"{round(part) + 1}/{cell[:4]}" for cell, part in twelfths.items()}
        return months, ["The dates were read as fractions of a year."]
    return {}, []


def _mostly(pattern: re.Pattern, cells: Sequence[str]) -> list[str]:
    found = list(filter(pattern.fullmatch, cells))
    return found if 2 * len(found) > sum(map(bool, cells)) else []


def fiscal_years(cells: Sequence[str]) -> dict[str, str]:
    """The first year of each cell like 2001-02, if all such cells are two years running. Otherwise they are months."""
    years = {}
    for found in filter(None, map(_TWO_YEARS.fullmatch, cells)):
        if not str(int(found[1]) + 1).endswith(found[2]):
            return {}
        years[found[0]] = found[1]
    return years if len(years) > 1 else {}


def _counted_days(counts: np.ndarray) -> tuple[np.ndarray, str]:
    """From the origin that makes them months' first days, or else last days, or else working days. Or from Excel's."""
    readings = {name: np.datetime64(origin) + counts.astype(int) for name, origin in _ORIGINS.items()}
    excel = next(iter(readings))

    def tidiness(name: str) -> tuple[bool, bool, bool]:
        days = pd.DatetimeIndex(readings[name])
        if len(days) < 6 or (name != excel and days.max().year > dt.date.today().year + _YEARS_AHEAD):
            return False, False, False
        weekdays = set(days.day_of_week) == set(range(5))
        return bool(days.is_month_start.all()), bool(days.is_month_end.all()), weekdays and len(days) >= 20

    best = max(readings, key=tidiness)
    return readings[best], best


def _are_decimal_months(decimals: set[str]) -> bool:
    """Whether 1871.10 has lost its last zero, as it does in a spreadsheet."""
    return {"1"} < decimals <= {"1", "11", "12", *(f"0{month}" for month in range(1, 10))}


def short_years(cells: list[str], asked: bool) -> tuple[dict[str, str], list[str]]:
    """How to write the years that have fewer than four digits, and notes. Only if `asked` can 1, 2, 3 be dates."""
    short = {found[0]: int(found[1]) for found in map(_SHORT.fullmatch, dict.fromkeys(cells)) if found}
    if not short:
        return {}, []
    as_written = {cell: f"{year:04}" for cell, year in short.items() if year}
    if not _mostly(_SHORT, cells):
        years = np.array([short.get(cell) or int(cell) for cell in cells if cell in as_written or _is_year(cell)])
        if _start_their_runs(years) and (asked or (years < 1000).sum() > 1):
            return as_written, [f"Years before 1000 were taken as they are written, from the year {years.min()}."]
        return {}, []
    numbers = np.array(list(short.values()))
    if numbers.max() < 100 and (numbers[0] >= 30 or any(re.fullmatch(r"0\d", cell) for cell in short)):
        years = with_century(numbers, numbers[:0])
        return dict(zip(short, map(str, years), strict=True)), [two_digit_note(years)]
    if not asked:
        return {}, []
    if len(as_written) < len(short):
        return {}, []
    return as_written, [
        f"The dates only count periods, so they stand as the years {numbers.min()} to {numbers.max()}. "
        "To put them on the calendar, give the first date, like start='2012Q1'."
    ]


def _is_year(cell: str) -> bool:
    return len(cell) == 4 and cell.isascii() and cell.isdigit()


def _start_their_runs(years: np.ndarray) -> bool:
    """Whether the short years come before the others, for each unit. In 1989, 199, 1991 a digit has been lost."""
    full = np.flatnonzero(years >= 1000)
    if not len(full) or years[-1] < 1000:
        return False
    return bool((np.diff(years[full])[np.diff(full) > 1] <= 0).all())


def with_century(short: np.ndarray, full: np.ndarray) -> np.ndarray:
    """Years in order run on from 99 to 00."""
    latest = dt.date.today().year + _YEARS_AHEAD
    running = np.unwrap(short, period=100)
    steps = np.diff(running)
    if len(full) or not ((steps >= 0).all() or (steps <= 0).all()):
        return latest - (latest - short) % 100
    return running + (latest - running.max()) // 100 * 100


def two_digit_note(years: np.ndarray) -> str:
    return f"Two-digit years were read as {years.min()} to {years.max()}."

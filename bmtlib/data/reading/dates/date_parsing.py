"""Turn a column of written dates into periods, deciding from the whole column whatever one cell leaves open."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from bmtlib.data.periods import FREQUENCIES, WEEKDAYS, span, to_periods
from bmtlib.data.reading.cells.date_formats import Written, parse, translated_dates
from bmtlib.data.reading.cells.grid import quoted
from bmtlib.data.reading.dates.numbered import spelled_out, two_digit_note, with_century
from bmtlib.data.reading.options import DATE_ORDERS
from bmtlib.data.rows import calendar_of
from bmtlib.errors import BmtError

_IN_UTC = re.compile(r"[T ](\d\d):(00|15|30|45)(?::00(?:\.0+)?)? ?(?:Z|UTC|GMT|\+00:?(?:00)?)$", re.IGNORECASE)


def parse_column(cells: Sequence[str]) -> tuple[list[Written | None], list[str]]:
    """Each cell's date, or None where it has none; and notes."""
    spellings, notes = spelled_out(cells)
    cells = [spellings.get(cell, cell) for cell in cells] if spellings else cells
    known = {cell: parse(cell) for cell in dict.fromkeys(cells)}
    foreign = translated_dates(cell for cell, date in known.items() if not date)
    known |= {cell: parse(english) for cell, english in foreign.items()}
    written = [known[cell] for cell in cells]
    parts = [(cell, date) for cell, date in zip(cells, written, strict=True) if date and date.kind == "part"]
    if parts and _are_quarters(parts):
        written = [date._replace(kind="quarter") if date and date.kind == "part" else date for date in written]
    return written, notes


def to_index(
    written: Sequence[Written], cells: Sequence[str], rows: np.ndarray, order: str | None, *, fred: bool = False
) -> tuple[pd.PeriodIndex, list[str]]:
    """The periods, and notes on what was guessed. `cells` and `rows` are for the messages."""
    kinds = np.array([date.kind for date in written])
    years, months, days = (np.array([date[part] for date in written], dtype=int) for part in (1, 2, 3))
    notes = []
    short = np.array([date.short_year for date in written])
    if short.any():
        years[short] = with_century(years[short], years[~short])
        notes.append(two_digit_note(years[short]))
    either = kinds == "either"
    if kinds[0] == "week":
        return _periods(_iso_weeks(years, days), cells, rows, "W-SUN"), notes
    if kinds[0] == "quarter":
        return _periods(_days(years, 3 * months, days), cells, rows, "Q"), notes
    if kinds[0] == "half":
        return _periods(_days(years, 6 * months - 5, days), cells, rows, "Q"), notes
    dates = _days(years, months, days)
    if _is_local_midnight(dates, cells):
        dates += pd.to_timedelta((_utc_hours(cells) >= 10).astype(int), "D")
        notes.append(f"The times are local midnight written in UTC, so {quoted(cells[0])} is {dates[0].date()}.")
    if not either.any():
        return _periods(dates, cells, rows, _stated_frequency(kinds, cells)), notes
    swapped = _days(years, *np.where(either, [days, months], [months, days]))
    if order is None:
        order = "mdy" if fred and (days == 1).all() else _date_order({"mdy": dates, "dmy": swapped}, cells, rows)
        if not (fred and order == "mdy"):
            notes.append(f"Dates were read {DATE_ORDERS[order]}.")
    return _periods(dates if order == "mdy" else swapped, cells, rows), notes


def _utc_hours(cells: Sequence[str]) -> np.ndarray:
    found = (_IN_UTC.search(cell) for cell in cells)
    return np.array([int(time[1]) + int(time[2]) / 60 if time else np.nan for time in found])


def _is_local_midnight(dates: pd.DatetimeIndex, cells: Sequence[str]) -> bool:
    """East of Greenwich a day starts on the day before. So does New York's close, but that keeps off weekends."""
    if not _IN_UTC.search(cells[0]) or dates.hasnans:
        return False
    hours = _utc_hours(cells)
    ahead = (24 - hours) % 24  # of UTC, if this is midnight
    if not (np.ptp(ahead) <= 1 and 0 < ahead.max() <= 14):  # an hour for summer time
        return False
    local = dates + pd.to_timedelta((ahead > 0).astype(int), "D")
    weekends = [bool((days.day_of_week > 4).any()) for days in (dates, local)]
    if local.is_month_start.all() and len(dates) > 1:
        return True
    return weekends[0] if weekends[0] != weekends[1] else bool(ahead.min() <= 1 or (weekends[0] and np.ptp(ahead)))


def _are_quarters(parts: list[tuple[str, Written]]) -> bool:
    """Whether 1990:1 or 199001 counts quarters: it does when the count starts again after 4."""
    numbers = {date.month for _, date in parts}
    years = {date.year for _, date in parts}
    unpadded = all(len(cell) == 6 and not cell.isdigit() for cell, _ in parts)
    return numbers <= {1, 2, 3, 4} and (unpadded or (len(years) > 1 and len(numbers) > 2))


def _days(years: np.ndarray, months: np.ndarray, days: np.ndarray) -> pd.DatetimeIndex:
    """NaT where there is no such day."""
    month = ((years - 1970) * 12 + months - 1).astype("datetime64[M]")
    dates = month.astype("datetime64[D]") + (days - 1).astype("timedelta64[D]")
    exists = (years > 0) & (months >= 1) & (months <= 12) & (dates.astype("datetime64[M]") == month)
    return pd.DatetimeIndex(np.where(exists, dates, np.datetime64("NaT", "D")))


def _iso_weeks(years: np.ndarray, weeks: np.ndarray) -> pd.DatetimeIndex:
    ones = np.ones_like(years)
    dates = _days(years, ones, 4 * ones) + pd.to_timedelta(7 * (weeks - 1), "D")  # 4 January is always in week 1
    return dates.where((weeks >= 1) & (weeks <= 53))


def _stated_frequency(kinds: np.ndarray, cells: Sequence[str]) -> str | None:
    if kinds[0] == "interval":
        first, last = pd.to_datetime(cells[0][:21].split("/"), format="%Y-%m-%d", errors="coerce")
        if first == last:
            return "D"
        return f"W-{WEEKDAYS[last.day_of_week]}" if last - first == pd.Timedelta(days=6) else None
    if kinds[0] == "strict month" or (len(kinds) == 1 and kinds[0] in ("month", "part")):
        return "M"
    return "Y" if kinds[0] == "year" else None


def _periods(
    dates: pd.DatetimeIndex, cells: Sequence[str], rows: np.ndarray, frequency: str | None = None
) -> pd.PeriodIndex:
    if dates.hasnans:
        place = dates.isna().argmax()
        raise BmtError(
            f"Row {rows[place] + 1} is dated {quoted(cells[place])}, which does not exist when read like the "
            "other dates. Correct it, set the date order, or give the first date (start=)."
        )
    return dates.to_period(frequency) if frequency else to_periods(dates)


def _date_order(readings: dict[str, pd.DatetimeIndex], cells: Sequence[str], rows: np.ndarray) -> str:
    """The only order in which every date exists, or else the only one in which they are evenly spaced."""
    failures = {order: int(dates.isna().sum()) for order, dates in readings.items()}
    if any(failures.values()):
        return min(failures, key=failures.__getitem__)
    periods = {order: _periods(dates, cells, rows) for order, dates in readings.items()}
    if periods["mdy"].equals(periods["dmy"]):
        return "mdy"
    evenness = {order: index.nunique() / len(calendar_of(index)) for order, index in periods.items()}
    worse, better = sorted(evenness, key=evenness.__getitem__)
    if evenness[better] > 0.5 >= evenness[worse] / evenness[better]:
        return better
    day_first, month_first = (
        f"{FREQUENCIES[periods[order].freqstr[0]]}, {span(periods[order])}" for order in DATE_ORDERS
    )
    raise BmtError(
        f"Dates such as {quoted(cells[(readings['mdy'] != readings['dmy']).argmax()])} are ambiguous: they can be "
        f"read day first ({day_first}) or month first ({month_first}). Set the date order: date_order='dmy' or 'mdy'."
    )

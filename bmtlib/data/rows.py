"""The rows of a Dataset. They lag and split themselves, so that nothing above them need ask what kind they are."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from bmtlib.data import limits
from bmtlib.data.periods import PER_YEAR, dates_of, period_name, span, step_of
from bmtlib.errors import BmtError, counted, listing
from bmtlib.row_kind import RowKind

MOST_LISTED = 30
LONGEST_HOLIDAY = 7  # working days. A longer stretch without values is a gap

FRIDAY, SATURDAY, SUNDAY = 4, 5, 6
_FULL_WEEK = 4  # rows. A week with fewer says nothing of the days off
_HABIT = 4  # full weeks in a row without a day, which make it a day off


@dataclass(frozen=True, eq=False)
class Rows:
    """Undated rows, which go by their order in the file."""

    index: pd.Index

    @property
    def kind(self) -> RowKind:
        return RowKind.of(self.index)

    def names(self, given: Sequence[str] = ()) -> pd.Series:
        """What to call each row: its name among those `given`, or its number from 1. Dates need none."""
        names = np.array(given)[self.index] if len(given) else (self.index + 1).astype(str)
        return pd.Series(names, self.index)

    def in_words(self) -> str:
        """Their count, with any units and dates."""
        return counted(len(self.index), "row")

    def listed(self, step: int) -> str:
        """The first thirty by number or date. Rows that follow each other at this step make one range."""
        numbers = self.index + 1
        return _ranges(numbers, numbers.to_numpy(), step)

    def by_unit(self, values: pd.Series) -> Iterator[tuple[str, pd.Series]]:
        """Each unit's values under its name. Without units, all of them under their own."""
        yield str(values.name), values

    @cached_property
    def times(self) -> np.ndarray:
        """How many periods each row comes after the first."""
        return np.arange(len(self.index))

    def lag(self, values: np.ndarray, periods: int) -> np.ndarray:
        """Each row's value so many periods earlier, or later if that is negative. NaN where there is no such row."""
        return _lagged(values, self.times, periods)

    def later(self, periods: int) -> pd.Index:
        """The label of each row so many periods on."""
        return self.index + periods

    def split(self, positions: np.ndarray, holdout: float, wait: int) -> tuple[np.ndarray, np.ndarray]:
        """Rows to train on, and those of the rest that come `wait` periods or more after them.

        `holdout` is a number of last rows, or a share of them, which is rounded up. In a panel it counts dates.
        """
        times = np.unique(self.times[positions])
        held = int(holdout) if holdout >= 1 else math.ceil(round(holdout * len(times), 9))
        train = positions[np.isin(self.times[positions], times[: max(len(times) - held, 0)])]
        return train, positions[self.times[positions] >= self.times[train].max(initial=-wait) + wait]


class DatedRows(Rows):
    """A missing date is a hole, and no lag is taken across it."""

    def names(self, given: Sequence[str] = ()) -> pd.Series:
        return pd.Series(dtype=str)

    def in_words(self) -> str:
        return f"{super().in_words()}, {span(self.index)}"

    def listed(self, step: int) -> str:
        return _ranges(self.index, self.index.asi8, step)

    @cached_property
    def times(self) -> np.ndarray:
        return self._calendar.get_indexer(self.index)

    @cached_property
    def _calendar(self) -> pd.PeriodIndex:
        return calendar_of(self.index)

    def later(self, periods: int) -> pd.Index:
        calendar = self._calendar
        step = step_of(self.index)
        future = pd.period_range(calendar[-1] + step, periods=7 * periods * step)[::step]
        return calendar.append(working(future, self.index))[self.times + periods]


class TradingDays(DatedRows):
    """Daily rows that are their own calendar: a day without one was a holiday, and lags step over it."""

    @cached_property
    def _calendar(self) -> pd.PeriodIndex:
        return self.index


class PanelRows(Rows):
    """Units on one calendar. No lag reaches from one unit into another."""

    def names(self, given: Sequence[str] = ()) -> pd.Series:
        return pd.Series([period_name(row) for row in self.index], self.index)

    def in_words(self) -> str:
        return f"{super().in_words()} of {counted(len(self.index.unique(0)), 'unit')}, {span(self.index)}"

    def listed(self, step: int) -> str:
        return listing(map(period_name, self.index), MOST_LISTED)

    def by_unit(self, values: pd.Series) -> Iterator[tuple[str, pd.Series]]:
        for unit, own in values.groupby(level=0, sort=False):
            yield str(unit), own.droplevel(0)

    @cached_property
    def _dates(self) -> DatedRows:
        return DatedRows(dates_of(self.index))

    @cached_property
    def times(self) -> np.ndarray:
        return self._dates.times

    def lag(self, values: np.ndarray, periods: int) -> np.ndarray:
        apart = self.times.max() + abs(periods) + 1  # the units in one line, too far apart for this lag
        return _lagged(values, unit_numbers(self.index) * apart + self.times, periods)

    def later(self, periods: int) -> pd.Index:
        return panel_index(self.index.get_level_values(0), self._dates.later(periods))


def _ranges(rows: pd.Index, places: np.ndarray, step: int) -> str:
    run_of_row = pd.Series(places).diff().ne(step).cumsum().to_numpy()
    runs = [rows[run_of_row == run] for run in range(1, min(run_of_row[-1], MOST_LISTED) + 1)]
    names = [span(run) if len(run) > 1 else period_name(run[0]) for run in runs]
    if run_of_row[-1] > MOST_LISTED:
        names.append("…")
    return listing(names, len(names))


def _lagged(values: np.ndarray, times: np.ndarray, periods: int) -> np.ndarray:
    wanted = times - periods
    source = np.searchsorted(times, wanted).clip(max=len(wanted) - 1)
    lagged = values[source].astype(float, copy=False)
    lagged[times[source] != wanted] = np.nan
    return lagged


def rows_of(table: pd.DataFrame | pd.Series) -> Rows:
    return rows_at(table.index)


def rows_at(index: pd.Index) -> Rows:
    classes = {RowKind.UNDATED: Rows, RowKind.TIME_SERIES: DatedRows, RowKind.PANEL: PanelRows}
    return classes[RowKind.of(index)](index)


def during(dates: pd.Index, first: str | None, last: str | None) -> np.ndarray:
    """Marks the dates from the start of one period to the end of another. None is open-ended.

    >>> during(pd.period_range("2019Q4", "2021Q1", freq="Q"), "2020", "2020").tolist()
    [False, True, True, True, True, False]
    """
    dates = dates_of(dates)
    inside = np.ones(len(dates), dtype=bool)
    if first is not None:
        inside &= dates >= pd.Period(first).asfreq(dates.freq, "start")
    if last is not None:
        inside &= dates <= pd.Period(last).asfreq(dates.freq, "end")
    return inside


def on_calendar(frame: pd.DataFrame) -> pd.DataFrame:
    """Give every period from the first to the last a row, so that a shift by position is a shift by date.

    Daily data gets none for its days off, so that Monday follows Friday. A panel's units each keep their own span.
    """
    index = frame.index
    if not isinstance(dates_of(index), pd.PeriodIndex) or index.empty:
        return frame
    calendar = _panel_calendar(index) if isinstance(index, pd.MultiIndex) else calendar_of(index)
    return frame if calendar.equals(index) else frame.reindex(calendar)


def laid_out(frame: pd.DataFrame, *, skip_holidays: bool) -> tuple[pd.DataFrame, Rows]:
    """On its calendar, with those rows. A holiday is in a short run of days, inside the data, that have no value."""
    frame = on_calendar(frame)
    if not skip_holidays:
        return frame, rows_of(frame)
    blank = frame.isna().all(axis=1).to_numpy()
    runs = np.cumsum(~blank)
    inside = (runs > 0) & (runs < runs[-1])
    frame = frame[~(blank & inside & (np.bincount(runs, blank)[runs] <= LONGEST_HOLIDAY))]
    return frame, TradingDays(frame.index)


def has_holidays(frame: pd.DataFrame) -> bool:
    """Whether it is one series of working days, and some of those have no value."""
    if RowKind.of(frame.index) is not RowKind.TIME_SERIES or frame.index.freqstr != "D":
        return False
    has_days_off = step_of(frame.index) == 1 and periods_per_year(frame.index) < PER_YEAR["D"]
    return has_days_off and len(laid_out(frame, skip_holidays=True)[0]) < len(calendar_of(frame.index))


def calendar_of(index: pd.PeriodIndex) -> pd.PeriodIndex:
    calendar = pd.period_range(index.min(), index.max(), name=index.name)[:: step_of(index)]
    return working(calendar, index)


def periods_per_year(index: pd.Index) -> float:
    """How many dated rows make a year: 2 if half-yearly, 0.2 if five-yearly, 260 if daily without weekends."""
    dates = dates_of(index)
    step = step_of(index)
    if dates.freqstr == "D" and step == 1:
        days = int(are_working(pd.period_range(dates.max() + 1, periods=7), dates).sum())
        if days < 7:
            return PER_YEAR["W"] * days
    return PER_YEAR[dates.freqstr[0]] / step


def _panel_calendar(index: pd.MultiIndex) -> pd.MultiIndex:
    calendar = calendar_of(dates_of(index))
    times = pd.Series(calendar.get_indexer(dates_of(index))).groupby(index.get_level_values(0), sort=False)
    first = times.min()
    last = times.max()
    places = np.concatenate([np.arange(start, stop + 1) for start, stop in zip(first, last, strict=True)])
    return panel_index(first.index.repeat(last - first + 1), calendar[places])


def working(calendar: pd.PeriodIndex, index: pd.PeriodIndex) -> pd.PeriodIndex:
    """Without daily data's days off, and likewise without 53rd weeks."""
    if index.freqstr == "D" and step_of(index) == 1:
        return calendar[are_working(calendar, index)]
    return calendar[~_spare_weeks(calendar)] if has_52_weeks(index) else calendar


def has_52_weeks(index: pd.PeriodIndex) -> bool:
    """Whether weeks are counted from each 1 January, as in Stata, so that now and then a true week has no row."""
    if index.freqstr[0] != "W":
        return False
    weeks = pd.period_range(index.min(), index.max())
    spare = _spare_weeks(weeks)
    return bool(spare.any() and (spare != weeks.isin(index)).all())


def _spare_weeks(weeks: pd.PeriodIndex) -> np.ndarray:
    """Those in which none of a year's 52 weeks starts. The last starts on day 358."""
    return np.asarray(weeks.asfreq("D", how="end").day_of_year >= 365)


def panel_index(units: pd.Index, dates: pd.PeriodIndex) -> pd.MultiIndex:
    """The units keep the order in which they first appear."""
    unit_codes, names = units.factorize()
    date_codes, periods = dates.factorize(sort=True)
    texts = pd.Index([str(name) for name in names])
    if texts.has_duplicates:
        raise BmtError(f"More than one unit is named {listing(texts[texts.duplicated()])}. Rename them.")
    return pd.MultiIndex([texts, periods], [unit_codes, date_codes], names=["unit", "date"])


def units_of(index: pd.Index) -> tuple[str, ...]:
    return tuple(index.unique(0)) if isinstance(index, pd.MultiIndex) else ()


def unit_numbers(index: pd.Index) -> np.ndarray:
    """A number for each row's unit. Rows that are no panel are all one unit."""
    return index.codes[0].astype(int) if isinstance(index, pd.MultiIndex) else np.zeros(len(index), dtype=int)


def side_by_side(frame: pd.DataFrame) -> tuple[pd.DataFrame, dict[str, str]]:
    """A column for each series that a unit has, and the series behind each new name."""
    places, dates = dates_of(frame.index).factorize(sort=True)
    numbers, units = frame.index.get_level_values(0).factorize()
    present = frame.notna().groupby(numbers).any().to_numpy()
    limits.check_side_by_side(len(dates), int(present.sum()))
    values = np.full((len(dates), present.sum()), np.nan)
    columns = (present.cumsum() - 1).reshape(present.shape)
    row, series = np.nonzero(present[numbers])
    values[places[row], columns[numbers[row], series]] = frame.to_numpy()[row, series]
    origins: dict[str, str] = {}
    for unit, name in zip(units[present.nonzero()[0]], frame.columns[present.nonzero()[1]], strict=True):
        new = f"{name} {unit}"
        while new in origins:
            new += f" ({name})"
        origins[new] = name
    return pd.DataFrame(values, dates, list(origins), copy=False), origins


def are_working(days: pd.PeriodIndex, index: pd.PeriodIndex) -> np.ndarray:
    """Marks the `days` on which data with this index would have a row, holidays aside.

    Monday to Thursday always count. So markets may have closed on Saturdays only from some year on, or on Fridays.

    >>> index = pd.period_range("2024-01-01", "2024-02-29", freq="D")
    >>> index = index[~index.day_of_week.isin([FRIDAY, SATURDAY])]
    >>> are_working(pd.period_range("2024-02-29", periods=4, freq="D"), index).tolist()
    [True, False, False, True]
    """
    own = pd.unique(index.asi8)
    own_weeks, own_days = _weeks_and_days(own)
    weeks, weekdays = _weeks_and_days(days.asi8)
    all_weeks, sizes = np.unique(own_weeks, return_counts=True)
    full = all_weeks[sizes >= _FULL_WEEK]
    never = [day for day in (SATURDAY, SUNDAY) if day not in own_days]
    if never == [SATURDAY] and FRIDAY not in own_days:
        never.append(FRIDAY)
    off = np.isin(weekdays, never)
    for day in {FRIDAY, SATURDAY, SUNDAY} - set(never) if len(full) else ():
        absent = ~np.isin(full, own_weeks[own_days == day])
        runs = np.cumsum(~absent)
        habitual = absent & (np.bincount(runs, absent)[runs] >= _HABIT)
        latest = (np.searchsorted(full, weeks, side="right") - 1).clip(min=0)
        off |= (weekdays == day) & habitual[latest]
    return ~off | np.isin(days.asi8, own)


def _weeks_and_days(ordinals: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    return np.divmod(ordinals + 3, 7)  # day 0 was a Thursday

"""The frequencies that a Dataset can have, and how plain dates become periods."""

import numpy as np
import pandas as pd

from bmtlib.errors import BmtError, counted

# Slowest first.
FREQUENCIES = {"Y": "annual", "Q": "quarterly", "M": "monthly", "W": "weekly", "D": "daily"}
WEEKDAYS = ["MON", "TUE", "WED", "THU", "FRI", "SAT", "SUN"]
PERIODS = {"Y": "year", "Q": "quarter", "M": "month", "W": "week", "D": "day"}
PER_YEAR = {"Y": 1, "Q": 4, "M": 12, "W": 52, "D": 365}
SEASONS = {"Q": 4, "M": 12, "W": 52, "D": 7}  # in a year or, for days, a week
_NAMED_STEPS = {("Q", 2): ("half-year", "half-yearly"), ("W", 2): ("fortnight", "fortnightly")}


def dates_of(index: pd.Index) -> pd.Index:
    """Each row's date: the index itself, unless it is a panel's."""
    return index.get_level_values(-1) if isinstance(index, pd.MultiIndex) else index


def frequency_of(index: pd.Index) -> str | None:
    """A key of FREQUENCIES, or None for undated rows."""
    dates = dates_of(index)
    return dates.freqstr[0] if isinstance(dates, pd.PeriodIndex) else None


def step_of(index: pd.Index) -> int:
    """How many periods lie between one row and the next: 2 quarters in half-yearly data, 5 years in five-yearly.

    It is more than 1 only if every gap is a multiple of it, and most gaps are just that.
    """
    gaps = np.diff(np.sort(pd.unique(dates_of(index).asi8)))
    step = int(np.gcd.reduce(gaps))
    return step if len(gaps) > 1 and 2 * (gaps == step).sum() > len(gaps) else 1


def steps_in_words(index: pd.Index, steps: int = 1) -> str:
    """So many rows of dated data as a length of time.

    >>> steps_in_words(pd.period_range("2000Q1", periods=8, freq="Q")[::2], 2)
    '2 half-years'
    >>> steps_in_words(pd.period_range("1960", periods=20, freq="Y")[::5], 2)
    '10 years'
    """
    frequency = dates_of(index).freqstr[0]
    step = step_of(index)
    named = _NAMED_STEPS.get((frequency, step))
    if named:
        return counted(steps, named[0])
    return counted(steps * step, PERIODS[frequency])


def frequency_words(index: pd.Index) -> str:
    """Such as "monthly", "half-yearly" or "5-yearly"."""
    frequency = dates_of(index).freqstr[0]
    step = step_of(index)
    named = _NAMED_STEPS.get((frequency, step))
    if named:
        return named[1]
    if step == 1:
        return FREQUENCIES[frequency]
    return f"{step}-{'day' if frequency == 'D' else PERIODS[frequency] + 'ly'}"


class Doubt(BmtError):
    """What looked like the rows' dates is more likely something else. The reader then falls back on undated rows."""


def to_periods(dates: pd.DatetimeIndex) -> pd.PeriodIndex:
    """The periods that the dates stand for, judged by their spacing.

    >>> to_periods(pd.to_datetime(["1990-03-01", "1990-06-01", "1990-12-01"])).astype(str).tolist()
    ['1990Q1', '1990Q2', '1990Q4']
    """
    dates = dates.tz_localize(None)
    days = dates.normalize().unique().sort_values()
    if len(days) < dates.nunique():
        steps = pd.Series(dates.unique().sort_values()).diff().value_counts()
        if 2 * steps.iloc[0] >= steps.sum():
            raise BmtError(
                "Several rows fall at different times of one day. The shortest period is a day: aggregate them."
            )
        raise Doubt(
            "The rows have time stamps at no regular step, as a form's answers do, so they are undated. For a time "
            "series, aggregate them by day."
        )
    return dates.to_period(_spacing(days))


def _spacing(days: pd.DatetimeIndex) -> str:
    if len(days) < 2:
        return "D"
    day_steps = np.diff(days.to_numpy()) // np.timedelta64(1, "D")
    month_steps = np.diff(days.year * 12 + days.month)
    if month_steps.min() > 0 and day_steps.min() >= 20:
        # First or last trading days wander by a few days, so only the months are compared.
        step = np.gcd.reduce(month_steps)
        return "Y" if step % 12 == 0 else "Q" if step % 3 == 0 else "M"
    if np.median(day_steps) >= 7:
        # A holiday moves a weekly figure by a day or two.
        usual = f"W-{WEEKDAYS[np.bincount(days.day_of_week).argmax()]}"
        for week in (usual, "W-SUN"):
            if np.mean(day_steps % 7 == 0) > 0.5 and days.to_period(week).is_unique:
                return week
    return "D"


def span(index: pd.Index) -> str:
    """The first and last period in words."""
    if isinstance(index, pd.MultiIndex):
        index = dates_of(index).sort_values()
    return f"{period_name(index[0])} to {period_name(index[-1])}"


def period_name(period: object) -> str:
    """A period as people write it: a week goes by its last day. A panel's row has its unit first."""
    if isinstance(period, tuple):
        return f"{period[0]} {period_name(period[1])}"
    return str(period).rpartition("/")[2]


def has_seasons(index: pd.Index) -> bool:
    return frequency_of(index) in SEASONS and step_of(index) == 1


def seasons_of(index: pd.Index) -> np.ndarray:
    """Each row's quarter, month, week of the year or day of the week, from 1.

    Weeks are counted back from the year's end, so that Christmas Day is always in week 52. Week 1 takes the spare days.

    >>> seasons_of(pd.period_range("2020-12-18", periods=4, freq="W-FRI")).tolist()
    [51, 52, 1, 1]
    """
    dates = dates_of(index)
    frequency = dates.freqstr[0]
    if frequency == "W":
        ends = dates.asfreq("D", how="end")
        days_left = 365 + ends.is_leap_year - ends.day_of_year.to_numpy()
        return np.maximum(SEASONS["W"] - days_left // 7, 1)
    if frequency == "D":
        return dates.day_of_week.to_numpy() + 1
    return getattr(dates, PERIODS[frequency]).to_numpy()

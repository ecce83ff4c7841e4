"""The frequencies that a Dataset can have, and how plain dates become periods."""

import numpy as np
import pandas as pd

from bmtlib.errors import BmtError

# Slowest first.
FREQUENCIES = {"Y": "annual", "Q": "quarterly", "M": "monthly", "W": "weekly", "D": "daily"}
WEEKDAYS = ["MON", "TUE", "WED", "THU", "FRI", "SAT", "SUN"]


def frequency_of(index: pd.Index) -> str | None:
    """A key of FREQUENCIES, or None for undated rows."""
    return index.freqstr[0] if isinstance(index, pd.PeriodIndex) else None


def to_periods(dates: pd.DatetimeIndex) -> pd.PeriodIndex:
    """The periods that the dates stand for, judged by their spacing.

    >>> to_periods(pd.to_datetime(["1990-03-01", "1990-06-01", "1990-12-01"])).astype(str).tolist()
    ['1990Q1', '1990Q2', '1990Q4']
    """
    dates = dates.tz_localize(None)
    days = dates.normalize().unique().sort_values()
    if len(days) < dates.nunique():
        raise BmtError("Several rows fall at different times of one day. The shortest period is a day: aggregate them.")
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
    return f"{period_name(index[0])} to {period_name(index[-1])}"


def period_name(period: object) -> str:
    """A period as people write it: a week goes by its last day."""
    return str(period).rpartition("/")[2]

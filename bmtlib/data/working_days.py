"""Which days of daily data are working days, by the working week of their time."""

import numpy as np
import pandas as pd

FRIDAY, SATURDAY, SUNDAY = 4, 5, 6
_FULL_WEEK = 4  # rows. A week with fewer says nothing of the days off
_HABIT = 4  # full weeks in a row without a day, which make it a day off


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

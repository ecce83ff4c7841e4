"""Align faster series for a nowcast: each is shifted until its last published value ends the period to be nowcast.

Every past row then has the same delay as the present one, so a backtest at horizon 0 is fair.
"""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from bmtlib.data.joining.converting import Spacing
from bmtlib.data.periods import period_name, steps_in_words
from bmtlib.data.rows import working
from bmtlib.errors import BmtError, listing


def period_to_nowcast(frames: Sequence[pd.DataFrame], target: Spacing) -> pd.Period:
    """The first for which the slow data has no value. Without slow data, that of the newest value."""
    slow = [frame for frame in frames if not is_faster(frame, target)]
    ends = [last_period(frame, target) for frame in slow or frames if frame.last_valid_index() is not None]
    if not ends:
        raise BmtError("The slowest data has no values, so there is no period to nowcast.")
    return max(ends) + (target.step if slow else 0)


def is_faster(frame: pd.DataFrame, target: Spacing) -> bool:
    return Spacing.of(frame.index).years < target.years


def last_period(frame: pd.DataFrame, target: Spacing) -> pd.Period:
    """The slower period that holds the last value."""
    return target.holding(pd.PeriodIndex([frame.last_valid_index()]), Spacing.of(frame.index))[0]


def shifted(frame: pd.DataFrame, target: Spacing, period: pd.Period) -> tuple[pd.DataFrame, list[str]]:
    """The frame up to the end of the period, after each series' shift; and notes."""
    own = Spacing.of(frame.index)
    calendar = working(own.covering(frame.index[0], period + target.step), frame.index)
    calendar = calendar[target.holding(calendar, own) <= period]
    values = frame.reindex(calendar).to_numpy()
    known = ~np.isnan(values)
    if not known.any():
        raise BmtError(f"The faster data starts after {period_name(period)}, the period to be nowcast.")
    shifts = known[::-1].argmax(axis=0)
    sources = np.arange(len(calendar))[:, None] - shifts
    moved = np.where(sources >= 0, np.take_along_axis(values, sources.clip(min=0), axis=0), np.nan)
    notes = []
    for shift in np.unique(shifts[known.any(axis=0)]).tolist():
        names = listing(frame.columns[(shifts == shift) & known.any(axis=0)], most=10)
        how_far = f"shifted forward by {steps_in_words(frame.index, shift)}" if shift else "not shifted"
        notes.append(f"Known to {period_name(calendar[-1 - shift])}, and so {how_far}: {names}.")
    if frame.last_valid_index() > calendar[-1]:
        notes.append(f"Values after {period_name(calendar[-1])} were not used.")
    return pd.DataFrame(moved, calendar, frame.columns), notes


def nowcast_note(period: pd.Period) -> str:
    return (
        f"The data is aligned for a nowcast of {period_name(period)}, so every past row has the same delay as that "
        "one. Past values are as since revised, which flatters a backtest."
    )

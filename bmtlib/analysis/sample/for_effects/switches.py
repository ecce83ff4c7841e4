"""Causes that seldom move, such as a law or a dose. In a panel, each unit's first move makes an event study."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from bmtlib.analysis.choices.choices import Choices
from bmtlib.analysis.choices.new_series import STARTED, formula
from bmtlib.analysis.remedies import MendableError
from bmtlib.data import Dataset
from bmtlib.data.periods import dates_of
from bmtlib.data.rows import during, rows_of, unit_numbers
from bmtlib.needs import EVENT_STUDY, Situation, allows

SELDOM = 1 / 3  # of the rows
ENOUGH_UNMOVED = 10  # units. Fewer may share a value by chance


@dataclass(frozen=True)
class Moves:
    """A series' moves inside units. The arrays have a row for each of the series'.

    Attributes
    ----------
    first
        The size of a unit's first move, in the row where it begins, and otherwise zero. Toward "on" it is positive.
    unmoved
        1 while the unit has yet to move and could still be compared, 0 from then on, and NaN where it is not known.
    off_and_on
        The two values of a series that has no more. "On" is where most first moves go.
    """

    first: np.ndarray
    unmoved: np.ndarray
    off_and_on: tuple[float, float] | None
    moved: int  # units
    moved_again: int
    share: float  # of the rows, in which it moves

    @classmethod
    def of(cls, series: pd.Series) -> "Moves":
        known = series.dropna()
        units = unit_numbers(known.index)
        steps = known.groupby(units).diff().fillna(0)
        count = (steps != 0).groupby(units).cumsum()
        begins = (steps != 0) & (count == 1)
        following, after_that = (steps.groupby(units).shift(-ahead, fill_value=0) for ahead in (1, 2))
        goes_on = begins & (following * steps > 0) & (after_that == 0)  # as a law that starts in mid-year does
        first = (steps + following * goes_on).where(begins, 0)
        unmoved = count == 0
        off_and_on = None
        if known.nunique() == 2:
            low, high = known.min(), known.max()
            off_and_on = (low, high) if np.sign(first).sum() >= 0 else (high, low)
            starts_off = known.groupby(units).transform("first") == off_and_on[0]
            first = first.abs() * starts_off
            unmoved &= starts_off
        moves = (steps != 0).groupby(units).sum() - goes_on.groupby(units).sum()
        used = (first != 0).groupby(units).any()
        return cls(
            first.reindex(series.index).to_numpy(),
            (unmoved * 1.0).reindex(series.index).to_numpy(),
            off_and_on,
            int(used.sum()),
            int((used & (moves > 1)).sum()),
            float((steps != 0).mean()) if len(steps) else 0.0,
        )

    @property
    def are_seldom(self) -> bool:
        """On two or three dates, even one move for each unit fills many rows."""
        return self.moved > 0 and (self.share <= SELDOM or not self.moved_again)


def _known(name: str, data: Dataset, end: str | None) -> pd.Series:
    values = data.frame[name]
    return values[during(values.index, None, end)]


def stays_on(name: str, data: Dataset, end: str | None = None) -> bool:
    """Whether the series has two values, and only ever moves from one to the other."""
    if not data.dated or data.frame[name].nunique() != 2:
        return False
    values = _known(name, data, end).dropna()
    steps = values.groupby(unit_numbers(values.index)).diff()
    rises, falls = (steps > 0).any(), (steps < 0).any()
    return bool(rises != falls)


def adoptions(name: str, data: Dataset) -> pd.Index | None:
    """The rows at which a panel's units turn a switch on for good. None for any other series."""
    if not (allows(EVENT_STUDY, Situation(rows=data.kind)) and stays_on(name, data)):
        return None
    return data.frame.index[Moves.of(data.frame[name]).first > 0]


def seldom_moves(choices: Choices, data: Dataset) -> bool:
    """Whether the responses are to be an event study, if any units are left to compare."""
    if choices.cause not in data.frame or not allows(EVENT_STUDY, Situation(rows=data.kind)):
        return False
    return Moves.of(_known(str(choices.cause), data, choices.end)).are_seldom


def is_common(name: str, data: Dataset) -> bool:
    """Whether a panel's units all have the same value at each date, so that date effects would absorb it."""
    if not allows(EVENT_STUDY, Situation(rows=data.kind)):
        return False
    by_date = data.frame[name].groupby(dates_of(data.frame.index))
    return not (by_date.max() > by_date.min()).any()


def vary_within_units(frame: pd.DataFrame) -> pd.Series:
    by_unit = frame.groupby(unit_numbers(frame.index))
    return (by_unit.max() > by_unit.min()).any()


def calendars(frame: pd.DataFrame, first_moves: np.ndarray) -> set[str]:
    """Series that are the same for all units that move together, or have one value in all those that never do.

    Such are "treated" and the years since the move. As a control, one would compare the units that move with one
    another, and not with the others.
    """
    times = rows_of(frame).times
    units = unit_numbers(frame.index)
    moves = pd.Series(np.where(np.nan_to_num(first_moves) != 0, times, np.inf))
    starts = moves.groupby(units).transform("min").to_numpy()
    cells = frame.groupby([starts, times])
    alike = ~(cells.max() > cells.min()).any() & (cells.count().max() > 1)
    never = np.isinf(starts)
    if len(set(units[never])) >= ENOUGH_UNMOVED:
        alike |= frame[never].nunique() == 1
    return set(alike.index[alike])


def check_moves(choices: Choices, data: Dataset) -> None:
    """Refuse a panel's cause that is fixed within units. If it holds years of first treatment, offer their switch."""
    cause = str(choices.cause)
    if not allows(EVENT_STUDY, Situation(rows=data.kind)) or vary_within_units(data.frame[[cause]]).iloc[0]:
        return
    if not holds_first_years(data.frame[cause]):
        raise MendableError(
            f"{cause} never changes inside a unit, so there is no date from which to follow its effect."
        )
    recipe = (STARTED, cause, 0.0)
    name = formula(recipe)
    error = MendableError(
        f"{cause} looks like each unit's first year of treatment. The cause is then a switch that goes on in that "
        f"year: make it under New series, or with new_series={{{name!r}: ({STARTED!r}, {cause!r})}}."
    )
    error.remedy = replace(choices, new_series={**choices.new_series, name: recipe}, cause=name)
    error.action = "Make it a switch"
    raise error


def holds_first_years(values: pd.Series) -> bool:
    """Whether a panel's series looks like each unit's first year of treatment, with 0 or a gap for never."""
    years = values[values > 0]
    if not len(years) or (years % 1).any() or years.min() < 1000:
        return False
    return bool(years.isin(dates_of(values.index).year).any())

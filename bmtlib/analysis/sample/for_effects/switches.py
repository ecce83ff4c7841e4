"""Causes that are off or on, such as a law. One that stays on in a panel's units makes an event study."""

import numpy as np
import pandas as pd

from bmtlib.analysis.choices.choices import Choices
from bmtlib.data import Dataset
from bmtlib.data.periods import dates_of, period_name
from bmtlib.data.rows import during, unit_numbers
from bmtlib.errors import BmtError
from bmtlib.needs import EVENT_STUDY, Situation, allows


def switch_of(name: str, data: Dataset, end: str | None = None) -> pd.Series | None:
    """The known values of a dated series of 0 and 1, or of two categories. None for any other."""
    values = data.frame[name].dropna()
    if not data.dated:
        return None
    values = values[during(values.index, None, end)]
    if values.nunique() != 2:
        return None
    if name in data.categories:
        return (values == values.max()).astype(float)
    return values if values.isin([0, 1]).all() else None


def stays_on(name: str, data: Dataset, end: str | None = None) -> bool:
    """Whether the series is a switch that goes on somewhere, and never off."""
    switch = switch_of(name, data, end)
    return switch is not None and _never_goes_off(switch)


def adoption(name: str, data: Dataset, end: str | None = None) -> pd.Series | None:
    """The switch, if units turn it on and then keep it on. None for any other series."""
    switch = _switch_of_units(name, data, end)
    if switch is None or not _never_goes_off(switch):
        return None
    return switch


def is_event(choices: Choices, data: Dataset) -> bool:
    """Whether the responses are an event study."""
    return choices.cause in data.frame and adoption(str(choices.cause), data, choices.end) is not None


def why_no_event(cause: str, choices: Choices, data: Dataset) -> str:
    """Empty unless the cause looks like the switch of an event study."""
    switch = _switch_of_units(cause, data, choices.end)
    if switch is None:
        return ""
    off = switch.index[_switchings(switch) < 0]
    if not len(off):
        raise BmtError(f"{cause} never changes inside a unit, so there is no date from which to follow its effect.")
    return (
        f"{cause} turns off again, first in {period_name(off[dates_of(off).argmin()])}, and an event study needs a "
        "switch that stays on."
    )


def calendars(cause: str, choices: Choices, data: Dataset) -> set[str]:
    """Series that are the same for all units that switch together, such as "treated" or the years since the switch.

    Controlling for one would compare the units that switch with their own past, and not with the untreated.
    """
    switch = switch_of(cause, data, choices.end)
    assert switch is not None
    dates = pd.Series(dates_of(switch.index).asi8, switch.index)
    starts = dates.where(switch == 1, np.inf).groupby(level=0).transform("min")
    cells = data.frame.loc[switch.index].groupby([starts, dates])
    alike = ~(cells.max() > cells.min()).any() & (cells.count().max() > 1)
    return set(alike.index[alike]) - {choices.target, *choices.controls}


def _switch_of_units(name: str, data: Dataset, end: str | None) -> pd.Series | None:
    if not allows(EVENT_STUDY, Situation(rows=data.kind)):
        return None
    return switch_of(name, data, end)


def _switchings(switch: pd.Series) -> pd.Series:
    """1 where it has gone on since its last known value, and -1 where it has gone off."""
    return switch.groupby(unit_numbers(switch.index)).diff()


def _never_goes_off(switch: pd.Series) -> bool:
    """It must also go on somewhere."""
    moves = _switchings(switch)
    return bool(moves.max() == 1 and moves.min() >= 0)

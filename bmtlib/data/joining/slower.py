"""Series that are slower than their rows, such as GDP in every third row of a monthly table."""

import numpy as np
import pandas as pd

from bmtlib.data.periods import FREQUENCIES, PER_YEAR, frequency_of, step_of
from bmtlib.errors import listing

_SLOWER = {"M": "QY", "Q": "Y"}
_FEWEST = 4  # values


def slower_series(frame: pd.DataFrame) -> dict[str, list[str]]:
    """By frequency, the series whose values all fall at one place in their period, mostly with no period skipped."""
    own = frequency_of(frame.index)
    if own not in _SLOWER or isinstance(frame.index, pd.MultiIndex) or step_of(frame.index) > 1:
        return {}
    known = ~np.isnan(frame.to_numpy())
    counts = known.sum(axis=0)
    found: dict[str, list[str]] = {}
    for column in np.flatnonzero((counts >= _FEWEST) & (2 * counts <= len(frame))):
        step = step_of(frame.index[known[:, column]])
        for frequency in _SLOWER[own]:
            if step * PER_YEAR[frequency] == PER_YEAR[own]:
                found.setdefault(frequency, []).append(frame.columns[column])
    return {frequency: found[frequency] for frequency in _SLOWER[own] if frequency in found}


def at_own_frequency(frame: pd.DataFrame, frequency: str) -> pd.DataFrame:
    """Such series, with a row for each of their own periods."""
    return frame.groupby(frame.index.asfreq(frequency)).first()


def slower_notes(frame: pd.DataFrame) -> list[str]:
    return [
        f"{listing(names)} {'is' if len(names) == 1 else 'are'} {FREQUENCIES[frequency]}, in faster rows. "
        f"To model {'it' if len(names) == 1 else 'them'}, make the rows {FREQUENCIES[frequency]} "
        f"(on the Data page, or by join with frequency={frequency!r})."
        for frequency, names in slower_series(frame).items()
    ]

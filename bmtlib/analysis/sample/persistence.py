"""How strongly a series follows its own past."""

import numpy as np
import pandas as pd

from bmtlib.data.rows import rows_of
from bmtlib.row_kind import RowKind
from bmtlib.selection.problems.basis import SPAN

PERSISTENT = 0.8  # first-order autocorrelation
NOTICEABLE = 0.3
ROOTS = np.linspace(-0.99, 0.999, 200)


def autocorrelation(left: pd.Series, lag: int = 1, *, unit_effects: bool = False) -> float:
    """Of residuals in units of about one, inside a panel's units. `unit_effects` says that these were removed."""
    rows = rows_of(left)
    values = left.to_numpy()
    if not rows.kind.dated or values @ values <= SPAN**2 * len(values):
        return 0.0
    earlier = rows.lag(values, lag)
    if rows.kind is RowKind.TIME_SERIES:
        return float(np.nansum(values * earlier) / (values @ values))
    if np.isnan(earlier).all():
        return 0.0
    if unit_effects:
        return _despite_unit_means(left, values - earlier, rows.times % lag)
    return float(np.nanmean(values * earlier) / np.mean(values**2))


def _despite_unit_means(left: pd.Series, changes: np.ndarray, phases: np.ndarray) -> float:
    """The root at which an autoregression would spread this far inside units, given the size of its changes.

    Taking out unit means makes a random walk of ten dates show only 0.6. It leaves differences as they were, and
    k periods apart their variance is (1 - root^k) / (1 - root) times that of one period's change.
    """
    runs = left.groupby([left.index.codes[0], phases])
    lengths, counts = np.unique(runs.size(), return_counts=True)
    step = np.nanmean(changes**2)
    if lengths.max() < 3 or not step:  # two dates cannot tell a shock that lasts from one that does not
        return 0.0
    apart = np.arange(1, lengths.max())
    pairs = (counts / lengths) @ np.maximum(lengths[:, None] - apart, 0)
    expected = (1 - ROOTS[:, None] ** apart) @ pairs / (1 - ROOTS)
    within = ((left - runs.transform("mean")) ** 2).sum()
    return float(np.interp(within / step, np.maximum.accumulate(expected), ROOTS))


def is_noticeable(found: float, rows: int) -> bool:
    """Whether an autocorrelation is large enough to matter, and beyond chance."""
    return found > max(NOTICEABLE, 3 / rows**0.5)

"""Whether a series follows its own past or has seasons, and the transformations that we suggest for it."""

from collections.abc import Callable, Collection
from dataclasses import replace

import numpy as np
import pandas as pd
from scipy import special

from bmtlib.data import Dataset, identifiers, suggest_transformations
from bmtlib.data.periods import has_seasons, seasons_of
from bmtlib.data.rows import rows_of
from bmtlib.row_kind import RowKind
from bmtlib.selection.diagnostics.influence import left_by_controls
from bmtlib.selection.problems.basis import SPAN

PERSISTENT = 0.8  # first-order autocorrelation
NOTICEABLE = 0.3
ROOTS = np.linspace(-0.99, 0.999, 200)

LEAST_SHARE = 0.1
LEVEL = 0.001
SPARE_ROWS = 10

DIFFERENCED = {1: 2, 4: 5}  # unit-root tests have little power on a few dates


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


def seasonal_share(series: pd.Series) -> float:
    """The share of its variance that a dummy for each season explains."""
    series = series.dropna()
    if not (len(series) and has_seasons(series.index) and np.ptp(series)):
        return 0.0
    values = series.to_numpy()
    season = np.unique(seasons_of(series.index), return_inverse=True)[1]
    means = np.bincount(season, values) / np.bincount(season)
    return float(means[season].var() / values.var())


def is_seasonal(series: pd.Series) -> bool:
    """Whether the dummies explain over a tenth of it, by an F-test that leaves little room for chance."""
    series = series.dropna()
    share = seasonal_share(series)
    if share <= LEAST_SHARE:
        return False
    dummies = len(np.unique(seasons_of(series.index))) - 1
    spare = len(series) - dummies - 1
    # Under chance the share has a beta distribution, which is the F-test in another form.
    return spare > 0 and bool(special.betaincc(dummies / 2, spare / 2, min(share, 1)) < LEVEL)


def rows_for_seasons(series: pd.Series, controls: int) -> int:
    """The fewest on which to fit a dummy for each season, beside so many other controls."""
    return len(np.unique(seasons_of(series.index))) + controls + SPARE_ROWS


def exact_pattern(levels: np.ndarray) -> str:
    """What a series is, if its own lags repeat one another."""
    changes = np.diff(levels)
    known = ~np.isnan(changes)
    if not changes[known].any():
        return f"is constant: it is always {np.nanmax(levels):g}"
    if np.allclose(changes[known], changes[known][0], atol=0):
        return f"is a straight line: it changes by {changes[known][0]:g} every period"
    with np.errstate(all="ignore"):
        growth = (changes / levels[:-1])[known]
    if np.allclose(growth, growth[0], atol=0):
        return f"grows by exactly {100 * growth[0]:.4g}% every period"
    return "follows an exact pattern, with no noise"


def suggested_codes(
    data: Dataset, settled: Collection[str] = (), progress: Callable[[float], object] | None = None
) -> dict[str, int]:
    """Those other than "level", for the series that are not `settled` already.

    A panel's effects take out most trends, so its series get a code only where a trend remains.
    """
    if not data.dated:
        return {}
    passed_over = {name: 1 for name in [*settled, *identifiers(data)] if name in data.frame}
    codes = suggest_transformations(replace(data, codes={**data.codes, **passed_over}), progress=progress)["code"]
    if data.kind is RowKind.PANEL:
        trending = [name for name in codes.index if _trends_inside_units(data, name)]
        codes = codes[trending].replace(DIFFERENCED)
    return {name: int(code) for name, code in codes.items() if code != 1}


def _trends_inside_units(data: Dataset, name: str) -> bool:
    """A switch that stays on is persistent, but is no trend."""
    series = data.frame[name].dropna()
    if series.nunique() <= 2 or name in data.categories:
        return False
    left = left_by_controls(series, pd.DataFrame(index=series.index), absorb=series.index)
    return autocorrelation(left, unit_effects=True) > PERSISTENT

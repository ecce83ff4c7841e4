"""Columns that hold another series over again: its log, its square, a cutoff, its bins, or a product with it."""

from collections import defaultdict
from collections.abc import Collection

import numpy as np
import pandas as pd

from bmtlib.data.rows import Rows, rows_of

ALIKE = 0.999  # a correlation, of ranks or of changes
FEWEST_ROWS = 12  # on fewer, chance alone can put a series in order
FEWEST_VALUES = 8  # of a series that is cut or bent. Any column that two or three values determine turns at most once
FEWEST_OFF = 5  # rows off a form's commonest value
PROBES = 24  # rows that are looked at first. Nearly every unrelated column fails on these
MOST_REVERSALS = 4  # among the probes
ROUNDED = 1e-3  # how far a stored product may be from the true one, for its size


def forms_of(series: pd.Series, frame: pd.DataFrame, categories: Collection[str] = ()) -> list[str]:
    """The columns that are forms of the series, judged on the rows that both have.

    >>> frame = pd.DataFrame({"age": np.arange(20.0, 60)})
    >>> age = frame["age"]
    >>> forms_of(age, frame.assign(square=(age - 35) ** 2, old=age > 50, odd=age % 2))
    ['age', 'square', 'old']
    """
    s = series.to_numpy(dtype=float)
    values = frame.to_numpy(dtype=float)
    order = np.argsort(s, kind="stable")[: np.count_nonzero(~np.isnan(s))]
    if len(order) < FEWEST_ROWS:
        return []
    coded = frame.columns.isin(categories)
    probes = values[order[np.linspace(0, len(order) - 1, PROBES).astype(int)]]
    suspects = np.flatnonzero(_nearly_in_order(probes) | coded | _off_together(s[order], probes))

    with_the_same_gaps = defaultdict(list)
    for place in suspects:
        with_the_same_gaps[np.isnan(values[:, place]).tobytes()].append(place)
    rows = rows_of(frame)
    found = []
    for places in with_the_same_gaps.values():
        shared = order[~np.isnan(values[order, places[0]])]
        if len(shared) < FEWEST_ROWS:
            continue
        x = values[np.ix_(shared, places)]
        exact = _is_a_function(s[shared], x, coded[places]) | _is_a_dose(s[shared], x)
        for column in np.flatnonzero(exact | (np.abs(_rank_correlations(s[shared], x)) > ALIKE)):
            if not rows.kind.dated or _is_more_than_a_trend(s, values[:, places[column]], rows, exact[column]):
                found.append(places[column])
    return frame.columns[sorted(found)].tolist()


def _nearly_in_order(x: np.ndarray) -> np.ndarray:
    steps = np.diff(x, axis=0)
    reversals = np.minimum((steps > 0).sum(axis=0), (steps < 0).sum(axis=0))
    return (reversals <= MOST_REVERSALS) | _turns_at_most_once(steps)


def _off_together(s: np.ndarray, probes: np.ndarray) -> np.ndarray:
    """Marks what may be a dose: the columns that are zero where a yes-or-no series is off."""
    off = s[np.linspace(0, len(s) - 1, PROBES).astype(int)] == s[0]
    return np.asarray((len(np.unique(s)) == 2) & ~(np.abs(probes[off]) > 0).any(axis=0))


def _turns_at_most_once(steps: np.ndarray) -> np.ndarray:
    has_risen = np.maximum.accumulate(steps > 0, axis=0)
    has_fallen = np.maximum.accumulate(steps < 0, axis=0)
    peaks = (has_risen & (steps < 0)).any(axis=0)
    troughs = (has_fallen & (steps > 0)).any(axis=0)
    return np.logical_not(peaks & troughs)


def _is_a_function(s: np.ndarray, x: np.ndarray, coded: np.ndarray) -> np.ndarray:
    """Of s, which is sorted. A category's codes are in no order, so each need only cover one stretch of s."""
    tied = np.diff(s) == 0
    if np.count_nonzero(~tied) + 1 < FEWEST_VALUES:
        return np.zeros(x.shape[1], dtype=bool)
    steps = np.diff(x, axis=0)
    simple = _turns_at_most_once(steps)
    for column in np.flatnonzero(coded):
        simple[column] = np.count_nonzero(steps[:, column]) < len(np.unique(x[:, column]))
    simple &= ~steps[tied].any(axis=0)
    for column in np.flatnonzero(simple):
        simple[column] = len(s) - np.unique(x[:, column], return_counts=True)[1].max() >= FEWEST_OFF
    return simple


def _is_a_dose(s: np.ndarray, x: np.ndarray) -> np.ndarray:
    """Zero just where a yes-or-no series is off, as the months of training are for those who were not trained."""
    on = s != s[0]
    if len(np.unique(s)) != 2 or on.sum() < FEWEST_OFF:
        return np.zeros(x.shape[1], dtype=bool)
    return ((x != 0) == on[:, None]).all(axis=0)


def _correlations(s: np.ndarray, x: np.ndarray) -> np.ndarray:
    s = s - s.mean()
    x = x - x.mean(axis=0)
    with np.errstate(all="ignore"):  # a constant has none
        return s @ x / np.linalg.norm(s) / np.linalg.norm(x, axis=0)


def _rank_correlations(s: np.ndarray, x: np.ndarray) -> np.ndarray:
    return _correlations(pd.Series(s).rank().to_numpy(), pd.DataFrame(x).rank().to_numpy())


def _is_more_than_a_trend(s: np.ndarray, x: np.ndarray, rows: Rows, exact: bool) -> bool:
    """Any two series that keep rising are in the same order. So x must follow s up and down, or change as s does."""
    by_date = np.argsort(rows.times, kind="stable")
    steps = np.diff(x[by_date][~np.isnan(x + s)[by_date]])
    if exact and min((steps > 0).sum(), (steps < 0).sum()) >= FEWEST_OFF:
        return True
    with np.errstate(all="ignore"):
        pairs = [np.column_stack([first, second]) for first in (s, np.log(s)) for second in (x, np.log(x))]
        changes = [pair - rows.lag(pair, 1) for pair in pairs]
    for change in changes:
        change = change[np.isfinite(change).all(axis=1)]
        if len(change) >= FEWEST_ROWS - 1 and _are_alike(change[:, 0], change[:, 1]):
            return True
    return False


def _are_alike(first: np.ndarray, second: np.ndarray) -> bool:
    if not (first.any() or second.any()):  # neither changes inside a unit, so neither trends
        return True
    return bool(abs(_correlations(first, second[:, None])[0]) > ALIKE)


def products_with(factor: pd.Series, frame: pd.DataFrame) -> list[str]:
    """The columns that are the factor times another column.

    A few random sums over the rows stand for each column, so that the pairs need not all be compared.
    """
    from scipy.spatial import KDTree

    f = factor.to_numpy(dtype=float)
    values = frame.to_numpy(dtype=float)
    if len(f) < FEWEST_ROWS:
        return []
    mixtures = np.random.default_rng(0).normal(size=(6, len(f)))
    known = np.nan_to_num(values)
    own = (mixtures @ known).T
    times_the_factor = ((mixtures * np.nan_to_num(f)) @ known).T
    near = KDTree(times_the_factor).query_ball_point(own, ROUNDED * np.linalg.norm(own, axis=1))
    return [
        name
        for place, name in enumerate(frame.columns)
        if any(_is_the_product(values[:, place], f, values[:, other]) for other in near[place] if other != place)
    ]


def _is_the_product(x: np.ndarray, f: np.ndarray, other: np.ndarray) -> bool:
    shared = ~np.isnan(x + f + other)
    x, f, other = x[shared], f[shared], other[shared]
    if len(x) < FEWEST_ROWS or not np.ptp(x):
        return False
    allowed = ROUNDED * np.ptp(x)
    return bool(np.abs(x - f * other).max() <= allowed < np.abs(x - other).max())

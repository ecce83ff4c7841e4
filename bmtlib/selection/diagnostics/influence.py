"""How much of a selection rests on a few rows."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from bmtlib.selection.multiple_testing import engine_for
from bmtlib.selection.problems.basis import AbsorbedEffects, Basis, unit_of
from bmtlib.selection.problems.inputs import as_columns
from bmtlib.selection.problems.problem import prepare
from bmtlib.selection.problems.roles import Roles
from bmtlib.selection.results import StagedSelection

FEWEST_EFFECTIVE_ROWS = 3


class Thin(NamedTuple):
    name: Any
    effective_rows: float


def left_by_controls(y: pd.Series, controls: pd.DataFrame, absorb: Any = None, weights: Any = None) -> pd.Series:
    """What the controls and any absorbed effects leave of y, in arbitrary units, with any weights applied."""
    columns = np.column_stack([y, controls]).astype(float)
    columns /= unit_of(columns)
    roles = Roles.of(as_columns(y, "y"), absorb, None, weights)
    columns = roles.weighting.applied(columns)
    if roles.groups is not None:
        columns = AbsorbedEffects(roles.groups, roles.weighting).removed_from(columns)
    basis = Basis(len(y), intercept=True, weighting=roles.weighting).extended(columns[:, 1:])
    return pd.Series(basis.leftover(columns[:, 0]), y.index)


def effective_rows(column: np.ndarray) -> float:
    """About how many rows carry the column's variation.

    >>> effective_rows(np.array([0, 0, 3.0, -3.0]))
    2.0
    """
    squared = (column / unit_of(column)) ** 2
    return float(squared.sum() ** 2 / (squared @ squared))


def thin_winners(
    fit: StagedSelection,
    y: pd.Series,
    X: pd.DataFrame,
    controls: pd.DataFrame,
    *,
    intercept: bool,
    absorb: Any = None,
    weights: Any = None,
) -> Iterator[Thin]:
    """The winners whose robust t-ratios mean little, since few rows carry what the model left of them on entry."""
    if not fit.selected:
        return
    kept = ~y.index.isin(fit.outliers)
    winners = X.loc[kept, fit.selected]
    stages = np.array(list(fit.entry_stages.values()))
    weights = None if weights is None else weights[kept]
    engine = engine_for(prepare(y[kept], winners, controls[kept], intercept, absorb, weights=weights), "classical")
    for stage in np.unique(stages):
        classical = np.abs(engine.t_ratios())
        for j in np.flatnonzero((stages == stage) & engine.testable):
            rows = effective_rows(engine.basis.leftover(engine.candidates.values[:, j]))
            passes = bool(classical[j] > fit.critical_values[stage])
            if rows < min(30, fit.nobs / 7) and (not passes or rows < FEWEST_EFFECTIVE_ROWS):
                yield Thin(fit.selected[j], rows)
        engine.admit(stages == stage)

"""A backtest on matrices whose rows already pair the predictors with the later target."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from bmtlib.errors import BmtError
from bmtlib.forecasting.loop import Evaluation
from bmtlib.forecasting.result import Backtest
from bmtlib.forecasting.rivals import titles
from bmtlib.forecasting.windows import Labels, Predictors, Window, delay, histories, splits
from bmtlib.selection import bmt
from bmtlib.selection.methods import Selector, family_of
from bmtlib.selection.problems.basis import Basis
from bmtlib.selection.problems.inputs import Columns
from bmtlib.selection.problems.problem import prepare
from bmtlib.selection.problems.roles import as_weighting


def backtest(
    y: Any,
    X: Any,
    controls: Any = None,
    *,
    methods: Mapping[str, Selector] | None = None,
    first_train: int | None = None,
    window: str = "expanding",
    horizon: int = 1,
    refit_every: int = 1,
    rivals: Sequence[str] = (),
    weights: Any = None,
) -> Backtest:
    """Forecast each later row from the earlier ones, selecting again each time, beside four benchmarks.

    Parameters
    ----------
    y, X, controls
        Row t holds the predictors at t and the target at t + `horizon`.
    methods
        Names and functions like `bmt`; use `Method` or `functools.partial` for settings. BMT by default.
    first_train
        Rows in the first fit; half of them by default. The first origin lies max(horizon, 1) rows after its last.
    window
        "expanding", "rolling" (always `first_train` rows), or "split" (one fit).
    refit_every
        Select and estimate at every j-th origin, and keep that model in between.
    rivals
        Any of "averaged", "factors", "ridge", "forest" and "combination", the mean of the first method and ridge.
    weights
        A positive number for each row. They weight every fit, and the scores.
    horizon
        How many periods after its predictors each row's target is known.

    Returns
    -------
    Backtest

    Examples
    --------
    >>> rng = np.random.default_rng(0)
    >>> X = rng.normal(size=(100, 30))
    >>> backtest(X[:, 3] + rng.normal(size=100), X, first_train=80).rmsfe.idxmin()
    'BMT'
    """
    methods = {"BMT": bmt} if methods is None else methods
    if not isinstance(methods, Mapping) or not all(map(callable, methods.values())):
        raise BmtError(f'methods must map names to functions, as in {{"BMT": bmtlib.bmt}}; got {methods!r}.')
    problem = family_of(methods.values()).posed(prepare(y, X, controls, intercept=False))
    if not all(Basis(len(problem.y), intercept=True).extended(problem.controls.values).independent):
        # Windows would quietly drop these controls. A method with an intercept refuses them here, by name.
        for method in methods.values():
            method(y, X, controls)
    index = pd.RangeIndex(len(problem.y)) if problem.index is None else problem.index
    times = _times(index)
    weighting = as_weighting(weights, Columns("y", problem.y, [problem.target], problem.index))
    target = pd.Series(problem.y, index, name=problem.target)
    fits = splits(times, len(times) // 2 if first_train is None else first_train, window, horizon, refit_every)
    on_calendar = np.full(times[-1] + 1, np.nan)
    on_calendar[times] = problem.y

    def window_at(i: int) -> Window:
        train, ahead = fits[i]
        rows = index[np.concatenate([train, ahead])]
        return Window(
            problem.y[train],
            Predictors(problem.candidates.values[train], problem.controls.values[train]),
            Predictors(problem.candidates.values[ahead], problem.controls.values[ahead]),
            Labels(problem.target, problem.candidates.names, problem.controls.names, rows),
            *histories(on_calendar, times[train] - delay(horizon), times[ahead] - delay(horizon)),
            weighting=weighting.on(train),
        )

    outcomes = target.iloc[fits[0].ahead[0] :].rename_axis("origin")
    dates = outcomes.index + horizon * _step(index) if _regular(index) else outcomes.index
    sizes = [len(fit.ahead) for fit in fits]
    rivals = titles([rivals] if isinstance(rivals, str) else rivals)
    by_origin = pd.Series(weighting.values, index) if weighting else None
    return Evaluation(window_at, sizes, outcomes, dates, methods, horizon, rivals=rivals, weights=by_origin).run()


def _regular(index: pd.Index) -> bool:
    """Daily rows skip weekends and holidays, so they count by position like undated ones."""
    return isinstance(index, pd.PeriodIndex) and index.freqstr != "D"


def _step(index: pd.PeriodIndex) -> int:
    """Periods from one row to the next: half-yearly rows are two quarters apart."""
    return int(np.gcd.reduce(np.diff(index.asi8))) or 1


def _times(index: pd.Index) -> np.ndarray:
    if isinstance(index, pd.PeriodIndex | pd.DatetimeIndex) and not (index.is_monotonic_increasing and index.is_unique):
        raise BmtError("The rows must run from the oldest date to the newest, one row a date. Sort them first.")
    return (index.asi8 - index.asi8[0]) // _step(index) if _regular(index) else np.arange(len(index))

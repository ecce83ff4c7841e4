"""The forecasts of a backtest, and their scores."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from bmtlib import showing
from bmtlib.checks import check_choice
from bmtlib.errors import BmtError, counted
from bmtlib.forecasting.accuracy import CONFIDENCE, clark_west, confidence_set, diebold_mariano
from bmtlib.forecasting.benchmarks import MEAN
from bmtlib.selection.families import FAMILIES, Family
from bmtlib.selection.problems.weighting import Weighting


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Backtest(showing.AsTable):
    """Every table has a row per origin, the date at which the forecast was made.

    Attributes
    ----------
    forecasts
        A column per method, rival and benchmark; NaN where a method failed.
    outcomes, target_dates
        What happened, and when.
    selected, saturated, failures
        For each method: the names it chose, whether they used up every row, and why it failed ("" if it did not).
    nested
        The benchmarks that every method nests, against which Clark-West applies.
    rivals
        The columns of the rivals, which select nothing.
    probabilities
        Whether the forecasts are a logit's. The scores then add `brier`, `log_loss` and `auc`.
    weights
        How much each origin counts in every score and test; None if all count alike.
    """

    forecasts: pd.DataFrame
    outcomes: pd.Series
    target_dates: pd.Index
    selected: pd.DataFrame
    saturated: pd.DataFrame
    failures: pd.DataFrame
    horizon: int
    nested: tuple[str, ...]
    notes: tuple[str, ...]
    seed: int
    rivals: tuple[str, ...] = ()
    probabilities: bool = False
    weights: pd.Series | None = None
    _find_warnings: Callable[[], list[Any]] = list

    @cached_property
    def warnings(self) -> list[Any]:
        """Reasons to doubt an Analysis's backtest, the gravest first. Each one's `remedy` is an Analysis, or None."""
        return self._find_warnings()

    @property
    def family(self) -> Family:
        """The kind of model, linear or logit, that made the forecasts."""
        return next(family for family in FAMILIES.values() if family.probabilities == self.probabilities)

    @property
    def errors(self) -> pd.DataFrame:
        """Outcome minus forecast, at the origins that all share. A method that always failed has no column."""
        errors = self.forecasts.rsub(self.outcomes, axis=0).dropna(axis=1, how="all").dropna()
        return errors if self.weights is None else errors[self.weights[errors.index] > 0]

    @property
    def weighted_errors(self) -> pd.DataFrame:
        """`errors`, each times the root of its origin's weight. Their squares are the losses that are compared."""
        errors = self.errors
        return Weighting.at(self.weights, errors.index).applied(errors)

    @property
    def rmsfe(self) -> pd.Series:
        """The root mean squared forecast error of each column."""
        return np.sqrt((self.weighted_errors**2).mean()).reindex(self.forecasts.columns).rename("rmsfe")

    def rolling_rmsfe(self, length: int) -> pd.DataFrame:
        """The RMSFE of each run of so many origins, at the last of them.

        Parameters
        ----------
        length
            How many forecasts each RMSFE covers.

        Returns
        -------
        pandas.DataFrame
        """
        errors = self.weighted_errors
        weights = pd.Series(Weighting.at(self.weights, errors.index).of_each(len(errors)), errors.index)
        return np.sqrt((errors**2).rolling(length).sum().div(weights.rolling(length).sum(), axis=0)).dropna()

    def scores(self, *, benchmark: str = MEAN) -> pd.DataFrame:
        """Score every forecast on the same origins.

        Parameters
        ----------
        benchmark
            The column that the others are compared with.

        Returns
        -------
        pandas.DataFrame
            A row for each method, rival and benchmark. The manual's page on forecasting defines the columns.
        """
        check_choice("benchmark", benchmark, self.forecasts.columns.tolist())
        errors = self.weighted_errors
        weighting = Weighting.at(self.weights, errors.index)
        rmsfe = self.rmsfe
        if errors.empty or benchmark not in errors:
            reasons = self.failures.to_numpy()[self.failures.to_numpy() != ""]
            raise BmtError(f"No origin has an outcome and a forecast from every method. {''.join(reasons[:1])}".strip())
        methods = [name for name in self.selected if name in errors]

        def against_benchmark(test: Any, names: Any) -> pd.Series:
            base = errors[benchmark].to_numpy()
            return pd.Series({name: test(errors[name].to_numpy(), base, self.horizon) for name in names}, dtype=float)

        membership = confidence_set(errors, self.horizon, self.seed)
        columns = {
            "rmsfe": rmsfe,
            "relative_rmsfe": rmsfe / rmsfe[benchmark],
            "mae": weighting.average(self.errors.abs()),
            "r2_oos": 1 - (rmsfe / rmsfe[MEAN]) ** 2,
            "size": self.selected[methods].map(len)[self.selected.index.isin(errors.index)].mean(),
            "dm_pvalue": against_benchmark(diebold_mariano, errors.columns),
            "cw_pvalue": against_benchmark(clark_west, methods if benchmark in self.nested else []),
            "mcs_pvalue": membership,
            "in_mcs": (membership > 1 - CONFIDENCE + 1e-12).astype("boolean").mask(membership.isna()),
            "failed": (self.failures != "").sum().astype("Int64"),
            "saturated": self.saturated.sum().astype("Int64"),
        }
        columns |= self.family.further_scores(
            self.outcomes[errors.index], self.forecasts.loc[errors.index, errors.columns], weighting
        )
        return pd.DataFrame(columns, self.forecasts.columns)

    def plot(self, *, benchmark: str = MEAN) -> "showing.Figure":
        """The outcomes, with the forecasts of each method, each rival and one benchmark.

        Parameters
        ----------
        benchmark
            The benchmark to draw.

        Returns
        -------
        plotly.graph_objects.Figure
        """
        check_choice("benchmark", benchmark, self.forecasts.columns.tolist())
        return showing.figure(self, benchmark=benchmark)

    def between(self, start: Any = None, end: Any = None) -> "Backtest":
        """Keep the forecasts for some target dates, without refitting.

        Parameters
        ----------
        start, end
            The first and the last date, such as "2000" or "2019Q4". None is open-ended.

        Returns
        -------
        Backtest
        """
        return self._keep(self._within(start, end))

    def without(self, start: Any, end: Any = None) -> "Backtest":
        """Leave out the forecasts for some target dates, without refitting.

        Parameters
        ----------
        start, end
            The first and the last date to leave out. One period alone will do, as in `run.without("2020")`.

        Returns
        -------
        Backtest
        """
        return self._keep(~self._within(start, start if end is None else end))

    def _within(self, start: Any, end: Any) -> np.ndarray:
        dates = self.target_dates
        try:
            if isinstance(dates, pd.PeriodIndex):
                start = start if start is None else pd.Period(str(start)).asfreq(dates.freq, "start")
                end = end if end is None else pd.Period(str(end)).asfreq(dates.freq, "end")
            return np.isin(np.arange(len(dates)), np.arange(len(dates))[dates.slice_indexer(start, end)])
        except (KeyError, TypeError, ValueError):
            raise BmtError(f"Cannot read {start!r} to {end!r} as dates like {dates[0]}.") from None

    def _keep(self, rows: np.ndarray) -> "Backtest":
        if not rows.any():
            raise BmtError("No forecast is left in that period. Widen it.")
        tables = ("forecasts", "outcomes", "target_dates", "selected", "saturated", "failures")
        return replace(self, **{name: getattr(self, name)[rows] for name in tables})

    def __repr__(self) -> str:
        shared = len(self.errors)
        lost = f", of {len(self.forecasts)}" if shared < len(self.forecasts) else ""
        lines = [f"RMSFE at horizon {self.horizon} over {counted(shared, 'origin')}{lost}", self.rmsfe.to_string()]
        for name, reasons in self.failures.items():
            failed = reasons[reasons != ""]
            if len(failed):
                lines.append(f"{name} failed at {counted(len(failed), 'origin')}: {failed.iloc[0]}")
        return "\n".join([*lines, *self.notes, *(f"Warning: {each}" for each in self.warnings)])

"""The effect of one variable among many possible controls (Belloni, Chernozhukov and Hansen, 2014)."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, replace
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from bmtlib import showing
from bmtlib.effects.uncertainty import CauseRegression
from bmtlib.errors import BmtError, listing
from bmtlib.needs import EFFECT, Situation, require
from bmtlib.selection.fits.covariance import Covariance
from bmtlib.selection.methods import Method, family_of
from bmtlib.selection.problems.basis import CollinearControlsError
from bmtlib.selection.problems.inputs import as_columns, as_tables, shared_index
from bmtlib.selection.problems.problem import prepare
from bmtlib.selection.problems.weighting import Weighting
from bmtlib.selection.results import Selection
from bmtlib.selection.settings import COMMON, check_call

COMMON_SHOCKS = 1.5  # times the usual error
Fit = TypeVar("Fit", bound=CauseRegression)
CAUSAL = (
    "It is causal only if the controls and the candidates include everything that affects both {cause} and {target}."
)


@dataclass(frozen=True, eq=False, repr=False)
class Estimate(showing.AsTable):
    """The coefficient of `cause` in the regression `fit`."""

    cause: Hashable
    fit: CauseRegression

    @property
    def estimate(self) -> float:
        """The change in the target for one unit of the cause."""
        return float(self.fit.params[self.cause])

    @property
    def std_error(self) -> float:
        """The estimate's standard error, or NaN where none can be given."""
        return float(self.fit.std_errors[self.cause])

    def conf_int(self, level: float = 0.95) -> tuple[float, float]:
        """The estimate's confidence interval.

        Parameters
        ----------
        level
            Its coverage.

        Returns
        -------
        tuple of float
            The lower and upper ends. They are NaN where no interval can be given, and `notes` says why.
        """
        lower, upper = self.fit.conf_int(level).loc[self.cause]
        return lower, upper

    def leftovers(self) -> tuple[pd.Series, pd.Series]:
        """What all the other terms leave of the cause, and of the target. The estimate is the slope between them.

        Returns
        -------
        tuple of pandas.Series
        """
        residuals = self.fit.residuals
        left = pd.Series(Weighting(self.fit.weights).removed(self.fit.cause_left), residuals.index, copy=True)
        return left, self.estimate * left + residuals

    @property
    def identified(self) -> bool:
        """Whether the other terms leave anything of the cause."""
        return self.fit.identified

    @property
    def notes(self) -> list[str]:
        """Why the interval is not the usual one, if it is not."""
        return self.fit.interval_notes

    @property
    def condition(self) -> str:
        """What must hold for it to be causal."""
        return CAUSAL.format(cause=self.cause, target=self.fit.target)

    def plot(self) -> "showing.Figure":
        """The `leftovers` against each other, with the estimate as their slope.

        Returns
        -------
        plotly.graph_objects.Figure
        """
        return showing.figure(self)

    def __repr__(self) -> str:
        words = f"Effect of {self.cause} on {self.fit.target}: {self.estimate:.4g}"
        if not np.isnan(self.std_error):
            lower, upper = self.conf_int()
            words += f" (standard error {self.std_error:.4g}, {self.fit.cov}); 95% interval {lower:.4g} to {upper:.4g}"
        return " ".join([f"{words}.", *self.notes])


@dataclass(frozen=True, eq=False, repr=False)
class Effect(Estimate):
    """An estimate that controls for whatever was selected for the target or for the cause.

    Attributes
    ----------
    for_target, for_cause
        The two selections, each a `Selection`.
    fit
        The final regression, on the cause and both sets.
    """

    for_target: Selection
    for_cause: Selection

    @property
    def selections(self) -> dict[str, Selection]:
        """Every selection, by what it is for."""
        return {"the target": self.for_target, "the cause": self.for_cause}

    def __repr__(self) -> str:
        chosen = [
            f"Selected for {fit.target}: {listing(fit.selected, 20) or 'nothing'}." for fit in self.selections.values()
        ]
        return "\n".join([super().__repr__(), *chosen, self.condition])


class Question:
    """What d does to y. It can be estimated with any set of the candidates, and there need be none."""

    def __init__(
        self, y: Any, d: Any, X: Any, controls: Any, cov: str, hac_lags: int | None, intercept: bool, **roles: Any
    ) -> None:
        check_call(COMMON, {"cov": cov, "hac_lags": hac_lags, **roles})
        (target, candidates, kept) = as_tables(y, X, controls, needs_candidates=False)
        cause = as_columns(d, "d")
        if len(cause.names) != 1:
            raise BmtError(f"d must be one column, since there is one cause at a time; got {len(cause.names)}.")
        index = shared_index(target, cause, candidates, kept)
        self.cause = cause.names[0] if isinstance(cause.names[0], str) else "d"
        if self.cause in kept.names or self.cause in candidates.names:
            raise BmtError(f"{self.cause} is also among the controls or the candidates. Leave it out of them.")
        replace(cause, names=[self.cause]).checked_squares()
        self.y = y
        self.d = pd.Series(cause.values[:, 0], index, name=self.cause)
        self.X = pd.DataFrame(candidates.values, index, candidates.names, copy=False)
        self.controls = pd.DataFrame(kept.values, index, kept.names)
        self._as_given = (X, controls)
        self._intercept = intercept
        self._roles = {role: labels for role, labels in roles.items() if labels is not None}
        fixed = pd.DataFrame(np.hstack([kept.values, cause.values]), index, [*kept.names, self.cause])
        try:
            self.problem = prepare(y, X, fixed, intercept, **self._roles, needs_candidates=False)
        except CollinearControlsError as error:
            if error.redundant != [len(kept.names)]:
                raise
            raise BmtError(
                f"{self.cause} is constant, or is explained wholly by the controls or the absorbed effects, so its "
                "effect cannot be estimated. Drop whichever of them explains it."
            ) from None
        self.covariance = Covariance.of(cov, hac_lags, self.problem)
        self._by_date: Covariance | None = None

    def also_cluster_by(self, dates: pd.Index) -> None:
        """A shock that all of a date's rows share makes errors that are clustered by unit far too small."""
        codes, distinct = dates.factorize()
        if len(distinct) > 2:
            by_date = replace(self.problem, roles=replace(self.problem.roles, clusters=codes))
            self._by_date = replace(Covariance.of("cluster", None, by_date), by_date=True)

    def with_the_safer_errors(self, fit_with: Callable[[Covariance], Fit]) -> Fit:
        fit = fit_with(self.covariance)
        if self._by_date is None or fit.saturated:
            return fit
        by_date = fit_with(self._by_date)
        return by_date if by_date.usual_error > COMMON_SHOCKS * fit.usual_error else fit

    def given(self, selected: Sequence[Hashable]) -> Estimate:
        problem = self.problem
        positions = [problem.candidates.names.index(name) for name in selected]
        fit = self.with_the_safer_errors(lambda covariance: CauseRegression(problem, positions, covariance))
        if fit.saturated:
            raise BmtError(f"With {len(positions):,} more controls, no row is left to estimate the effect.")
        found = Estimate(self.cause, fit)
        if not found.identified:
            raise BmtError(f"{self.cause} is explained wholly with the help of {listing(selected)}. Leave one out.")
        return found

    def selector(self, method: Method) -> Method:
        """Missing a confounder costs more than an extra control, so it uses classical errors, unless weights forbid."""
        require(EFFECT, Situation(family=family_of([method]).name))
        if method.settings.get("outliers"):
            raise BmtError("The two selections would set aside different rows. Switch off setting rows aside.")
        cov = "hc3" if self.problem.basis.weighting else "classical"
        return method.sharing({"cov": cov, "test_first_stage": True})

    def by_double_selection(self, method: Method) -> Effect:
        method = self.selector(method)
        for_target = self.selected_for(self.y, method)
        for_cause = self.selected_for(self.d, method)
        union = list(dict.fromkeys([*for_target.selected, *for_cause.selected]))
        return Effect(self.cause, self.given(union).fit, for_target, for_cause)

    def selected_for(self, series: Any, method: Method, X: Any = None, controls: Any = None) -> Selection:
        """With the question's own candidates and controls, unless others are given."""
        X = self._as_given[0] if X is None else X
        controls = self._as_given[1] if controls is None else controls
        if as_columns(X, "X").names:
            return method(series, X, controls, **self._roles)
        problem = prepare(series, X, controls, self._intercept, **self._roles, needs_candidates=False)
        return Selection(method.label, problem, [], Covariance("classical"), [])

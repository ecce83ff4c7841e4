"""The effect of one variable among many possible controls (Belloni, Chernozhukov and Hansen, 2014)."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from typing import Any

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
from bmtlib.selection.results.selection import Selection
from bmtlib.selection.settings.declarations import COMMON
from bmtlib.selection.settings.kinds import check_call

CAUSAL = "It is causal only if the controls and the candidates hold everything that moves both {cause} and {target}."


@dataclass(frozen=True, eq=False, repr=False)
class Estimate(showing.AsTable):
    """The coefficient of `cause` in the regression `fit`."""

    cause: Hashable
    fit: CauseRegression

    @property
    def estimate(self) -> float:
        return float(self.fit.params[self.cause])

    @property
    def std_error(self) -> float:
        return float(self.fit.std_errors[self.cause])

    def conf_int(self, level: float = 0.95) -> tuple[float, float]:
        """NaN, like the standard error, where none can be given. `notes` says why."""
        lower, upper = self.fit.conf_int(level).loc[self.cause]
        return lower, upper

    def leftovers(self) -> tuple[pd.Series, pd.Series]:
        """What all the other terms leave of the cause, and of the target. The estimate is the slope between them."""
        residuals = self.fit.residuals
        left = pd.Series(self.fit.cause_left, residuals.index, copy=True)
        return left, self.estimate * left + residuals

    @property
    def identified(self) -> bool:
        return self.fit.identified

    @property
    def notes(self) -> list[str]:
        """Why the interval is not the usual one, if it is not."""
        return [self.fit.adjustment.reason] if self.fit.adjustment else []

    def plot(self) -> "showing.Figure":
        """The `leftovers` against each other, with the estimate as their slope."""
        return showing.figure(self)

    def __repr__(self) -> str:
        words = f"Effect of {self.cause} on {self.fit.target}: {self.estimate:.4g}"
        if not np.isnan(self.std_error):
            lower, upper = self.conf_int()
            words += f" (standard error {self.std_error:.4g}, {self.fit.cov}); 95% interval {lower:.4g} to {upper:.4g}"
        return " ".join([f"{words}.", *self.notes])


@dataclass(frozen=True, eq=False, repr=False)
class Effect(Estimate):
    """An estimate that controls for whatever was selected for the target or for the cause."""

    for_target: Selection
    for_cause: Selection

    def __repr__(self) -> str:
        chosen = [
            f"Selected for {fit.target}: {listing(fit.selected, 20) or 'nothing'}."
            for fit in (self.for_target, self.for_cause)
        ]
        return "\n".join([super().__repr__(), *chosen, CAUSAL.format(cause=self.cause, target=self.fit.target)])


class Question:
    """What d does to y. It can be estimated with any set of the candidates, and there need be none."""

    def __init__(
        self, y: Any, d: Any, X: Any, controls: Any, cov: str, hac_lags: int | None, intercept: bool, **roles: Any
    ) -> None:
        check_call(COMMON, {"cov": cov, "hac_lags": hac_lags, **roles})
        (target, candidates, kept) = as_tables(y, X, controls, needs_candidates=False)
        cause = as_columns(d, "d")
        if len(cause.names) != 1:
            raise BmtError(f"d must be one column; got {len(cause.names)}.")
        index = shared_index(target, cause, candidates, kept)
        self.cause = cause.names[0] if isinstance(cause.names[0], str) else "d"
        if self.cause in kept.names or self.cause in candidates.names:
            raise BmtError(f"{self.cause} is also among the controls or the candidates. Leave it out of them.")
        replace(cause, names=[self.cause]).checked_squares()
        self._y = y
        self._d = pd.Series(cause.values[:, 0], index, name=self.cause)
        self._X = X
        self._controls = controls
        self._intercept = intercept
        self._roles = {role: labels for role, labels in roles.items() if labels is not None}
        fixed = pd.DataFrame(np.hstack([kept.values, cause.values]), index, [*kept.names, self.cause])
        try:
            self._problem = prepare(y, X, fixed, intercept, **self._roles, needs_candidates=False)
        except CollinearControlsError as error:
            if error.redundant != [len(kept.names)]:
                raise
            raise BmtError(
                f"{self.cause} is constant, or is explained wholly by the controls or the absorbed effects, so nothing "
                "is left of it to have an effect. Drop whichever of them explains it."
            ) from None
        self._covariance = Covariance.of(cov, hac_lags, self._problem)

    def given(self, selected: Sequence[Hashable]) -> Estimate:
        problem = self._problem
        positions = [problem.candidates.names.index(name) for name in selected]
        fit = CauseRegression(problem, positions, self._covariance)
        if fit.saturated:
            raise BmtError(f"With {len(positions):,} more controls, no row is left to estimate the effect.")
        found = Estimate(self.cause, fit)
        if not found.identified:
            raise BmtError(f"{self.cause} is explained wholly with the help of {listing(selected)}. Leave one out.")
        return found

    def by_double_selection(self, method: Method) -> Effect:
        """Missing a confounder costs more than an extra control, so both selections use classical errors."""
        require(EFFECT, Situation(family=family_of([method]).name))
        if method.settings.get("outliers"):
            raise BmtError("The two selections would set aside different rows. Switch off setting rows aside.")
        method = method.sharing({"cov": "classical", "test_first_stage": True})
        for_target = self._selected_for(self._y, method)
        for_cause = self._selected_for(self._d, method)
        union = list(dict.fromkeys([*for_target.selected, *for_cause.selected]))
        return Effect(self.cause, self.given(union).fit, for_target, for_cause)

    def _selected_for(self, series: Any, method: Method) -> Selection:
        if self._problem.candidates.names:
            return method(series, self._X, self._controls, **self._roles)
        problem = prepare(series, self._X, self._controls, self._intercept, **self._roles, needs_candidates=False)
        return Selection(method.label, problem, [], Covariance("classical"), [])


def effect(
    y: Any,
    d: Any,
    X: Any,
    controls: Any = None,
    *,
    method: str | Method = "bmt",
    cov: str | None = None,
    hac_lags: int | None = None,
    absorb: Any = None,
    clusters: Any = None,
) -> Effect:
    """The effect of d on y by double selection: select for y, select for d, and control for both sets.

    `method` is a name or a `Method`. `cov` is for the final regression: by default "cluster" if there are `clusters`,
    and otherwise "hc3". The other arguments are those of `bmt`.
    The result has `estimate`, `std_error`, `conf_int()`, the selections `for_target` and `for_cause`, and the `fit`.
    If few clusters or rows carry d, the interval allows for that or is NaN, and `notes` says so.

    >>> rng = np.random.default_rng(0)
    >>> X = rng.normal(size=(400, 50))
    >>> d = X[:, 3] + rng.normal(size=400)
    >>> round(effect(2 * d + X[:, 3] + rng.normal(size=400), d, X).estimate)
    2
    """
    method = method if isinstance(method, Method) else Method(method)
    intercept = method.settings.get("intercept", True)
    if cov is None:
        cov = "hc3" if clusters is None else "cluster"
    question = Question(y, d, X, controls, cov, hac_lags, intercept, absorb=absorb, clusters=clusters)
    return question.by_double_selection(method)

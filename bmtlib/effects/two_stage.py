"""Two-stage least squares on given controls and instruments, and how strong those instruments are."""

from collections.abc import Hashable, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from bmtlib.effects.uncertainty import CauseRegression
from bmtlib.errors import BmtError, counted, listing
from bmtlib.selection.fits.covariance import Covariance
from bmtlib.selection.problems.basis import Basis, control_basis, negligible, squares, unit_of
from bmtlib.selection.problems.inputs import Columns
from bmtlib.selection.problems.problem import Problem
from bmtlib.selection.results import Selection

Interval = tuple[float, float]


class TwoStageRegression(CauseRegression):
    """The cause is the problem's last control. `offered` has been weighted and freed of effects, as its columns have.

    It is run as least squares on the fitted cause. Taking the effect of the rest of the cause out of the target changes
    no coefficient and leaves the true residuals, so every kind of standard error is right as it stands.
    """

    def __init__(self, problem: Problem, positions: Sequence[int], offered: Columns, covariance: Covariance) -> None:
        self._problem = problem
        self._actual = problem.controls.values[:, -1]
        exogenous = np.hstack([problem.controls.values[:, :-1], problem.candidates.values[:, list(positions)]])
        basis = problem.basis
        others = Basis(len(problem.y), basis.intercept, basis.effects, basis.weighting).extended(exogenous)
        first_stage = others.extended(offered.values)
        adding = np.flatnonzero(first_stage.independent[exogenous.shape[1] :]).tolist()
        self._instruments = replace(offered, values=offered.values[:, adding], names=[offered.names[j] for j in adding])

        unexplained = first_stage.leftover(self._actual)
        fitted = self._actual - unexplained
        self._check(first_stage, others, fitted, offered)
        moved = others.leftover(fitted)
        direction = moved / unit_of(moved)
        self._slope = direction @ others.leftover(problem.y) / (direction @ moved)
        self._scale = _length(others.leftover(problem.y)) / _length(others.leftover(self._actual))
        cause = replace(problem.controls, values=fitted[:, None], names=problem.controls.names[-1:])
        super().__init__(self._posed(problem.y - self._slope * unexplained, cause), positions, covariance)
        self._method = "Two-stage least squares"

    def _check(self, first_stage: Basis, others: Basis, fitted: np.ndarray, offered: Columns) -> None:
        cause = self._problem.controls.names[-1]
        names = listing(offered.names)
        if first_stage.rank >= len(fitted):
            raise BmtError("With so many instruments and controls, no row is left to estimate the effect.")
        if not self.instruments:
            raise BmtError(f"The controls explain {names} wholly, so nothing is left to move {cause}. Leave one out.")
        if not first_stage.extended(self._actual[:, None]).independent[-1]:
            raise BmtError(f"{cause} is an exact function of {names} and the controls. Choose another instrument.")
        actual = self._actual / unit_of(self._actual)
        moved = others.leftover(fitted) / unit_of(self._actual)
        if squares(moved) <= negligible(squares(others.centred(actual)), squares(actual)):
            raise BmtError(f"Given the controls, {cause} does not move at all with {names}. Choose another instrument.")

    def _posed(self, y: np.ndarray, last: Columns) -> Problem:
        """With another target, and these columns in place of the cause."""
        problem = self._problem
        values = np.hstack([problem.controls.values[:, :-1], last.values])
        names = [*problem.controls.names[:-1], *last.names]
        basis = control_basis(values, names, problem.basis.intercept, problem.basis.effects, problem.basis.weighting)
        return replace(problem, y=y, controls=replace(problem.controls, values=values, names=names), basis=basis)

    @property
    def instruments(self) -> list[Hashable]:
        """Those offered, less any that repeat the controls or each other."""
        return list(self._instruments.names)

    @property
    def first_stage_f(self) -> float:
        """The Wald statistic of the instruments in the first stage, over their number. It is never classical."""
        names = self.instruments
        covariance = Covariance("hc1") if self._covariance.kind == "classical" else self._covariance
        if 0 < covariance.cluster_count <= len(names):
            raise BmtError(
                f"{counted(covariance.cluster_count, 'cluster')} cannot measure the strength of "
                f"{counted(len(names), 'instrument')}. Use fewer instruments, or cluster by something finer."
            )
        first = Selection("First stage", self._posed(self._actual, self._instruments), self._positions, covariance, [])
        errors = first.std_errors[names].to_numpy()
        correlations = first.cov_params.loc[names, names].to_numpy() / errors / errors[:, None]
        t = first.params[names].to_numpy() / errors
        return float(t @ np.linalg.lstsq(correlations, t)[0] / len(names))

    def anderson_rubin(self, level: float) -> list[Interval]:
        """The effects b for which y - b d shows no sign of the one instrument. Empty if no error can be measured."""
        if len(self.instruments) != 1:
            raise BmtError(f"The Anderson-Rubin set is for one instrument; there are {len(self.instruments)}.")
        steps = np.array([-1.0, 0.0, 1.0])
        room = [self._room(self._slope + self._scale * step, level) for step in steps]
        if np.isnan(room).any():
            return []
        # A coefficient's square and its variance are both quadratic in b, so three values give the whole curve.
        pieces = _where_positive(*np.polyfit(steps, room, 2))
        return [(float(self._slope + self._scale * low), float(self._slope + self._scale * up)) for low, up in pieces]

    def _room(self, effect: float, level: float) -> float:
        """Positive if the instrument's interval covers zero, once this effect is taken out of the target."""
        problem = self._posed(self._problem.y - effect * self._actual, self._instruments)
        fit = CauseRegression(problem, self._positions, self._covariance)
        lower, upper = fit.conf_int(level).loc[fit.cause] * _length(fit.cause_left) / _length(self._problem.y)
        return -lower * upper

    @property
    def regressors(self) -> pd.DataFrame:
        regressors = super().regressors
        regressors[self.cause] = self._basis.weighting.removed(self._actual)
        return regressors

    @property
    def rsquared(self) -> float:
        """NaN, like `bic`: two-stage least squares does not try to fit well."""
        return np.nan

    @property
    def bic(self) -> float:
        return np.nan


def _length(column: np.ndarray) -> float:
    unit = unit_of(column)
    return float(unit * np.linalg.norm(column / unit))


def _where_positive(square: float, linear: float, constant: float) -> list[Interval]:
    """For a quadratic that is positive at zero: one interval, two rays or the whole line."""
    roots = np.roots([square, linear, constant])
    if len(roots) < 2 or np.iscomplexobj(roots):
        return [(-np.inf, np.inf)]
    low, high = sorted(roots)
    if square < 0:
        return [(low, high)]
    return [(-np.inf, low), (high, np.inf)]

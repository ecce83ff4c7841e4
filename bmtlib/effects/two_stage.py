"""Two-stage least squares on given controls and instruments, and how strong those instruments are."""

from collections.abc import Hashable, Sequence
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import special

from bmtlib.effects.uncertainty import CauseRegression
from bmtlib.errors import BmtError, counted, listing
from bmtlib.selection.fits.covariance import Covariance
from bmtlib.selection.problems.basis import Basis, control_basis, membership, negligible, squares, unit_of
from bmtlib.selection.problems.inputs import Columns
from bmtlib.selection.problems.problem import Problem
from bmtlib.selection.results import Selection

Interval = tuple[float, float]


class HansenJ(NamedTuple):
    """The test that several instruments imply the same effect."""

    statistic: float
    df: int
    pvalue: float


class TwoStageRegression(CauseRegression):
    """The cause is the problem's last control. `offered` has been weighted and freed of effects, as its columns have.

    It is run as least squares on the fitted cause. Taking the effect of the rest of the cause out of the target changes
    no coefficient and leaves the true residuals, so every kind of standard error is right as it stands.
    """

    estimator = "two-stage least squares"

    def __init__(self, problem: Problem, positions: Sequence[int], offered: Columns, covariance: Covariance) -> None:
        self._problem = problem
        self._actual = problem.controls.values[:, -1]
        exogenous = np.hstack([problem.controls.values[:, :-1], problem.candidates.values[:, list(positions)]])
        basis = problem.basis
        others = Basis(len(problem.y), basis.intercept, basis.effects, basis.weighting).extended(exogenous)
        first_stage = others.extended(offered.values)
        adding = np.flatnonzero(first_stage.independent[exogenous.shape[1] :]).tolist()
        self._instruments = replace(offered, values=offered.values[:, adding], names=[offered.names[j] for j in adding])
        self._directions = first_stage.vectors[len(others.vectors) :].T  # what the controls leave of the instruments
        self._check(first_stage, offered)

        unexplained = self._unexplained(first_stage, others, covariance)
        fitted = self._actual - unexplained
        moved = others.leftover(fitted)
        self._check_moved(moved, others, offered)
        direction = moved / unit_of(moved)
        self._slope = direction @ others.leftover(problem.y) / (direction @ moved)
        self._scale = _length(others.leftover(problem.y)) / _length(others.leftover(self._actual))
        self.explained = 1 - (_length(first_stage.leftover(self._actual)) / _length(others.leftover(self._actual))) ** 2
        cause = replace(problem.controls, values=fitted[:, None], names=problem.controls.names[-1:])
        super().__init__(self._posed(problem.y - self._slope * unexplained, cause), positions, covariance)
        self._method = self.estimator.capitalize()

    def _unexplained(self, first_stage: Basis, others: Basis, covariance: Covariance) -> np.ndarray:
        """The cause less its fitted values."""
        return first_stage.leftover(self._actual)

    def _check(self, first_stage: Basis, offered: Columns) -> None:
        cause = self._problem.controls.names[-1]
        names = listing(offered.names)
        if first_stage.rank >= len(self._actual):
            raise BmtError("With so many instruments and controls, no row is left to estimate the effect.")
        if not self.instruments:
            raise BmtError(f"The controls explain {names} wholly, so nothing is left to move {cause}. Leave one out.")
        if not first_stage.extended(self._actual[:, None]).independent[-1]:
            raise BmtError(f"{cause} is an exact function of {names} and the controls. Choose another instrument.")

    def _check_moved(self, moved: np.ndarray, others: Basis, offered: Columns) -> None:
        unit = unit_of(self._actual)
        actual = self._actual / unit
        if squares(moved / unit) <= negligible(squares(others.centred(actual)), squares(actual)):
            raise BmtError(
                f"Given the controls, {self._problem.controls.names[-1]} does not move at all with "
                f"{listing(offered.names)}. Choose another instrument."
            )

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

    @cached_property
    def first_stage_f(self) -> float:
        """The Wald statistic of the instruments in the first stage, over their number. It is never classical."""
        return self._strength_of(self._instruments)

    def _strength_of(self, instruments: Columns) -> float:
        names = list(instruments.names)
        covariance = Covariance("hc1") if self._covariance.kind == "classical" else self._covariance
        if 0 < covariance.cluster_count <= len(names):
            raise BmtError(
                f"{counted(covariance.cluster_count, 'cluster')} cannot measure the strength of "
                f"{counted(len(names), 'instrument')}. Use fewer instruments, or cluster by something finer."
            )
        first = Selection("First stage", self._posed(self._actual, instruments), self._positions, covariance, [])
        errors = first.std_errors[names].to_numpy()
        correlations = first.cov_params.loc[names, names].to_numpy() / errors / errors[:, None]
        t = first.params[names].to_numpy() / errors
        return float(t @ np.linalg.lstsq(correlations, t)[0] / len(names))

    @cached_property
    def hansen_j(self) -> HansenJ | None:
        """By two-step GMM. None with one instrument, or with too few clusters to weigh the instruments."""
        count = len(self.instruments)
        if count == 1 or 0 < self._covariance.cluster_count <= count or self.is_exact:
            return None
        residuals = self._fit.residuals / unit_of(self._fit.residuals)
        scores = self._directions * residuals[:, None]
        if self._covariance.clusters is not None:
            scores = membership(self._covariance.clusters) @ scores
        ones = np.ones((len(scores), 1))
        spread = Covariance("hac", self._covariance.lags).matrix(scores, ones, ones, len(scores))
        weight = np.linalg.pinv(spread, hermitian=True)
        moments = residuals @ self._directions
        slopes = self._actual / unit_of(self._actual) @ self._directions
        statistic = moments @ weight @ moments - (slopes @ weight @ moments) ** 2 / (slopes @ weight @ slopes)
        statistic = max(float(statistic), 0.0)
        return HansenJ(statistic, count - 1, float(special.chdtrc(count - 1, statistic)))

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
        # The larger of two variances is no quadratic.
        fit = CauseRegression(problem, self._positions, self._covariance.parts[-1])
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

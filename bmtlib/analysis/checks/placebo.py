"""How often stage 1 passes something when the target and the candidates are known to be unrelated."""

import math
from collections.abc import Iterator
from functools import partial

import numpy as np
import pandas as pd

from bmtlib.analysis.sample.plan import Plan
from bmtlib.analysis.sample.sample import Sample
from bmtlib.analysis.sample.terms import target_ahead
from bmtlib.checks import check_whole
from bmtlib.data.rows import Rows
from bmtlib.forecasting.benchmarks import fit_autoregression
from bmtlib.forecasting.windows import AR_LAGS, histories
from bmtlib.selection import Method
from bmtlib.selection.methods import Selector
from bmtlib.stepwise import Steps, distribute


class Placebo:
    def __init__(self, method: Method, *, reps: int, seed: int) -> None:
        check_whole("reps", reps, 1)
        self._method: Selector = method.replace(test_first_stage=True, max_stages=1)
        self.reps = reps
        self.seed = seed
        self.p = method.settings["p"]
        self.passed: list[bool] = []

    @property
    def rate(self) -> float:
        return float(np.mean(self.passed)) if self.passed else np.nan

    @property
    def far_above_p(self) -> bool:
        """More than twice p, and further above it than three standard errors of the simulation."""
        return self.rate > max(2 * self.p, self.p + 3 * np.sqrt(self.p * (1 - self.p) / max(len(self.passed), 1)))

    def steps(self) -> Steps:
        for passed in self._tries(np.random.default_rng(self.seed)):
            self.passed.append(passed)
            yield len(self.passed) / self.reps, f"Placebo {len(self.passed)} of {self.reps}"

    def _tries(self, rng: np.random.Generator) -> Iterator[bool]:
        raise NotImplementedError


class Rotation(Placebo):
    """The real target, tails and all, against the candidates shifted together in time and wrapped round."""

    def __init__(self, plan: Plan, sample: Sample, method: Method, *, reps: int, seed: int) -> None:
        super().__init__(method, reps=reps, seed=seed)
        y, X, controls = sample.train
        # The steps of a search for breaks are not series: shifted, each is only another step.
        self._X = X[plan.candidates.names].to_numpy()
        self._y = y.to_numpy()
        self._controls = controls.to_numpy(dtype=float)
        self._method = partial(self._method, **sample.roles)

    def _tries(self, rng: np.random.Generator) -> Iterator[bool]:
        if not self._X.size:
            return
        least = math.ceil(len(self._y) / 10)
        shifts = rng.integers(least, len(self._y) - least, self.reps, endpoint=True).tolist()
        at_new_shifts = distribute(self._passes, dict.fromkeys(shifts), slow=True)
        known = {}
        for shift in shifts:
            if shift not in known:
                known[shift] = next(at_new_shifts)
            yield known[shift]

    def _passes(self, shift: int) -> bool:
        return bool(self._method(self._y, np.roll(self._X, shift, axis=0), self._controls).selected)


class SimulatedTargets(Placebo):
    """The stand-in targets follow an autoregression fitted to the real one, driven by its resampled residuals."""

    def __init__(self, plan: Plan, sample: Sample, method: Method, *, reps: int, seed: int) -> None:
        super().__init__(method, reps=reps, seed=seed)
        self._X = sample.train.X.to_numpy()
        self._controls = sample.train.controls.to_numpy(dtype=float)
        self._rows = plan.rows.index.get_indexer(sample.train.y.index)
        self._horizon = plan.choices.horizon
        self._ahead = partial(target_ahead, plan.choices, plan.target.code)
        sources = [plan.controls.sources.get(name, ("", 0)) for name in sample.train.controls]
        self._own_lags = {j: lag for j, (series, lag) in enumerate(sources) if series == plan.choices.target}

        times = self._rows + self._horizon
        lags = histories(plan.target.series, times - 1, times)[0][:, :AR_LAGS]
        self._fit = fit_autoregression(plan.target.series[times], lags)
        self._first = self._rows[0] - max(self._own_lags.values(), default=0)
        before = histories(plan.target.series, times, np.array([self._first - 1]))[1][0]
        self._start = np.where(np.isnan(before), plan.target.series[times[0]], before)

    @property
    def order(self) -> int:
        return len(self._fit.slopes)

    @property
    def persistence(self) -> float:
        """The sum of the autoregression's coefficients."""
        return float(self._fit.slopes.sum())

    def _tries(self, rng: np.random.Generator) -> Iterator[bool]:
        length = self._rows[-1] - self._first + self._horizon + 1
        targets = (self._simulate(rng, length) for _ in range(self.reps))
        return distribute(self._passes, targets, slow=True)

    def _passes(self, target: np.ndarray) -> bool:
        rows = self._rows - self._first
        controls = self._controls.copy()
        for column, lag in self._own_lags.items():
            controls[:, column] = target[rows - lag]
        y = self._ahead(target, Rows(pd.RangeIndex(len(target))))[rows]
        return bool(self._method(y, self._X, controls).selected)

    def _simulate(self, rng: np.random.Generator, length: int) -> np.ndarray:
        from scipy.signal import lfilter, lfiltic

        shocks = self._fit.constant + rng.choice(self._fit.residuals, length)
        if not self.order:
            return shocks
        polynomial = np.concatenate([[1], -self._fit.slopes])
        return lfilter([1], polynomial, shocks, zi=lfiltic([1], polynomial, self._start))[0]


class RandomSigns(Placebo):
    """The stand-in targets are what the selected model leaves, each row's or cluster's with a random sign.

    So a large row stays large in the target and in the candidates, which redrawing or shifting the rows would undo.
    """

    def __init__(self, plan: Plan, sample: Sample, method: Method, *, reps: int, seed: int) -> None:
        super().__init__(method, reps=reps, seed=seed)
        y, X, controls = sample.train
        roles = sample.roles
        # A false alarm in the model would flatten the very rows that caused it.
        cautious = {"cov": "cluster" if "clusters" in roles else "larger", "test_first_stage": True, "outliers": False}
        self._residuals = sample.fit(method, **cautious).residuals.to_numpy()
        self._together = roles["clusters"].iloc[:, 0].factorize()[0] if "clusters" in roles else np.arange(len(y))
        self._X = X.to_numpy()
        self._controls = controls.to_numpy(dtype=float)
        self._method = partial(self._method, **roles)

    def _tries(self, rng: np.random.Generator) -> Iterator[bool]:
        signs = (rng.choice([-1, 1], self._together.max() + 1) for _ in range(self.reps))
        return distribute(self._passes, signs, slow=True)

    def _passes(self, signs: np.ndarray) -> bool:
        return bool(self._method(signs[self._together] * self._residuals, self._X, self._controls).selected)

"""Who enters at each stage: the multiple-testing threshold, BMT's rule and OCMT's. Each runs on any engine."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from scipy import special

from bmtlib.checks import SettingError
from bmtlib.selection.engines import NO_DEGREES_OF_FREEDOM, Engine
from bmtlib.selection.fits.covariance import Covariance

CRITICAL = {"normal": "Normal", "student": "Student's t"}
LEVEL_WITH = 1e-9  # a draw can repeat the sample itself, which must not then pass by rounding

TIE = 1e-10
NOTHING_PASSED = "no candidate passed the threshold"
_any = np.count_nonzero  # quicker than .any(), which tells over a simulation's millions of stages


@dataclass(frozen=True)
class Threshold:
    """The quantile at 1 - p / (2 c m^delta), for m tests.

    >>> print(Threshold(p=0.05, delta=1, c=1, critical="normal").value(tests=201, df=168).round(4))
    3.6635
    """

    p: float
    delta: float
    c: float
    critical: str
    factor: float = 1.0  # a stricter threshold is so many times the usual one

    def __post_init__(self) -> None:
        if self.p >= self.c:
            raise SettingError(f"c must be above p, or the threshold is not positive; got c = {self.c}, p = {self.p}.")

    def tail(self, tests: Any) -> Any:
        return self.p / (2 * self.c) * np.maximum(tests, 1.0) ** -self.delta

    def value(self, tests: Any, df: Any) -> Any:
        """Of numbers, or of arrays of them."""
        tail = self.tail(tests)
        return self.factor * abs(special.ndtri(tail) if self.critical == "normal" else special.stdtrit(df, tail))

    def among(self, maxima: np.ndarray) -> float:
        """The 1 - p quantile of draws of the largest t-ratio, for which c, delta and the distribution have no use."""
        rank = math.ceil(round((1 - self.p) * (len(maxima) + 1), 9))
        return float(np.sort(maxima)[rank - 1]) * (1 + LEVEL_WITH) if rank <= len(maxima) else np.inf

    def p_to_pass(self, t: float, tests: int, df: int) -> float:
        """The p above which this t-ratio passes: its adjusted p-value."""
        return 2 * self.c * self._area_beyond(t, df) * float(tests) ** self.delta

    def delta_to_pass(self, t: float, tests: int, df: int) -> float:
        """The delta below which this t-ratio passes."""
        single = 2 * self.c * self._area_beyond(t, df)
        if tests == 1 or single == 0:
            return np.inf if single < self.p else 0.0
        return float((np.log(self.p) - np.log(single)) / np.log(tests))

    def _area_beyond(self, t: float, df: int) -> float:
        return float(special.ndtr(-abs(t)) if self.critical == "normal" else special.stdtr(df, -abs(t)))

    def is_lenient(self, tests: int, df: int, covariance: Covariance) -> bool:
        """Whether pure noise would pass more than about twice as often as p promises.

        A classical t-ratio is Student's t. A robust one has tails like Student's t with fewer degrees
        of freedom: about a third for hc1 (Satterthwaite, normal regressors), fewer with each HAC lag.
        """
        loss = {"classical": 1.0, "larger": 1.0, "hc3": 1.75}.get(covariance.kind, 3 + 0.75 * covariance.lags)
        actual = special.stdtr(df / loss, -self.value(tests, df))
        any_passes = 1 - (1 - 2 * np.array([actual, self.tail(tests)])) ** tests
        return bool(any_passes[0] > max(2 * any_passes[1], 0.01))


def p_among(maxima: np.ndarray, t: float) -> float:
    """The p from which this t-ratio passes, against draws of the largest."""
    return (1 + int((maxima * (1 + LEVEL_WITH) >= abs(t)).sum())) / (len(maxima) + 1)


@dataclass(frozen=True)
class Stage:
    """The numbers have an entry for each sample, if the engine holds many."""

    t: np.ndarray
    critical: Any
    tests: Any
    df: Any
    chance_maxima: np.ndarray | None

    @property
    def passes(self) -> np.ndarray:
        return np.abs(self.t) > self.critical

    def strongest(self, among: np.ndarray) -> np.ndarray:
        """Marks the largest absolute t-ratio. Ties go to the earlier column."""
        strength = np.where(among, np.abs(self.t), -1.0)
        first = (strength >= strength.max(axis=0) * (1 - TIE)).argmax(axis=0)
        return among & np.equal.outer(np.arange(len(among)), first)


class Run:
    """The record of a run: its stages, the stage at which each candidate entered (0 if none), and why it stopped."""

    def __init__(self, engine: Engine) -> None:
        self.engine = engine
        self.stages: list[Stage] = []
        self.entry_stages = np.zeros(engine.testable.shape, dtype=int)
        self.size: Any = 0
        self._size_before: Any = 0
        self.stop_reason = ""
        self._going: Any = np.True_  # a sample stops at its first stage without an entry

    def next_stage(self, threshold: Threshold, tests: Any, most: int | None = None) -> Stage | None:
        """Test the candidates, or record why they cannot be."""
        if self.stages:
            self._going = self.size > self._size_before
        self._size_before = self.size
        if not _any(self._going) and _any(self.engine.testable):
            self.stop_reason = NOTHING_PASSED
        else:
            self.engine.begin_stage()
            self.stop_reason = self.obstacle or ("the limit on stages was reached" if len(self.stages) == most else "")
        if self.stop_reason:
            return None
        t = self.engine.t_ratios()
        df = self.engine.df
        maxima = self.engine.chance_maxima
        critical = threshold.value(tests, df) if maxima is None else threshold.among(maxima)
        self.stages.append(Stage(t, critical, tests, df, maxima))
        return self.stages[-1]

    @property
    def obstacle(self) -> str:
        reason = self.engine.obstacle
        if reason:
            return reason
        if not _any(self.engine.testable):
            return "no candidate was left to test"
        return "" if _any(self.engine.df > 0) else NO_DEGREES_OF_FREEDOM

    def admit(self, chosen: np.ndarray) -> None:
        chosen = chosen & self._going
        if _any(chosen):
            entered = self.engine.admit(chosen)
            self.entry_stages[entered] = len(self.stages)
            self.size = self.size + entered.sum(axis=0)


@dataclass(frozen=True)
class Rule:
    """A rule's fields are the settings of its method that decide who enters."""

    p: float
    delta: float
    c: float
    critical: str

    @cached_property
    def threshold(self) -> Threshold:
        """That of the first stage."""
        return Threshold(self.p, self.delta, self.c, self.critical)

    def run(self, engine: Engine) -> Run:
        raise NotImplementedError


@dataclass(frozen=True)
class BmtRule(Rule):
    """The strongest candidate enters if it passes a threshold that counts those remaining."""

    test_first_stage: bool
    per_stage: int
    max_stages: int | None

    @property
    def untested(self) -> int:
        """How many enter whatever their t-ratios."""
        return 0 if self.test_first_stage else 1

    def run(self, engine: Engine) -> Run:
        return self._run(engine, self.untested, self.max_stages)

    def run_past_the_stop(self, engine: Engine, stages: int) -> Run:
        """Every stage's winner enters. With one entry a stage, the threshold decides only where a run stops."""
        return self._run(engine, stages, min(stages, self.max_stages or stages))

    def _run(self, engine: Engine, untested: int, max_stages: int | None) -> Run:
        run = Run(engine)
        candidates = len(engine.testable)
        while True:
            stage = run.next_stage(self.threshold, candidates - run.size, max_stages)
            if stage is None:
                return run
            for entry in range(self.per_stage):
                winner = stage.strongest(engine.testable) & (stage.passes | (run.size < untested))
                if not _any(winner) or (entry and run.obstacle):
                    break
                run.admit(winner)


@dataclass(frozen=True)
class OcmtRule(Rule):
    """All that pass enter. The threshold counts every candidate, with another exponent after the first stage."""

    delta_star: float

    @cached_property
    def later_threshold(self) -> Threshold:
        return replace(self.threshold, delta=self.delta_star)

    def run(self, engine: Engine) -> Run:
        run = Run(engine)
        candidates = len(engine.testable)
        stage = run.next_stage(self.threshold, candidates)
        while stage is not None:
            run.admit(stage.passes)
            stage = run.next_stage(self.later_threshold, candidates)
        return run

"""BMT and OCMT: two rules for who enters, on one stage engine."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from bmtlib.checks import check_flag, check_whole
from bmtlib.errors import listing
from bmtlib.selection.covariance import Covariance
from bmtlib.selection.inputs import Problem, prepare
from bmtlib.selection.staged_result import Stage, StagedSelection
from bmtlib.selection.stages import StageEngine
from bmtlib.selection.threshold import Threshold, ocmt_thresholds

TIE = 1e-10
NOTHING_PASSED = "no candidate passed the threshold"


def bmt(
    y: Any,
    X: Any,
    controls: Any = None,
    *,
    p: float = 0.05,
    delta: float = 1.0,
    c: float = 1.0,
    cov: str = "classical",
    hac_lags: int | None = None,
    critical: str = "normal",
    test_first_stage: bool = False,
    per_stage: int = 1,
    max_stages: int | None = None,
    intercept: bool = True,
) -> StagedSelection:
    """Boosting with Multiple Testing: at each stage the largest t-ratio enters, if it passes the threshold.

    Parameters
    ----------
    y, X, controls
        The target, the candidates, and columns that are always in the model: pandas objects or arrays.
    p, delta, c
        With m candidates remaining, the threshold is the quantile at 1 - p / (2 c m^delta).
    cov, hac_lags
        Standard errors: "classical", "hc1", "hc3" or "hac", and the last one's number of lags.
    critical
        The threshold's distribution: "normal", or "student" for short samples.
    test_first_stage
        By default the first stage's winner enters untested, as in the paper.
    per_stage, max_stages
        How many candidates may enter at one stage, and how many stages there may be.

    >>> rng = np.random.default_rng(0)
    >>> X = rng.normal(size=(100, 300))
    >>> bmt(2 * X[:, 7] - X[:, 42] + rng.normal(size=100), X).selected
    [7, 42]
    """
    threshold = Threshold(p, delta, c, critical)
    check_flag("test_first_stage", test_first_stage)
    check_whole("per_stage", per_stage, 1)
    if max_stages is not None:
        check_whole("max_stages", max_stages, 1)
    run = Run(prepare(y, X, controls, intercept), cov, hac_lags)

    while (stage := run.test(threshold, tests=run.remaining, max_stages=max_stages)) is not None:
        for _ in range(per_stage):
            winner = run.strongest()
            untested = not run.selected and not test_first_stage
            if winner is None or not (untested or stage.passes[winner]):
                break
            run.admit([winner])
    return run.result("BMT", threshold)


def ocmt(
    y: Any,
    X: Any,
    controls: Any = None,
    *,
    p: float = 0.05,
    delta: float = 1.0,
    delta_star: float = 2.0,
    c: float = 1.0,
    cov: str = "classical",
    hac_lags: int | None = None,
    critical: str = "normal",
    intercept: bool = True,
) -> StagedSelection:
    """One Covariate at a time Multiple Testing: at each stage all that pass the threshold enter.

    The threshold counts all n candidates at every stage, with the exponent `delta` at the first and
    `delta_star` afterwards. The other arguments are those of `bmt`.
    """
    first, later = ocmt_thresholds(p, delta, delta_star, c, critical)
    run = Run(prepare(y, X, controls, intercept), cov, hac_lags)

    while (stage := run.test(later if run.stages else first, tests=len(run.names))) is not None:
        run.admit(np.flatnonzero(stage.passes).tolist())
    return run.result("OCMT", first)


class Run:
    """The record of a run: its stages, who entered, and why it stopped."""

    def __init__(self, problem: Problem, cov: str, hac_lags: int | None) -> None:
        self.problem = problem
        self.names = problem.candidates.names
        self.engine = StageEngine(problem, Covariance.of(cov, hac_lags, len(problem.y)))
        self.stages: list[Stage] = []
        self.selected: list[int] = []
        self.stop_reason = ""

    @property
    def remaining(self) -> int:
        return len(self.names) - len(self.selected)

    def test(self, threshold: Threshold, tests: int, max_stages: int | None = None) -> Stage | None:
        """Run the next stage, or record why there is none."""
        self.stop_reason = self._obstacle(max_stages)
        if self.stop_reason:
            return None
        df = self.engine.df
        self.stages.append(Stage(self.engine.t_ratios(), threshold.value(tests, df), tests, df, []))
        return self.stages[-1]

    def _obstacle(self, max_stages: int | None) -> str:
        if self.stages and not self.stages[-1].entered and self.engine.testable.any():
            return NOTHING_PASSED
        fixed = self.problem.basis.rank
        if fixed + len(self.selected) >= len(self.problem.y):
            return "no degrees of freedom were left"
        if self.engine.fits_perfectly:
            return "the model fits the target perfectly"
        if not self.engine.testable.any():
            return "no candidate was left to test"
        if self.engine.df < 1:
            return "no degrees of freedom were left"
        return "the limit on stages was reached" if len(self.stages) == max_stages else ""

    def strongest(self) -> int | None:
        """The best candidate of this stage that can still enter. Ties go to the earlier column."""
        if self.engine.df < 1 or self.engine.fits_perfectly or not self.engine.testable.any():
            return None
        strength = np.where(self.engine.testable, np.abs(self.stages[-1].t), -1.0)
        return int(np.argmax(strength >= strength.max() * (1 - TIE)))

    def admit(self, positions: list[int]) -> None:
        if positions and self.engine.admit(positions):
            self.selected += positions
            self.stages[-1].entered.extend(positions)
        else:
            self.engine.spanned += positions

    def result(self, method: str, threshold: Threshold) -> StagedSelection:
        return StagedSelection(
            method,
            self.problem,
            self.selected,
            self.engine.covariance,
            list(self._notes(threshold)),
            basis=self.engine.basis,
            stages=self.stages,
            stop_reason=self.stop_reason,
        )

    def _notes(self, threshold: Threshold) -> Iterable[str]:
        yield from untested_notes(self.problem, np.flatnonzero(self.engine.candidates.constant), self.engine.spanned)
        if self.stop_reason != NOTHING_PASSED:
            yield f"The run stopped because {self.stop_reason}."
        if not self.stages:
            return
        first = self.stages[0]
        if first.entered and not first.passes[winner := first.entered[0]]:
            yield (
                f"{self.names[winner]} is below the threshold (|t| = {abs(first.t[winner]):.2f} against "
                f"{first.critical:.2f}). It entered only because the first stage is not tested, and may be noise."
            )
        if threshold.is_lenient(first.tests, first.df, self.engine.covariance):
            remedies = ["the Student's t threshold"] * (threshold.critical == "normal")
            remedies += ["classical standard errors"] * (self.engine.covariance.kind != "classical")
            yield (
                f"With {len(self.problem.y)} rows and these settings, pure noise passes the threshold well over "
                f"{100 * threshold.p:g}% of the time. Check the selection with {listing(remedies)}."
            )


def untested_notes(problem: Problem, constant: Iterable[int], spanned: Iterable[int]) -> Iterable[str]:
    for positions, cause in [(constant, "constant"), (spanned, "inside the span of the model")]:
        if names := [problem.candidates.names[j] for j in positions]:
            yield f"Not tested because {cause}: {listing(names, 20)}."

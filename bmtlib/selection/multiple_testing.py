"""BMT and OCMT."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from bmtlib.errors import counted, listing
from bmtlib.selection.engines.least_squares import FEW_CLUSTERS, LeastSquaresEngine, OutlierProofEngine
from bmtlib.selection.families import FAMILIES
from bmtlib.selection.fits.covariance import Covariance
from bmtlib.selection.problems.problem import Problem, prepare
from bmtlib.selection.results import StagedSelection
from bmtlib.selection.rules import NOTHING_PASSED, BmtRule, OcmtRule, Rule, Run, Threshold
from bmtlib.selection.settings import BMT_SETTINGS, OCMT_SETTINGS, checking


@checking(BMT_SETTINGS)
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
    family: str = "linear",
    outliers: bool = False,
    absorb: Any = None,
    clusters: Any = None,
    weights: Any = None,
    seed: int = 0,
) -> StagedSelection:
    """Boosting with Multiple Testing: at each stage the largest t-ratio enters, if it passes the threshold.

    Parameters
    ----------
    y, X, controls
        The target, the candidates, and columns that are always in the model: pandas objects or arrays.
    p, delta, c
        With m candidates remaining, the threshold is the quantile at 1 - p / (2 c m^delta).
    cov, hac_lags
        Standard errors: "classical", "hc1", "hc3", "larger", "hac" or "cluster", and the number of lags for "hac".
        "larger" gives each t-ratio the larger of its classical and hc3 errors, and suits rows without dates.
    critical
        The threshold's distribution: "normal", or "student" for short samples.
    test_first_stage
        By default the first stage's winner enters untested, as in the paper.
    per_stage, max_stages
        How many candidates may enter at one stage, and how many stages there may be.
    family
        "linear", or "logit" for a target of two values. Its t-ratios are the signed roots of score tests.
    outliers
        Before each stage, set aside the rows that the model cannot explain. This goes beyond the paper.
    absorb, clusters
        A label for each row: one or two columns of groups whose effects are projected out, and the clusters.
    weights
        A positive number for each row. Their scale does not matter, so they are not counts of repeated rows.
        With a survey's sampling weights use `cov="larger"`: classical t-ratios would let noise pass.
    seed
        For the random signs that set a clustered stage's threshold, to which `c`, `delta` and `critical` do not apply.
    intercept
        Whether the model has a constant.

    Returns
    -------
    StagedSelection
        The `selected` series, the `t_ratios` at each stage, and the regression on what was selected.

    Examples
    --------
    >>> rng = np.random.default_rng(0)
    >>> X = rng.normal(size=(100, 300))
    >>> bmt(2 * X[:, 7] - X[:, 42] + rng.normal(size=100), X).selected
    [7, 42]
    """
    rule = BmtRule(p, delta, c, critical, test_first_stage, per_stage, max_stages)
    problem = FAMILIES[family].posed(prepare(y, X, controls, intercept, absorb, clusters, weights))
    return _select("BMT", rule, engine_for(problem, cov, hac_lags, outliers, seed))


@checking(OCMT_SETTINGS)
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
    family: str = "linear",
    outliers: bool = False,
    absorb: Any = None,
    clusters: Any = None,
    weights: Any = None,
    seed: int = 0,
) -> StagedSelection:
    """One Covariate at a time Multiple Testing: at each stage, all the candidates that pass the threshold enter.

    Parameters
    ----------
    y, X, controls
        The target, the candidates, and columns that are always in the model.
    p, delta, delta_star, c
        With n candidates in all, the threshold is the quantile at 1 - p / (2 c n^delta). After the first stage,
        `delta_star` takes the place of `delta`.
    cov, hac_lags, critical, intercept, family, outliers, absorb, clusters, weights, seed
        As in `bmt`.

    Returns
    -------
    StagedSelection
        The `selected` series, the `t_ratios` at each stage, and the regression on what was selected.
    """
    rule = OcmtRule(p, delta, c, critical, delta_star)
    problem = FAMILIES[family].posed(prepare(y, X, controls, intercept, absorb, clusters, weights))
    return _select("OCMT", rule, engine_for(problem, cov, hac_lags, outliers, seed))


def engine_for(
    problem: Problem, cov: str, hac_lags: int | None = None, outliers: bool = False, seed: int = 0
) -> LeastSquaresEngine:
    if outliers:
        return OutlierProofEngine(problem, cov, hac_lags, seed)
    return FAMILIES[problem.family].engine(problem, Covariance.of(cov, hac_lags, problem), seed)


def _select(method: str, rule: Rule, engine: LeastSquaresEngine) -> StagedSelection:
    run = rule.run(engine)
    notes = list(_notes(run, engine, rule.threshold))
    return StagedSelection(
        method, engine.problem, engine.selected, engine.covariance, notes, basis=engine.basis, run=run
    )


def _notes(run: Run, engine: LeastSquaresEngine, threshold: Threshold) -> Iterable[str]:
    problem = engine.problem
    yield from untested_notes(problem, np.flatnonzero(engine.candidates.constant), engine.spanned)
    if run.stop_reason != NOTHING_PASSED:
        yield f"The run stopped because {run.stop_reason}."
    if not run.stages:
        return
    first = run.stages[0]
    if engine.selected and not first.passes[engine.selected[0]]:
        winner = engine.selected[0]
        yield (
            f"{problem.candidates.names[winner]} is below the threshold (|t| = {abs(first.t[winner]):.2f} against "
            f"{first.critical:.2f}). It entered only because the first stage is not tested, and may be noise."
        )
    count = engine.covariance.cluster_count
    if count:
        if count < FEW_CLUSTERS:
            yield (
                f"With {count} clusters, fewer than about {FEW_CLUSTERS}, tests with clustered errors have little "
                "power, so real predictors may be missed."
            )
    elif not FAMILIES[problem.family].score_tests and threshold.is_lenient(first.tests, first.df, engine.covariance):
        remedies = ["the Student's t threshold"] if threshold.critical == "normal" else []
        if engine.covariance.kind not in ("classical", "larger"):
            remedies.append("classical standard errors")
        yield (
            f"With {len(problem.y)} rows and these settings, pure noise passes the threshold well over "
            f"{100 * threshold.p:g}% of the time. Check the selection with {listing(remedies)}."
        )


def untested_notes(problem: Problem, constant: Iterable[int], spanned: Iterable[int]) -> Iterable[str]:
    effects = problem.basis.effects
    if effects and effects.alone:
        yield (
            f"{counted(effects.alone, 'row is', 'rows are')} alone in a group. The group's fixed effect fits such a "
            "row exactly, so it adds no information."
        )
    unvarying = "explained wholly by the effects" if effects else "constant"
    for positions, cause in [(constant, unvarying), (spanned, "inside the span of the model")]:
        names = [problem.candidates.names[j] for j in positions]
        if names:
            yield f"Not tested because {cause}: {listing(names, 20)}."

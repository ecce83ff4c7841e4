"""The Lasso and the adaptive Lasso, with controls that are never penalised."""

from collections.abc import Callable
from typing import Any

import numpy as np

from bmtlib.errors import listing
from bmtlib.selection.engines.least_squares import Candidates
from bmtlib.selection.families import FAMILIES
from bmtlib.selection.fits.covariance import Covariance
from bmtlib.selection.fits.outliers import screened, screened_under_controls
from bmtlib.selection.multiple_testing import untested_notes
from bmtlib.selection.problems.basis import SPAN, Basis, squares
from bmtlib.selection.problems.problem import Problem, prepare
from bmtlib.selection.results import PenalisedSelection, PenaltyPath
from bmtlib.selection.settings import ADAPTIVE_LASSO_SETTINGS, LASSO_SETTINGS, checking


@checking(LASSO_SETTINGS)
def lasso(
    y: Any,
    X: Any,
    controls: Any = None,
    *,
    tuning: str = "cv",
    seed: int = 0,
    select_with_controls: bool = True,
    cov: str = "classical",
    hac_lags: int | None = None,
    intercept: bool = True,
    family: str = "linear",
    outliers: bool = False,
    absorb: Any = None,
    clusters: Any = None,
    weights: Any = None,
) -> PenalisedSelection:
    """Select with the Lasso, then fit least squares on the selected set.

    Parameters
    ----------
    y, X, controls
        The target, the candidates, and columns that are always in the model. The controls are never penalised.
    tuning
        "cv" (ten random folds), "bic", "rolling" (five expanding splits, validated on later rows), or "plugin"
        (Belloni, Chernozhukov and Hansen's rule, which needs no validation).
    seed
        Fixes the folds of "cv".
    select_with_controls
        If False, selection ignores the controls. The final regression has them either way.
    cov, hac_lags
        The standard errors of the final regression, as in `bmt`.
    intercept, family, outliers, absorb, clusters, weights
        As in `bmt`.

    Returns
    -------
    PenalisedSelection
        The `selected` series, the `penalty_path`, and the unpenalised regression on what was selected.
    """

    def select(problem: Problem) -> PenalisedSelection:
        search = Search(problem, tuning, seed, select_with_controls, cov, hac_lags)
        return search.result("Lasso", search.path(np.ones(len(search.columns))))

    problem = FAMILIES[family].posed(prepare(y, X, controls, intercept, absorb, clusters, weights))
    return _without_outliers(select, problem) if outliers else select(problem)


@checking(ADAPTIVE_LASSO_SETTINGS)
def adaptive_lasso(
    y: Any,
    X: Any,
    controls: Any = None,
    *,
    tuning: str = "cv",
    seed: int = 0,
    select_with_controls: bool = True,
    cov: str = "classical",
    hac_lags: int | None = None,
    intercept: bool = True,
    family: str = "linear",
    outliers: bool = False,
    absorb: Any = None,
    clusters: Any = None,
    weights: Any = None,
) -> PenalisedSelection:
    """Tune a second Lasso on the first one's survivors, each weighted by the size of its coefficient.

    Parameters
    ----------
    y, X, controls, tuning, seed, select_with_controls
        As in `lasso`, but without the tuning "plugin".
    cov, hac_lags, intercept, family, outliers, absorb, clusters, weights
        As in `bmt`.

    Returns
    -------
    PenalisedSelection
        The `selected` series, the `penalty_path`, and the unpenalised regression on what was selected.
    """

    def select(problem: Problem) -> PenalisedSelection:
        search = Search(problem, tuning, seed, select_with_controls, cov, hac_lags)
        path = search.path(np.ones(len(search.columns)))
        sizes = np.abs(path.coefficients[path.best])
        if sizes.any():
            path = search.path(sizes)
        return search.result("Adaptive Lasso", path)

    problem = FAMILIES[family].posed(prepare(y, X, controls, intercept, absorb, clusters, weights))
    return _without_outliers(select, problem) if outliers else select(problem)


def _without_outliers(select: Callable[[Problem], PenalisedSelection], problem: Problem) -> PenalisedSelection:
    """Screen the rows under the controls, select, screen under that model, and select again if the rows changed."""
    first, part = screened_under_controls(problem)
    fit = select(part)
    second = screened(problem, [problem.candidates.names.index(name) for name in fit.selected], first)
    return fit if np.array_equal(first, second) else select(problem.on_rows(second))


class Search:
    """The target and candidates with the controls projected out, and the candidates standardised."""

    def __init__(
        self, problem: Problem, tuning: str, seed: int, with_controls: bool, cov: str, hac_lags: int | None
    ) -> None:
        rows = len(problem.y)
        self.problem = problem
        self.covariance = Covariance.of(cov, hac_lags, problem)
        basis = problem.basis
        if not with_controls:
            basis = Basis(rows, basis.intercept, basis.effects, basis.weighting)
        self.tuner, self.y = FAMILIES[problem.family].tuning(tuning, seed, problem, basis)

        candidates = Candidates(problem)
        left = basis.leftover(candidates.values)
        lengths = squares(left)
        spanned = ~candidates.constant & (lengths <= candidates.floor)
        usable = np.flatnonzero(~candidates.constant & ~spanned)
        scales = np.sqrt(lengths[usable] / rows)
        standardised = left[:, usable] / scales
        repeats = _repeats(standardised)
        # Strongest first, so that the solver's tolerance cannot make the answer depend on the columns' order.
        order = np.argsort(-np.abs(basis.leftover(problem.y) @ standardised))
        order = order[~repeats[order]]
        self.columns = usable[order]
        self.X = standardised[:, order]
        self.scales = scales[order] * candidates.units[self.columns]

        self.notes = list(untested_notes(problem, np.flatnonzero(candidates.constant), np.flatnonzero(spanned)))
        if repeats.any():
            names = listing((problem.candidates.names[j] for j in usable[repeats]), 20)
            self.notes.append(f"Not tested because a copy of an earlier candidate: {names}.")
        if not self.y.any():
            self.notes.append("Nothing was selected because the model fits the target perfectly without candidates.")

    def path(self, weights: np.ndarray) -> PenaltyPath:
        kept = weights > 0
        penalties, criterion, coefficients = self.tuner.tune(self.X[:, kept] * weights[kept], self.y)
        return PenaltyPath(
            penalties,
            criterion,
            self.tuner.criterion_name,
            self.columns[kept],
            coefficients * weights[kept],
            self.scales[kept],
            best=len(penalties) - 1 if self.tuner.tuning == "plugin" else int(np.argmin(criterion)),
        )

    def result(self, method: str, path: PenaltyPath) -> PenalisedSelection:
        chosen = np.flatnonzero(path.coefficients[path.best])
        # The top penalty admits nothing, whatever rounding leaves there.
        entry = 1 + np.argmax(path.coefficients[1:, chosen] != 0, axis=0) if len(chosen) else chosen
        order = np.lexsort((-np.abs(path.coefficients[entry, chosen]), entry))
        positions = path.columns[chosen[order]].tolist()
        return PenalisedSelection(method, self.problem, positions, self.covariance, self.notes, path=path)


def _repeats(standardised: np.ndarray) -> np.ndarray:
    """Columns equal, up to sign, to an earlier one. The solver would split a coefficient between them at will."""
    rows, columns = standardised.shape
    fingerprints = np.abs(np.sin(np.arange(1, rows + 1) ** 2) @ standardised) / rows
    order = np.argsort(fingerprints)
    ends = np.searchsorted(fingerprints[order], fingerprints[order] + SPAN, side="right")
    repeats = np.zeros(columns, dtype=bool)
    for start in np.flatnonzero(ends > np.arange(columns) + 1):
        if not repeats[order[start]]:
            alike = order[start : ends[start]]
            column = standardised[:, order[start]]
            signs = np.sign(column @ standardised[:, alike])
            same = alike[squares(standardised[:, alike] * signs - column[:, None]) <= SPAN**2 * rows]
            repeats[same[same != same.min()]] = True
    return repeats

"""Finding the rows that a model cannot explain, so that no candidate is selected just for fitting them."""

import numpy as np
from scipy import special
from scipy.linalg import blas, lapack

from bmtlib.selection.fits.covariance import EXACT_ROW
from bmtlib.selection.problems.basis import ROUNDING, SPAN, Basis, squares, unit_of
from bmtlib.selection.problems.problem import Problem
from bmtlib.selection.problems.weighting import Weighting

LEVEL = 0.05  # for all the rows together. It is fixed, so that the order of entry does not depend on p
MOST_SET_ASIDE = 0.1


def screened_under_controls(problem: Problem) -> tuple[np.ndarray, Problem]:
    """The rows to keep before anything is selected, and the problem on them. Every method starts from these."""
    if "screened" not in problem.shared:
        kept = screened(problem, [], np.ones(len(problem.y), dtype=bool))
        problem.shared["screened"] = kept, problem.on_rows(kept) if not kept.all() else None
    kept, part = problem.shared["screened"]
    return kept, part or problem


def screened(problem: Problem, selected: list[int], kept: np.ndarray) -> np.ndarray:
    """Marks the rows to keep under this model. First take back those that it now explains, then set others aside."""
    weighting = problem.basis.weighting
    y = weighting.removed(problem.y) / unit_of(problem.y)
    model = _model(problem, selected, kept)
    kept = kept.copy()
    if kept.sum() - model.shape[1] < 2:
        return kept
    y = y - np.median(y) if problem.basis.intercept else y
    t = _oddness(y, model, kept, weighting)
    while not kept.all():
        row = np.where(kept, np.inf, t).argmin()
        if t[row] > _limit(kept.sum() + 1, model):
            break
        kept[row] = True
        t = _oddness(y, model, kept, weighting)
    while (~kept).sum() + 1 <= MOST_SET_ASIDE * len(y) + 1e-9 and kept.sum() - model.shape[1] >= 2:
        row = np.where(kept, t, 0).argmax()
        if not (kept[row] and t[row] > _limit(kept.sum(), model)):
            break
        kept[row] = False
        t = _oddness(y, model, kept, weighting)
    return kept


def _model(problem: Problem, selected: list[int], kept: np.ndarray) -> np.ndarray:
    """The model's columns, well scaled, without any that repeat others on the rows kept."""
    columns = np.hstack([problem.controls.values, problem.candidates.values[:, selected]])
    columns = problem.basis.weighting.removed(columns)
    intercept = problem.basis.intercept
    columns = columns / unit_of(columns)
    on_kept = columns[kept]
    model = np.column_stack([np.ones(len(kept)), columns - on_kept.mean(axis=0)]) if intercept else columns
    if _plainly_independent(model[kept], squares(on_kept)):
        return model
    independent = Basis(len(on_kept), intercept).extended(on_kept).independent
    return model[:, [True] * intercept + list(independent)]


def _plainly_independent(model: np.ndarray, sizes: np.ndarray) -> bool:
    """Whether its last columns, of these `sizes` before centring, each add much to the span. They nearly always do."""
    if not 0 < len(sizes) < len(model) - 1:
        return False
    added = lapack.dgeqrf(model)[0].diagonal()  # of R, in its QR decomposition
    return bool((added[-len(sizes) :] ** 2 > SPAN * sizes).all())


def _limit(rows: int, model: np.ndarray) -> float:
    """Bonferroni's, for one of so many rows judged by a fit to the others."""
    return -special.stdtrit(rows - 1 - model.shape[1], LEVEL / (2 * rows))


def _oddness(y: np.ndarray, model: np.ndarray, kept: np.ndarray, weighting: Weighting) -> np.ndarray:
    """A row must be odd both with its weight and without.

    Else a survey would lose rows for being heavy, and a set of group means would lose rows for being light.
    """
    t = _t_ratios(y, model, kept)
    if weighting:
        t = np.minimum(t, _t_ratios(weighting.applied(y), weighting.applied(model), kept))
    return t


def _t_ratios(y: np.ndarray, model: np.ndarray, kept: np.ndarray) -> np.ndarray:
    """Each row's error when predicted from the other rows kept, over its standard error. Zero at leverage one."""
    whitened = model
    if model.size:
        triangle = lapack.dgeqrf(model[kept])[0][: model.shape[1]]  # only its upper half is read
        whitened = blas.dtrsm(1.0, triangle, model, side=1)
    errors = y - whitened @ (y[kept] @ whitened[kept])
    leverage = squares(whitened.T)
    variances = np.where(kept, 1 - leverage, 1 + leverage)
    standardised = errors**2 / np.where(variances > EXACT_ROW, variances, np.inf)
    rss = squares(errors[kept]) - standardised * kept
    df = kept.sum() - model.shape[1] - kept
    # In a perfect fit, rounding must not pass for an outlier.
    floor = SPAN**2 * squares(y[kept]) + ROUNDING**2
    return np.sqrt(standardised * df / np.maximum(rss, floor))

"""How well a selection matches the truth, in one replication and over many."""

from typing import NamedTuple

import numpy as np

from bmtlib.selection import Selection
from bmtlib.selection.fits.covariance import Covariance
from bmtlib.selection.problems.problem import prepare
from bmtlib.selection.results import bare_model
from bmtlib.simulation.design import Design, Draw

MEANS = ["mcc", "f1", "tdr", "fdr", "tpr", "fpr", "size"]
ROOT_MEAN_SQUARES = ["rmse", "rmsfe", "rmse_selected"]
SCORES = MEANS + ROOT_MEAN_SQUARES
ORACLE = "oracle"


class Model(NamedTuple):
    """All that the scores read of a fit."""

    selected: list[int]
    constant: float
    on_lag: float
    slopes: np.ndarray

    @classmethod
    def of(cls, fit: Selection) -> "Model":
        selected, regression = bare_model(fit)
        controls, slopes = np.split(regression.slopes, [len(regression.slopes) - len(selected)])
        return cls(selected, regression.constant, controls.sum(), slopes)  # a method may have dropped the lag


def oracle(y: np.ndarray, X: np.ndarray, controls: np.ndarray | None, k: int) -> Selection:
    """Least squares on the true signals, which are the first k columns."""
    return Selection("Oracle", prepare(y, X, controls, True), range(k), Covariance("classical"), [])


def classification(selected: list[int], k: int, n: int) -> list[float]:
    """The scores in MEANS, when the first k of n candidates are true. Each is 0 when its denominator is."""
    size = len(selected)
    hits = sum(j < k for j in selected)
    false = size - hits
    fractions = [
        (hits * (n - k - false) - false * (k - hits), (size * k * (n - k) * (n - size)) ** 0.5),
        (2 * hits, size + k),
        (hits, size),
        (false, size),
        (hits, k),
        (false, n - k),
    ]
    return [top / bottom if bottom else 0.0 for top, bottom in fractions] + [size]


def replication_scores(model: Model, design: Design, draw: Draw) -> list[float]:
    """SCORES for one fit, with the last three as squares."""
    selected, constant, on_lag, slopes = model
    places = np.array(selected, dtype=int)
    errors = np.zeros(design.n)
    errors[: design.k] = design.beta
    errors[places] -= slopes
    forecast = constant + on_lag * draw.lag[-1] + slopes @ draw.X[-1][places]
    squares = [errors @ errors, (draw.y[-1] - forecast) ** 2, errors[places] @ errors[places]]
    return [*classification(selected, design.k, design.n), *map(float, squares)]


def summary(replications: np.ndarray) -> dict[str, float]:
    """Each score, and its Monte Carlo standard error: by the delta method, for a root mean square."""
    count = len(replications)
    means = replications.mean(axis=0)
    errors = replications.std(axis=0, ddof=1) / count**0.5 if count > 1 else np.full(len(SCORES), np.nan)
    roots = slice(len(MEANS), None)
    means[roots] **= 0.5
    errors[roots] /= np.where(means[roots] > 0, 2 * means[roots], 1)
    scores = dict(zip(SCORES, means.tolist(), strict=True))
    return scores | {"reps": count} | {f"{name}_se": error for name, error in zip(SCORES, errors.tolist(), strict=True)}

"""Chooses the Lasso's penalty, walking down from the largest no further than it must."""

from dataclasses import dataclass
from itertools import takewhile

import numpy as np
from scipy import special

from bmtlib.errors import BmtError
from bmtlib.selection.fits.regression import bic
from bmtlib.selection.penalties.walk import Walk
from bmtlib.selection.problems.basis import SPAN, squares
from bmtlib.selection.problems.roles import Roles, folds

TUNINGS = {
    "cv": "ten-fold cross-validation",
    "bic": "BIC",
    "rolling": "validation on later rows",
    "plugin": "the plug-in rule",
}
PLUG_IN = "plug-in rule"
SMALLEST = 1e-3  # the last penalty, as a share of the first
PATIENCE = 10  # penalties without a new lowest validation error before the walk stops


def plug_in_path(X: np.ndarray, y: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """As R's hdm: a penalty from theory, with a loading for each column from the residuals of the last selection.

    Returns what `Tuner.tune` does, with no criterion. The path ends at the rule's penalty.
    """
    rows, columns = X.shape
    penalty = -1.1 * special.ndtri(0.1 / (2 * columns * np.log(rows))) / rows**0.5
    chosen = np.argsort(-np.abs(y @ X))[: min(5, rows // 2)]
    std = y.std()
    residuals = y - X[:, chosen] @ np.linalg.lstsq(X[:, chosen], y)[0]
    for number in range(15):
        loadings = np.maximum(np.sqrt(residuals**2 @ X**2 / rows), SPAN * y.std())
        last = penalty / 2 if number == 0 else penalty
        penalties = np.geomspace(max(np.abs(y @ X / loadings).max() / rows, last), last, 20)
        path = Walk(X / loadings, y).advance(penalties) / loadings
        path[0], chosen = 0, np.flatnonzero(path[-1])
        residuals = y - X[:, chosen] @ np.linalg.lstsq(X[:, chosen], y)[0]
        if not len(chosen) or abs(residuals.std() - std) < 1e-5 * y.std():
            break
        std = residuals.std()
    return penalties, np.full(len(penalties), np.nan), path


@dataclass(frozen=True)
class Tuner:
    tuning: str
    seed: int
    intercept: bool
    fixed: int  # coefficients that were projected out
    roles: Roles

    @property
    def criterion_name(self) -> str:
        return {"bic": "BIC", "plugin": PLUG_IN}.get(self.tuning, "validation error")

    def tune(self, X: np.ndarray, y: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The penalties tried, the criterion at each, and the coefficients at each."""
        largest = np.abs(X.T @ y).max(initial=0) / len(y)
        if largest == 0:
            return np.zeros(1), np.full(1, np.nan), np.zeros((1, X.shape[1]))
        if self.tuning == "plugin":
            return plug_in_path(X, y)
        penalties = np.geomspace(largest, largest * SMALLEST, 100)
        if self.tuning == "bic":
            criterion, path = self._by_bic(X, y, penalties)
        else:
            criterion = self._by_validation(X, y, penalties)
            path = Walk(X, y).advance(penalties[: len(criterion)])
            path[0] = 0
        return penalties[: len(criterion)], criterion, path

    def _by_bic(self, X: np.ndarray, y: np.ndarray, penalties: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        rows = len(y)
        walk = Walk(X, y)
        path = (row for batch in np.array_split(penalties[1:], 20) for row in walk.advance(batch))
        allowed = takewhile(lambda coefficients: self.fixed + np.count_nonzero(coefficients) <= rows / 2, path)
        tried = np.array([np.zeros(X.shape[1]), *allowed])
        rss = squares(y[:, None] - X @ tried.T)
        return bic(rss, rows, self.fixed + np.count_nonzero(tried, axis=1)), tried

    def _by_validation(self, X: np.ndarray, y: np.ndarray, penalties: np.ndarray) -> np.ndarray:
        needed = 10 if self.tuning == "cv" else 12
        if len(y) < needed:
            raise BmtError(f"Too few rows: {len(y)}. Tuning by {TUNINGS[self.tuning]} takes {needed}; tune by BIC.")
        splits = folds(self.roles, self.seed, forward=self.tuning == "rolling")
        walks = [(Walk(X, y, train, self.intercept, self.roles.weighting), test) for train, test in splits]
        errors = np.empty(0)
        best = 0
        while len(errors) < min(best + PATIENCE + 1, len(penalties)):
            batch = penalties[len(errors) : best + PATIENCE + 1]
            by_fold = [walk.errors(walk.advance(batch), test) for walk, test in walks]
            errors = np.concatenate([errors, np.mean(by_fold, axis=0)])
            best = int(np.argmin(errors))
        return errors

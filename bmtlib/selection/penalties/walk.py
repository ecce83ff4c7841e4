"""The Lasso's path on a working set of columns, checked against all the others."""

import numpy as np

from bmtlib.selection.penalties.homotopy import Homotopy, Point
from bmtlib.selection.problems.basis import squares
from bmtlib.selection.problems.weighting import EQUAL, Weighting

ROOM = 256  # columns that may join the working set at a time
STRIDE = 11  # penalties between checks: a check reads all of X, and a failed one repeats the stride
SLACK = 1e-9  # how far a slope may pass the penalty, as a share of it
NEGLIGIBLE = 1e-12  # a coefficient, as a share of the largest


class Walk:
    """One path on the `train` rows, continued from where it last stopped. Penalties are scikit-learn's `alpha`."""

    def __init__(
        self,
        X: np.ndarray,
        y: np.ndarray,
        train: np.ndarray | slice = slice(None),
        centre: bool = False,
        weighting: Weighting = EQUAL,
    ) -> None:
        self._X = X
        self._train = train
        self._centre = centre
        self._weighting = weighting
        self._weights = weighting.of_each(len(y))
        self._y = self._centred(y)
        self._count = self._weights[train].sum()
        self._slopes = self._slopes_of(self._y[None])[0]
        self._point = Point.empty(float(np.abs(self._slopes).max()))
        self._working = np.empty(0, dtype=int)
        self._values = np.empty((len(y), 0))
        self._gram = np.empty((0, 0))
        self._products = np.empty(0)
        if X.shape[1] <= 2 * ROOM:  # screening so few would cost more than it saves
            self._admit(np.arange(X.shape[1]))

    def advance(self, penalties: np.ndarray) -> np.ndarray:
        """Coefficients, a row for each of these falling penalties."""
        path = np.zeros((len(penalties), self._X.shape[1]))
        done = 0
        while done < len(penalties):
            stride = self._count * penalties[done : done + STRIDE if self._is_screening else None]
            found = self._solve(stride)
            path[done : done + len(stride), self._working] = found
            done += len(stride)
        # At a tie, a column can enter and never move.
        sizes = np.abs(path)
        path[sizes < NEGLIGIBLE * sizes.max(axis=1, keepdims=True)] = 0
        return path

    def errors(self, path: np.ndarray, test: np.ndarray) -> np.ndarray:
        """The mean squared error on these rows, for each row of the path."""
        errors = self._y[test, None] - self._values[test] @ path[:, self._working].T
        return squares(errors) / self._weights[test].sum()

    @property
    def _is_screening(self) -> bool:
        return len(self._working) < self._X.shape[1]

    def _solve(self, penalties: np.ndarray) -> np.ndarray:
        """The working set's coefficients, once no other column breaks the optimality conditions."""
        if self._is_screening:
            self._admit(self._strong(penalties[-1]))
        while True:
            homotopy = Homotopy(self._gram, self._products, self._point)
            found = homotopy.follow(penalties)
            if not self._is_screening:
                break
            slopes = self._slopes_of(self._y - found @ self._values.T)
            self._slopes = slopes[-1]
            excess = (np.abs(slopes) / penalties[:, None]).max(axis=0) - 1
            excess[self._working] = 0
            missed = _largest(excess, above=SLACK)
            if not len(missed):
                break
            self._admit(missed)
        self._point = homotopy.point
        return found

    def _strong(self, penalty: float) -> np.ndarray:
        """New columns that the strong rule keeps. It takes it that no slope moves faster than the penalty.

        Among correlated columns it keeps thousands that never enter, so only the steepest are taken.
        """
        steepness = np.abs(self._slopes)
        steepness[self._working[self._point.model]] = -np.inf
        kept = _largest(steepness, above=(2 - SLACK) * penalty - self._point.penalty)
        return np.setdiff1d(kept, self._working, assume_unique=True)

    def _admit(self, columns: np.ndarray) -> None:
        if not len(columns):
            return
        old = len(self._working)
        values = self._centred(self._X[:, columns])
        trained = values[self._train]
        gram = np.empty((old + len(columns),) * 2)
        gram[:old, :old] = self._gram
        gram[old:, old:] = trained.T @ trained
        gram[old:, :old] = trained.T @ self._values[self._train]
        gram[:old, old:] = gram[old:, :old].T
        self._working = np.concatenate([self._working, columns])
        self._gram = gram
        self._values = np.hstack([self._values, values])
        self._products = np.concatenate([self._products, self._y[self._train] @ trained])

    def _slopes_of(self, residuals: np.ndarray) -> np.ndarray:
        """Zeros stand for the other rows, so the folds share one X. Centred residuals need no centred columns."""
        trained = np.zeros_like(residuals)
        trained[:, self._train] = residuals[:, self._train]
        return trained @ self._X

    def _centred(self, values: np.ndarray) -> np.ndarray:
        if not self._centre:
            return values
        return values - self._weighting.constant(self._weighting.means(values, self._train))


def _largest(scores: np.ndarray, above: float) -> np.ndarray:
    """The positions of as many as there is room for."""
    passed = np.flatnonzero(scores > above)
    return passed if len(passed) <= ROOM else passed[np.argpartition(-scores[passed], ROOM)[:ROOM]]

"""The Lasso's exact path, on a working set of columns that is checked against all the others."""

from dataclasses import dataclass

import numpy as np
from scipy import linalg
from scipy.linalg import blas, lapack

from bmtlib.selection.problems.basis import SPAN, squares
from bmtlib.selection.problems.weighting import EQUAL, Weighting
from bmtlib.selection.rules import TIE

ROOM = 256  # columns that may join the working set at a time
STRIDE = 11  # penalties between checks: a check reads all of X, and a failed one repeats the stride
SLACK = 1e-9  # how far a slope may pass the penalty, as a share of it
NEGLIGIBLE = 1e-12  # a coefficient, as a share of the largest

TINY = np.finfo(float).tiny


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


@dataclass(frozen=True)
class Point:
    """The minimum of `RSS / 2 + penalty * sum |b|`."""

    penalty: float
    model: np.ndarray  # the columns that have entered
    signs: np.ndarray  # theirs
    coefficients: np.ndarray  # theirs
    factor: np.ndarray  # upper Cholesky, of their Gram matrix

    @classmethod
    def empty(cls, penalty: float) -> "Point":
        return cls(penalty, np.empty(0, dtype=int), np.empty(0), np.empty(0), np.empty((0, 0)))


class Homotopy:
    """Moves down the path from a point. `products` is X'y.

    A column's slope is its product with the residuals. It equals the penalty, with the coefficient's sign, for a
    column in the model, and is no larger for any other.
    """

    def __init__(self, gram: np.ndarray, products: np.ndarray, start: Point) -> None:
        self._gram = gram
        self._penalty = start.penalty
        self._factor = start.factor
        self._size = size = len(start.model)
        # The model fills the first `_size` places of these four, so that they need no copying when it grows.
        self._model = np.empty(len(gram), dtype=int)
        self._rows = np.empty_like(gram)
        self._signs, self._coefficients = np.empty((2, len(gram)))
        self._model[:size] = start.model
        self._rows[:size] = gram[start.model]
        self._signs[:size] = start.signs
        self._coefficients[:size] = start.coefficients
        self._slopes = products - start.coefficients @ self._rows[:size]
        self._may_enter = np.ones(len(gram))
        self._may_enter[start.model] = 0
        self._barred: list[int] = []  # outside the model, but just dropped or refused
        self._visited: set[int] = set()

    @property
    def point(self) -> Point:
        size = self._size
        return Point(self._penalty, self._model[:size], self._signs[:size], self._coefficients[:size], self._factor)

    @np.errstate(over="ignore")  # a gap of zero closes infinitely soon
    def follow(self, penalties: np.ndarray) -> np.ndarray:
        """Coefficients, a row for each of these falling penalties. It ends at the last."""
        path = np.zeros((len(penalties), len(self._gram)))
        done = 0
        stops = penalties.tolist()
        while True:
            size = self._size
            signs = self._signs[:size]
            coefficients = self._coefficients[:size]
            # As the penalty falls by one, the coefficients rise by `direction` and the slopes fall by `drift`.
            direction = lapack.dpotrs(self._factor, signs)[0] if size else signs
            drift = direction.dot(self._rows[:size])
            # A column can only meet the penalty on the side where its slope would end, at a penalty of zero.
            sides = np.sign(self._slopes - self._penalty * drift)
            gaps = self._penalty - sides * self._slopes
            speeds = self._may_enter * (1 - sides * drift)
            to_entry, column = _first_to_close(gaps, speeds)
            to_exit, place = _first_to_close(signs * coefficients, -signs * direction)
            step = min(to_entry, to_exit)
            while self._penalty - stops[done] <= step:
                fall = self._penalty - stops[done]
                path[done][self._model[:size]] = coefficients + fall * direction
                done += 1
                if done == len(stops):
                    self._move(fall, direction, drift)
                    return path
            self._move(step, direction, drift)
            if to_exit <= to_entry:
                self._leave(place)
            else:
                self._enter(column, sides[column])

    def _move(self, step: float, direction: np.ndarray, drift: np.ndarray) -> None:
        self._penalty -= step
        self._coefficients[: self._size] += step * direction
        self._slopes -= step * drift

    def _enter(self, column: int, sign: float) -> None:
        size = self._size
        length = self._gram.item(column, column)
        self._may_enter[column] = 0
        explained = blas.dtrsv(self._factor, self._rows[:size, column], trans=1) if size else np.empty(0)
        left = length - explained.dot(explained)
        if left <= SPAN**2 * length:  # inside the model's span, it adds nothing
            self._barred.append(column)
            return
        factor = np.zeros((size + 1, size + 1), order="F")
        factor[:size, :size] = self._factor
        factor[:size, size] = explained
        factor[size, size] = left**0.5
        self._model[size] = column
        self._rows[size] = self._gram[column]
        self._signs[size] = sign
        self._coefficients[size] = 0
        self._factor = factor
        self._size = size + 1
        if self._barred:
            self._release()

    def _leave(self, place: int) -> None:
        size = self._size - 1
        self._barred.append(self._model[place])
        for each in (self._model, self._rows, self._signs, self._coefficients):
            each[place:size] = each[place + 1 : size + 1]
        factor = linalg.qr_delete(np.eye(size + 1, order="F"), self._factor, place, which="col", check_finite=False)[1]
        self._factor = np.asfortranarray(factor[:size])
        self._size = size
        self._release()

    def _release(self) -> None:
        """Let barred columns enter again, if the model is new. At a tie, rounding could otherwise lead in circles."""
        visit = hash((self._model[: self._size].tobytes(), self._signs[: self._size].tobytes()))
        if visit not in self._visited:
            self._visited.add(visit)
            self._may_enter[self._barred] = 1
            self._barred = []


def _first_to_close(gaps: np.ndarray, speeds: np.ndarray) -> tuple[float, int]:
    """How far the penalty falls before one of these gaps closes, and which. Rounding may have taken one below zero."""
    if not len(gaps):
        return np.inf, 0
    urgency = speeds / np.maximum(gaps, TINY)
    first = int((urgency >= (1 - TIE) * urgency.item(urgency.argmax())).argmax())  # rounding must not decide a tie
    speed = speeds.item(first)
    return (max(gaps.item(first), 0) / speed if speed > 0 else np.inf), first

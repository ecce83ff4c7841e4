"""Least squares on centred cross-products, for many samples at once. Classical errors only."""

import numpy as np

FLOOR = 1e-10  # with less than this share of its squares left, a candidate only repeats the model


class MomentsEngine:
    """`moments` has a matrix for each sample, whose last row and column are the target's.

    The sweep operator leaves slopes in that column, and the residual sum of squares in the corner.
    """

    obstacle = ""
    chance_maxima = None

    def __init__(self, moments: np.ndarray, rows: int) -> None:
        self._swept = moments.copy()
        self._rows = rows
        self._floors = FLOOR * self._sums()[0]
        self.selected = np.zeros((moments.shape[-1] - 1, len(moments)), dtype=bool)
        self._take_stock()

    def _take_stock(self) -> None:
        self.df = self._rows - 2 - self.selected.sum(axis=0)
        outside_the_span = self._sums()[0] > self._floors
        self.testable = ~self.selected & (self.df > 0) & outside_the_span

    def begin_stage(self) -> None:
        pass

    def t_ratios(self) -> np.ndarray:
        left, products, rss = self._sums()
        with np.errstate(divide="ignore", invalid="ignore"):
            return np.where(self.testable, products * np.sqrt(self.df / (left * rss - products**2)), np.nan)

    def admit(self, chosen: np.ndarray) -> np.ndarray:
        waiting = chosen.copy()
        while waiting.any():
            samples = np.flatnonzero(waiting.any(axis=0))
            candidates = waiting[:, samples].argmax(axis=0)
            self._sweep(samples, candidates)
            waiting[candidates, samples] = False
        self.selected |= chosen
        self._take_stock()
        return chosen

    def slopes(self) -> np.ndarray:
        """Zero for a candidate that is not selected."""
        return np.where(self.selected, self._sums()[1], 0)

    def estimates(self) -> tuple[np.ndarray, np.ndarray]:
        """Slopes and their standard errors. A candidate that is not selected has zeros."""
        diagonal, _, rss = self._sums()
        return self.slopes(), np.sqrt(np.where(self.selected, -diagonal * rss / (self.df + 1), 0))

    def _sums(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        diagonal = np.diagonal(self._swept, axis1=1, axis2=2).T
        return diagonal[:-1], self._swept[:, :-1, -1].T, diagonal[-1]

    def _sweep(self, samples: np.ndarray, candidates: np.ndarray) -> None:
        row = self._swept[samples, candidates]
        pivot = self._swept[samples, candidates, candidates]
        scaled = row / pivot[:, None]
        self._swept[samples] -= row[:, :, None] * scaled[:, None, :]
        self._swept[samples, candidates] = self._swept[samples, :, candidates] = scaled
        self._swept[samples, candidates, candidates] = -1 / pivot

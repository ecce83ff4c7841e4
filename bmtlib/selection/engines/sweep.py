"""Least squares by sweeping. It is quick on a small, well-conditioned sample, and gives up on any other."""

from dataclasses import dataclass, field

import numpy as np
from scipy.linalg import blas, lapack

from bmtlib.selection.fits.covariance import hc1_terms

# Among series of unit length, rounding grows as the inverse of the least eigenvalue swept, or of the least
# sum of squares left. Above this floor it stays far below anything that could change a selection.
FLOOR = 1e-6
REFINED_FLOOR = 1e-10  # for a solution that is corrected once by its own residual


class IllConditioned(Exception):
    """The sample is not one on which sweeping can be trusted."""


@dataclass(slots=True)
class Sweep:
    """Every series outside a model, regressed on those inside. Series are rows, and the last is the target."""

    lengths: np.ndarray  # of every series, before it was scaled to one
    controls: np.ndarray
    inside: list[int]
    outside: np.ndarray
    coefficients: np.ndarray
    leftovers: np.ndarray
    _t_ratios: dict[str, np.ndarray] = field(default_factory=dict)

    @classmethod
    def start(cls, series: np.ndarray, controls: int) -> "Sweep":
        """With the first few series inside. The array is overwritten."""
        lengths = np.sqrt(np.vecdot(series, series))
        series *= 1 / lengths[:, None]
        inside = list(range(controls))
        outside = np.arange(controls, len(series))
        return cls(lengths, series[:controls], inside, outside, *_regress(series[controls:], series[:controls]))

    @property
    def rows(self) -> int:
        return self.leftovers.shape[1]

    def admitting(self, places: np.ndarray) -> "Sweep":
        """The larger model. `places` count along `outside`, as t-ratios do."""
        staying = np.ones(len(self.outside), dtype=bool)
        staying[places] = False
        rest = staying.nonzero()[0]
        slopes, leftovers = _regress(self.leftovers.take(rest, 0), self.leftovers.take(places, 0))
        earlier = self.coefficients.take(rest, 0) - np.dot(slopes, self.coefficients.take(places, 0))
        inside = self.inside + self.outside[places].tolist()
        coefficients = np.concatenate([earlier, slopes], axis=1)
        return Sweep(self.lengths, self.controls, inside, self.outside[rest], coefficients, leftovers)

    def t_ratios(self, cov: str) -> np.ndarray:
        """The t-ratio of each candidate outside, were it the next to enter; "classical" or "hc1"."""
        if cov not in self._t_ratios:
            self._t_ratios[cov] = self._computed_t_ratios(cov)
        return self._t_ratios[cov]

    def _computed_t_ratios(self, cov: str) -> np.ndarray:
        x = self.leftovers[:-1]
        y = self.leftovers[-1]
        left = np.vecdot(self.leftovers, self.leftovers)
        products = x @ y
        if cov == "classical":
            added = left[:-1] * left[-1]
            taken = products**2
            scale = 1.0
        else:
            (added, taken) = hc1_terms(x.T, y, products / left[:-1])
            scale = len(y)
        variance = added - taken
        if not (left.min() > FLOOR and (variance / added).min() > FLOOR):
            raise IllConditioned
        return products * np.sqrt((self.rows - len(self.inside) - 1) / scale / variance)

    def params(self) -> np.ndarray:
        return self._in_units(self.inside, self.coefficients[-1])

    def saturated_params(self, chosen: list[int]) -> np.ndarray:
        """Minimum-norm coefficients on more series than there are rows for. Only the controls may be inside."""
        places = np.searchsorted(self.outside, chosen)
        x = self.leftovers[places]
        y = self.leftovers[-1]
        lengths = np.sqrt(np.vecdot(x, x))
        x /= lengths[:, None]
        # The leftovers lack the controls' directions. Adding those makes the matrix invertible, and changes no slope.
        factor = _cholesky(x.T @ x + self.controls.T @ self.controls, REFINED_FLOOR)
        slopes = np.zeros(len(x))
        for _ in range(2):
            slopes += x @ lapack.dpotrs(factor, y - slopes @ x, lower=True)[0]
        slopes /= lengths
        on_controls = self.coefficients[-1] - slopes @ self.coefficients[places]
        return self._in_units(self.inside + chosen, np.concatenate([on_controls, slopes]))

    def _in_units(self, inside: list[int], coefficients: np.ndarray) -> np.ndarray:
        return coefficients * self.lengths[-1] / self.lengths.take(inside)


class SweepEngine:
    """Walks on from a sweep of the controls, which it leaves as it is for other runs to share."""

    obstacle = ""
    chance_maxima = None

    def __init__(self, start: Sweep, cov: str) -> None:
        self._start = start
        self._sweep = start
        self._cov = cov
        self.testable = np.ones(len(start.outside) - 1, dtype=bool)
        self.selected: list[int] = []

    @property
    def df(self) -> int:
        return self._start.rows - len(self._start.inside) - len(self.selected) - 1

    def begin_stage(self) -> None:
        pass

    def t_ratios(self) -> np.ndarray:
        t = np.full(len(self.testable), np.nan)
        t[self.testable] = self._sweep.t_ratios(self._cov)
        return t

    def admit(self, chosen: np.ndarray) -> np.ndarray:
        places = chosen[self.testable].nonzero()[0]
        if len(places) <= self.df:
            self._sweep = self._sweep.admitting(places)
        self.selected += chosen.nonzero()[0].tolist()
        self.testable[chosen] = False
        return chosen

    def params(self) -> np.ndarray:
        """The target's coefficients on the controls, then on the selected candidates."""
        if self.df < 0:
            return self._start.saturated_params(self._start.outside[self.selected].tolist())
        return self._sweep.params()


def _regress(series: np.ndarray, on: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Slopes and leftovers. The leftovers overwrite `series`, which saves a pass through memory."""
    if len(on) == 1:  # its length passed the floor when its t-ratio was made
        slopes = (series @ on[0] / (on[0] @ on[0]))[:, None]
    else:
        slopes = lapack.dpotrs(_cholesky(on @ on.T, FLOOR), (series @ on.T).T, lower=True)[0].T
    return slopes, blas.dgemm(-1.0, on.T, slopes.T, 1.0, series.T, overwrite_c=True).T


def _cholesky(gram: np.ndarray, floor: float) -> np.ndarray:
    factor, failed = lapack.dpotrf(gram.T, lower=True, clean=False, overwrite_a=True)
    if failed or not lapack.dpocon(factor, 1.0, "L")[0] > floor:
        raise IllConditioned
    return factor

"""Least squares by sweeping. It is quick on a small, well-conditioned sample, and gives up on any other."""

from dataclasses import dataclass, field

import numpy as np
from scipy.linalg import blas, lapack

# Among series of unit length, rounding grows as the inverse of the least eigenvalue swept, or of the least
# sum of squares left. Above this floor it stays far below anything that could change a selection.
FLOOR = 1e-6
REFINED_FLOOR = 1e-10  # for a solution that is corrected once by its own residual

Fit = tuple[list[int], np.ndarray]  # the series in a model, and the target's coefficients on them


class Doubt(Exception):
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
        inside, outside = list(range(controls)), np.arange(controls, len(series))
        return cls(lengths, series[:controls], inside, outside, *_regress(series[controls:], series[:controls]))

    @property
    def remaining(self) -> int:
        return len(self.outside) - 1

    @property
    def df(self) -> int:
        """Degrees of freedom of the model with one more candidate."""
        return self.leftovers.shape[1] - len(self.inside) - 1

    def admitting(self, places: np.ndarray) -> "Sweep":
        """The larger model. `places` count along `outside`, as t-ratios do."""
        staying = np.ones(len(self.outside), dtype=bool)
        staying[places] = False
        rest = staying.nonzero()[0]
        slopes, leftovers = _regress(self.leftovers.take(rest, 0), self.leftovers.take(places, 0))
        earlier = self.coefficients.take(rest, 0) - np.dot(slopes, self.coefficients.take(places, 0))
        inside, coefficients = self.inside + self.outside[places].tolist(), np.concatenate([earlier, slopes], axis=1)
        return Sweep(self.lengths, self.controls, inside, self.outside[rest], coefficients, leftovers)

    def t_ratios(self, cov: str) -> np.ndarray:
        """Each candidate's absolute t-ratio, were it the next to enter; "classical" or "hc1"."""
        if cov not in self._t_ratios:
            self._t_ratios[cov] = self._computed_t_ratios(cov)
        return self._t_ratios[cov]

    def _computed_t_ratios(self, cov: str) -> np.ndarray:
        x, y = self.leftovers[:-1], self.leftovers[-1]
        left, products = np.vecdot(self.leftovers, self.leftovers), x @ y
        if cov == "classical":
            added, taken, scale = left[:-1] * left[-1], products**2, 1.0
        else:  # the sum of x²(y - bx)², multiplied out
            slopes, powers = products / left[:-1], np.square(x)
            added = powers @ y**2 + slopes**2 * np.vecdot(powers, powers)
            powers *= x
            taken, scale = 2 * slopes * (powers @ y), len(y)
        variance = added - taken
        if not (left.min() > FLOOR and (variance / added).min() > FLOOR):
            raise Doubt
        return np.abs(products) * np.sqrt(self.df / scale / variance)

    def fit(self) -> Fit:
        return self._in_units(self.inside, self.coefficients[-1])

    def saturated_fit(self, chosen: list[int]) -> Fit:
        """Minimum-norm coefficients on more series than there are rows for. Only the controls may be inside."""
        places = np.searchsorted(self.outside, chosen)
        x, y = self.leftovers[places], self.leftovers[-1]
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

    def _in_units(self, inside: list[int], coefficients: np.ndarray) -> Fit:
        return inside, coefficients * self.lengths[-1] / self.lengths.take(inside)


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
        raise Doubt
    return factor

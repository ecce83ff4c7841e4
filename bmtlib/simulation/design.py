"""The paper's data-generating process."""

import hashlib
import json
import math
from collections.abc import Collection, Sequence
from dataclasses import asdict, dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from bmtlib.checks import check_choice, check_probability, check_whole, is_number
from bmtlib.errors import BmtError

ERRORS = {"normal": "Normal", "student": "Heavy-tailed", "heteroskedastic": "Heteroskedastic"}
STUDENT_DF = 5
SHOCK_TO_Y = np.array([-12, 10])
SHOCK_TO_NOISE = 10
MOST_SHOCK = 1000
MOST_DESIGN_CELLS = 50_000_000
MOST_SIZE = 1e60  # of y. The scores' standard errors take fourth powers


class Draw(NamedTuple):
    """T + 1 rows. The last is kept for the forecast."""

    y: np.ndarray
    X: np.ndarray
    lag: np.ndarray


@dataclass(frozen=True, kw_only=True)
class Design:
    """y_t = alpha y_{t-1} + b'x_t + s u_t, with k signals first, then k pseudo-signals, then noise.

    Parameters
    ----------
    T, n, k
        Rows, candidates in all, and signals.
    vif, pi
        The paper's dial for collinearity, from 1; and the share of it due to the factor that noise loads on too.
    coefficients
        The signals' coefficients; ones by default.
    persistence, noise_persistence
        The AR(1) coefficient of every component of the candidates; and of the noise columns' own, if another.
    r2
        The share of the variance of y, given its lag, that the signals explain. It sets s.
    errors
        "normal"; "student", with 5 degrees of freedom; or "heteroskedastic", with variance (1 + x_1²) / 2.
    shock
        The size of one odd episode, which is not in the paper. At 1, two adjacent rows of y move by -12 and +10
        standard deviations, and a third of the noise columns get N(0, 10²) added there.
    alpha
        The coefficient on the lag of y.
    """

    T: int = 200
    n: int = 100
    k: int = 4
    alpha: float = 0.4
    vif: float = 1.0
    pi: float = 0.0
    coefficients: Sequence[float] | None = None
    persistence: float = 0.6
    noise_persistence: float | None = None
    r2: float = 0.7
    errors: str = "normal"
    shock: float = 0.0

    def __post_init__(self) -> None:
        self._check()
        # One spelling for each design, since its draws are seeded from it.
        plain = {name: int(getattr(self, name)) for name in ("T", "n", "k")} | {
            name: float(getattr(self, name)) + 0.0 for name in ("alpha", "vif", "pi", "persistence", "r2", "shock")
        }
        for name, value in plain.items():
            object.__setattr__(self, name, value)
        if self.noise_persistence is not None:
            object.__setattr__(self, "noise_persistence", float(self.noise_persistence) + 0.0)
        if self.coefficients is not None:
            object.__setattr__(self, "coefficients", tuple(map(float, self.coefficients)))

    def _check(self) -> None:
        check_whole("T", self.T, 10)
        check_whole("k", self.k, 1)
        check_whole("n", self.n, 1)
        if self.n < 2 * self.k:
            raise BmtError(f"n is {self.n}, but {self.k} signals and their pseudo-signals need at least {2 * self.k}.")
        if self.T * self.n > MOST_DESIGN_CELLS:
            raise BmtError(f"T times n is {self.T * self.n:,}, and the limit is {MOST_DESIGN_CELLS:,}.")
        if not (is_number(self.vif) and self.vif >= 1):
            raise BmtError(f"vif must be at least 1, which means no collinearity; got {self.vif!r}.")
        if not (is_number(self.pi) and 0 <= self.pi <= 1):
            raise BmtError(f"pi must be a share from 0 to 1; got {self.pi!r}.")
        for name in ("alpha", "persistence", "noise_persistence"):
            value = getattr(self, name)
            if not (is_number(value) and abs(value) < 1) and (name, value) != ("noise_persistence", None):
                raise BmtError(f"{name} must be strictly between -1 and 1, to be stationary; got {value!r}.")
        if not (is_number(self.shock) and 0 <= self.shock <= MOST_SHOCK):
            raise BmtError(f"shock must be a number from 0 to {MOST_SHOCK}; got {self.shock!r}.")
        check_probability("r2", self.r2)
        check_choice("errors", self.errors, ERRORS)
        given = self.coefficients
        if given is not None and not (
            isinstance(given, Collection) and len(given) == self.k and all(is_number(b) and b != 0 for b in given)
        ):
            raise BmtError(
                f"coefficients must be {self.k} numbers other than zero, one for each signal; got {given!r}."
            )
        size = max(map(abs, [1] if given is None else given)) / self.r2**0.5
        if size > MOST_SIZE:
            raise BmtError(
                f"The coefficients and r2 put y at about {size:.0e}, and past {MOST_SIZE:g} the scores overflow. "
                "Use smaller coefficients or a larger r2."
            )

    @cached_property
    def beta(self) -> np.ndarray:
        """The signals' coefficients, as an array."""
        return np.ones(self.k) if self.coefficients is None else np.array(self.coefficients)

    @cached_property
    def key(self) -> str:
        """Names the design in checkpoints. A field added later must leave it unchanged at its default."""
        return f"{self._key_without_shock}, shock {self.shock!r}" if self.shock else self._key_without_shock

    @cached_property
    def _key_without_shock(self) -> str:
        """Seeds the draws, so that a shock of any size falls on the same samples."""
        noise = self.persistence if self.noise_persistence is None else self.noise_persistence
        values = asdict(self) | {"coefficients": self.beta.tolist(), "noise_persistence": noise}
        del values["shock"]
        return hashlib.sha256(json.dumps(values, sort_keys=True).encode()).hexdigest()[:16]

    def draw(self, seed: int, replication: int) -> Draw:
        """One sample. It depends on the seed, the design and the replication's number, and on nothing else.

        Parameters
        ----------
        seed, replication
            Whole numbers.

        Returns
        -------
        Draw
            The arrays `y`, `X` and `lag`, with T + 1 rows. The last row is for a forecast.
        """
        rng = np.random.Generator(np.random.SFC64([seed, int(self._key_without_shock, 16), replication]))
        k = self.k
        rows = self.T + 1
        gamma = (self.vif - 1) / self.k
        start_up = int(min(max(math.log(1e-4) / math.log(max(abs(self.alpha), 0.1)), 50), 5000))
        # Arrays hold a series per row, so that each candidate is contiguous in X.
        components = _autoregressive(rng, 2 * k + 2, start_up + rows, self.persistence)
        own = components[:-2]
        f = (self.pi * gamma) ** 0.5 * components[-2]
        g = components[-1]
        block = (own + ((1 - self.pi) * gamma) ** 0.5 * g + f) / (1 + gamma) ** 0.5

        X = np.empty((self.n, rows))
        X[: 2 * k] = block[:, start_up:]
        noise = X[2 * k :]
        if len(noise):
            persistence = self.persistence if self.noise_persistence is None else self.noise_persistence
            e = _autoregressive(rng, len(noise), rows, persistence)
            np.add(e[0], own[-1, start_up:], out=noise[0])
            np.add(e[1:], e[:-1], out=noise[1:])
            noise += f[start_up:]
            noise *= (2 + self.pi * gamma) ** -0.5

        variance = (self.beta @ self.beta + gamma * self.beta.sum() ** 2) / (1 + gamma)
        errors = (variance * (1 - self.r2) / self.r2) ** 0.5 * self._errors(rng, block[0])
        y = _filtered(self.beta @ block[:k] + errors, self.alpha)
        if self.shock:
            self._strike(rng, y[start_up:-1], noise)
        return Draw(y[start_up:], X.T, y[start_up - 1 : -1])

    def _strike(self, rng: np.random.Generator, y: np.ndarray, noise: np.ndarray) -> None:
        """In place, so that the lag records the episode too. It never touches the row to forecast."""
        rows = rng.integers(len(y) - 2) + np.arange(2)
        y[rows] += self.shock * SHOCK_TO_Y * y.std()
        struck = rng.choice(len(noise), len(noise) // 3, replace=False)
        noise[np.ix_(struck, rows)] += self.shock * SHOCK_TO_NOISE * rng.standard_normal((len(struck), 2))

    def _errors(self, rng: np.random.Generator, first_signal: np.ndarray) -> np.ndarray:
        """With unit variance."""
        if self.errors == "student":
            return rng.standard_t(STUDENT_DF, len(first_signal)) * (1 - 2 / STUDENT_DF) ** 0.5
        normal = rng.standard_normal(len(first_signal))
        return normal * np.sqrt((1 + first_signal**2) / 2) if self.errors == "heteroskedastic" else normal


def _autoregressive(rng: np.random.Generator, series: int, rows: int, persistence: float) -> np.ndarray:
    """Unit-variance AR(1) series, which start in their stationary distribution."""
    shocks = rng.standard_normal((series, rows))
    if not persistence:
        return shocks
    shocks[:, 1:] *= (1 - persistence**2) ** 0.5
    return _filtered(shocks, persistence)


def _filtered(shocks: np.ndarray, coefficient: float) -> np.ndarray:
    from scipy.signal import lfilter

    return lfilter([1.0], [1.0, -coefficient], shocks)

"""The multiple-testing threshold, and when it cannot be trusted."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special

from bmtlib.checks import SettingError
from bmtlib.selection.fits.covariance import Covariance

CRITICAL = {"normal": "Normal", "student": "Student's t"}
LEVEL_WITH = 1e-9  # a draw can repeat the sample itself, which must not then pass by rounding


@dataclass(frozen=True)
class Threshold:
    """The quantile at 1 - p / (2 c m^delta), for m tests.

    >>> print(Threshold(p=0.05, delta=1, c=1, critical="normal").value(tests=201, df=168).round(4))
    3.6635
    """

    p: float
    delta: float
    c: float
    critical: str
    factor: float = 1.0  # a stricter threshold is so many times the usual one

    def __post_init__(self) -> None:
        if self.p >= self.c:
            raise SettingError(f"c must be above p, or the threshold is not positive; got c = {self.c}, p = {self.p}.")

    def tail(self, tests: Any) -> Any:
        return self.p / (2 * self.c) * np.maximum(tests, 1.0) ** -self.delta

    def value(self, tests: Any, df: Any) -> Any:
        """Of numbers, or of arrays of them."""
        tail = self.tail(tests)
        return self.factor * abs(special.ndtri(tail) if self.critical == "normal" else special.stdtrit(df, tail))

    def among(self, maxima: np.ndarray) -> float:
        """The 1 - p quantile of draws of the largest t-ratio, for which c, delta and the distribution have no use."""
        rank = math.ceil(round((1 - self.p) * (len(maxima) + 1), 9))
        return float(np.sort(maxima)[rank - 1]) * (1 + LEVEL_WITH) if rank <= len(maxima) else np.inf

    def p_to_pass(self, t: float, tests: int, df: int) -> float:
        """The p above which this t-ratio passes: its adjusted p-value."""
        return 2 * self.c * self._area_beyond(t, df) * float(tests) ** self.delta

    def delta_to_pass(self, t: float, tests: int, df: int) -> float:
        """The delta below which this t-ratio passes."""
        single = 2 * self.c * self._area_beyond(t, df)
        if tests == 1 or single == 0:
            return np.inf if single < self.p else 0.0
        return float((np.log(self.p) - np.log(single)) / np.log(tests))

    def _area_beyond(self, t: float, df: int) -> float:
        return float(special.ndtr(-abs(t)) if self.critical == "normal" else special.stdtr(df, -abs(t)))

    def is_lenient(self, tests: int, df: int, covariance: Covariance) -> bool:
        """Whether pure noise would pass more than about twice as often as p promises.

        A classical t-ratio is Student's t. A robust one has tails like Student's t with fewer degrees
        of freedom: about a third for hc1 (Satterthwaite, normal regressors), fewer with each HAC lag.
        """
        loss = {"classical": 1.0, "hc3": 1.75}.get(covariance.kind, 3 + 0.75 * covariance.lags)
        actual = special.stdtr(df / loss, -self.value(tests, df))
        any_passes = 1 - (1 - 2 * np.array([actual, self.tail(tests)])) ** tests
        return bool(any_passes[0] > max(2 * any_passes[1], 0.01))


def p_among(maxima: np.ndarray, t: float) -> float:
    """The p from which this t-ratio passes, against draws of the largest."""
    return (1 + int((maxima * (1 + LEVEL_WITH) >= abs(t)).sum())) / (len(maxima) + 1)

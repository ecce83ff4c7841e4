"""The multiple-testing threshold, and when it cannot be trusted."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from bmtlib.checks import SettingError, check_choice, check_positive, check_probability
from bmtlib.selection.covariance import Covariance

CRITICAL = {"normal": "Normal", "student": "Student's t"}


@dataclass(frozen=True)
class Threshold:
    """The quantile at 1 - p / (2 c m^delta), for m tests.

    >>> round(Threshold(p=0.05, delta=1, c=1, critical="normal").value(tests=201, df=168), 4)
    3.6635
    """

    p: float
    delta: float
    c: float
    critical: str

    def __post_init__(self) -> None:
        check_probability("p", self.p)
        check_positive("delta", self.delta, or_zero=True)
        check_positive("c", self.c)
        check_choice("critical", self.critical, CRITICAL)
        if self.p >= self.c:
            raise SettingError(f"c must be above p, or the threshold is not positive; got c = {self.c}, p = {self.p}.")

    def tail(self, tests: int) -> float:
        return self.p / (2 * self.c) * float(tests) ** -self.delta

    def value(self, tests: int, df: int) -> float:
        tail = self.tail(tests)
        return abs(float(special.ndtri(tail) if self.critical == "normal" else special.stdtrit(df, tail)))

    def area_beyond(self, t: float, df: int) -> float:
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


def ocmt_thresholds(p: float, delta: float, delta_star: float, c: float, critical: str) -> tuple[Threshold, Threshold]:
    """For the first stage, and for the later ones."""
    check_positive("delta_star", delta_star, or_zero=True)
    first = Threshold(p, delta, c, critical)
    return first, replace(first, delta=delta_star)

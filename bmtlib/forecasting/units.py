"""From forecasts of a transformed target to a path in the units that people read, with its intervals."""

import math
from bisect import insort
from dataclasses import dataclass

import numpy as np

UNITS = ["level", "growth", "yearly"]


@dataclass(frozen=True)
class Scale:
    """How a series was transformed. Its "values" are its levels, or their logs if it was logged."""

    logged: bool
    differences: int
    per_year: float

    @property
    def units(self) -> list[str]:
        """In data slower than annual, no row lies a year before."""
        return UNITS if self.per_year >= 1 and self.per_year == int(self.per_year) else UNITS[:2]

    def nearest(self, units: str) -> str:
        return units if units in self.units else "growth"

    def periods_back(self, units: str) -> int:
        """How much earlier the value lies with which these units compare. The level compares with none."""
        return {"level": 0, "growth": 1, "yearly": int(self.per_year)}[units]

    def words(self, units: str) -> str:
        """The quantity, with its unit of measure."""
        if units == "level":
            return "level"
        if self.logged:
            annualised = units == "growth" and self.per_year != 1
            return "annualised growth (%)" if annualised else "growth on a year before (%)"
        return "change on the period before" if units == "growth" else "change on a year before"

    def values(self, levels: np.ndarray) -> np.ndarray:
        return np.log(np.where(levels > 0, levels, np.nan)) if self.logged else levels

    def path(self, values: np.ndarray, origins: np.ndarray, forecasts: np.ndarray) -> np.ndarray:
        """The values that forecasts imply, with a row per origin and a column per horizon from 1.

        Forecasts of a differenced series are of its average over the horizon; of any other, its value there.
        """
        if not self.differences:
            return forecasts
        latest = around(values, origins, [0])
        change = latest - around(values, origins, [-1]) if self.differences == 2 else 0
        return latest + np.arange(1, forecasts.shape[1] + 1) * (forecasts + change)

    def in_units(self, units: str, values: np.ndarray, origins: np.ndarray, path: np.ndarray) -> np.ndarray:
        """The level; or the change on the period or the year before, in percent a year if the series is logged."""
        with np.errstate(over="ignore"):
            if units == "level":
                return np.exp(path) if self.logged else path
            back = self.periods_back(units)
            joined = np.hstack([around(values, origins, range(1 - back, 1)), path])
            change = joined[:, back:] - joined[:, :-back]
            return 100 * np.expm1(change * self.per_year / back) if self.logged else change

    def interval(
        self, units: str, point: np.ndarray, past: np.ndarray, outcomes: np.ndarray, level: float
    ) -> tuple[np.ndarray, np.ndarray]:
        """At each horizon, as far either side as a share `level` of past errors. A logged level's are relative."""
        distance = np.array([reach(errors, level) for errors in self.errors(units, past, outcomes).T])
        if self.logged and units == "level":
            return point / np.exp(distance), point * np.exp(distance)
        return point - distance, point + distance

    def errors(self, units: str, past: np.ndarray, outcomes: np.ndarray) -> np.ndarray:
        """As the intervals measure them."""
        return np.log(outcomes / past) if self.logged and units == "level" else outcomes - past


def around(values: np.ndarray, origins: np.ndarray, offsets: range | list[int]) -> np.ndarray:
    """A row per origin, with the values so many periods from it. NaN beyond either end."""
    places = origins[:, None] + np.asarray(offsets)
    return np.where((places >= 0) & (places < len(values)), values[places.clip(0, len(values) - 1)], np.nan)


def errors_needed(level: float) -> int:
    """Enough for two of them to be expected outside the interval."""
    return math.ceil(round(2 / (1 - level), 9))


def reach(errors: np.ndarray, level: float) -> float:
    """The absolute error that a new one, like these, stays within with probability `level`. NaN if they are too few.

    >>> reach(np.arange(1.0, 30), 0.9), reach(np.arange(1.0, 20), 0.9)
    (27.0, nan)
    """
    return _reach_among(np.sort(np.abs(errors[~np.isnan(errors)])).tolist(), level)


def _reach_among(sizes: list[float], level: float) -> float:
    if len(sizes) < errors_needed(level):
        return math.nan
    return float(sizes[math.ceil(round(level * (len(sizes) + 1), 9)) - 1])


def times_held(errors: np.ndarray, wait: int, level: float) -> tuple[int, int]:
    """How many past intervals held their outcomes, and how many there were.

    `errors` has one for every period. An interval uses those known at its origin, from `wait` periods back or more.

    >>> times_held(np.r_[np.arange(1.0, 21), 5, 50, np.nan], 1, 0.9)
    (1, 2)
    """
    sizes = np.abs(errors).tolist()
    known: list[float] = []
    held = []
    for newly_known, size in zip(sizes, sizes[wait:], strict=False):
        if not math.isnan(newly_known):
            insort(known, newly_known)
        distance = _reach_among(known, level)
        if not math.isnan(size + distance):
            held.append(size <= distance)
    return sum(held), len(held)

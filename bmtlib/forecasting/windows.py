"""Which rows a forecast may train on, and what one fit is given."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
import pandas as pd

from bmtlib.checks import check_choice, check_whole
from bmtlib.errors import BmtError, counted
from bmtlib.selection.problems.basis import CollinearControlsError
from bmtlib.selection.problems.inputs import Columns
from bmtlib.selection.problems.problem import Problem, prepare
from bmtlib.selection.problems.weighting import EQUAL, Weighting

SCHEMES = {"expanding": "Expanding window", "rolling": "Rolling window", "split": "One split"}
AR_LAGS = 4


class Observations(NamedTuple):
    """The arguments of a method, in its order: `bmt(*rows)`."""

    y: pd.Series
    X: pd.DataFrame
    controls: pd.DataFrame


class Predictors(NamedTuple):
    X: np.ndarray
    controls: np.ndarray


class Labels(NamedTuple):
    target: Hashable
    candidates: Sequence[Hashable]
    controls: Sequence[Hashable]
    rows: pd.Index  # those to train on, and then those to forecast


@dataclass(frozen=True)
class Window:
    """All that one fit sees: rows to train on, and the predictors, but not the outcomes, of the rows to forecast.

    The two histories hold the target's latest known values at each row, newest first; None for undated rows.
    `latest` replaces the newest of them when the target is an average. The last `steps` candidates are not series, but
    the steps of a search for breaks. `overlap` is the number of periods over which the target is averaged.
    """

    y: np.ndarray
    train: Predictors
    ahead: Predictors
    labels: Labels
    train_history: np.ndarray | None = None
    history: np.ndarray | None = None
    latest: np.ndarray | None = None
    same_season: np.ndarray | None = None  # the target, if the series repeated its last known seasons
    steps: int = 0
    overlap: int = 1
    weighting: Weighting = EQUAL  # of the training rows
    _problems: dict[bool, tuple[Problem, list[int]]] = field(default_factory=dict, init=False)

    @property
    def roles(self) -> dict[str, np.ndarray]:
        """As a method takes them."""
        return {} if self.weighting.values is None else {"weights": self.weighting.values}

    def problem(self, intercept: bool) -> tuple[Problem, list[int]]:
        """The training rows, checked once for all methods; and the positions of the controls left out as collinear."""
        if intercept not in self._problems:
            try:
                self._problems[intercept] = self._posed(intercept, []), []
            except CollinearControlsError as error:
                redundant = list(error.redundant)
                self._problems[intercept] = self._posed(intercept, redundant), redundant
        return self._problems[intercept]

    def _posed(self, intercept: bool, redundant: list[int]) -> Problem:
        rows = self.labels.rows[: len(self.y)]
        names = [name for place, name in enumerate(self.labels.controls) if place not in redundant]
        return prepare(
            Columns("y", self.y[:, None], [self.labels.target], rows),
            Columns("X", self.train.X, self.labels.candidates, rows),
            Columns("the controls", np.delete(self.train.controls, redundant, axis=1), names, rows),
            intercept,
            weights=self.weighting.values,
        )

    def labelled(self) -> tuple[Observations, pd.DataFrame, pd.DataFrame]:
        """The training rows, and the candidates and controls of those to forecast, as any function can take them."""
        labels = self.labels
        count = len(self.y)
        X = pd.DataFrame(np.vstack([self.train.X, self.ahead.X]), labels.rows, labels.candidates)
        controls = pd.DataFrame(np.vstack([self.train.controls, self.ahead.controls]), labels.rows, labels.controls)
        y = pd.Series(self.y, labels.rows[:count], name=labels.target)
        return Observations(y, X.iloc[:count], controls.iloc[:count]), X.iloc[count:], controls.iloc[count:]


class Split(NamedTuple):
    train: np.ndarray
    ahead: np.ndarray


def delay(horizon: int) -> int:
    """Periods from a row's date until a forecaster may train on it."""
    return max(horizon, 1)


def training_rows(times: np.ndarray, origin: int, horizon: int, length: int | None = None) -> np.ndarray:
    """The rows whose target is known at time `origin`: all of them, or the last `length`."""
    known = np.flatnonzero(times <= origin - delay(horizon))
    return known if length is None else known[-length:]


def splits(times: np.ndarray, first_train: int, window: str, horizon: int, refit_every: int) -> list[Split]:
    """Row numbers for each fit. `times` counts periods, so that a hole in the dates is not mistaken for a step.

    >>> [(s.train.tolist(), s.ahead.tolist()) for s in splits(np.arange(6), 3, "rolling", 2, 1)]
    [([0, 1, 2], [4]), ([1, 2, 3], [5])]
    """
    check_whole("first_train", first_train, 3)
    check_choice("window", window, SCHEMES)
    check_whole("horizon", horizon, 0)
    check_whole("refit_every", refit_every, 1)
    origins = np.flatnonzero(times >= times[:first_train].max(initial=0) + delay(horizon))
    if not len(origins):
        raise BmtError(
            f"Nothing is left to forecast: there are {counted(len(times), 'row')}, the first fit takes "
            f"{first_train}, and the horizon is {horizon}. Make the first fit shorter."
        )
    step = len(origins) if window == "split" else refit_every
    length = first_train if window == "rolling" else None
    return [
        Split(training_rows(times, times[origins[start]], horizon, length), origins[start : start + step])
        for start in range(0, len(origins), step)
    ]


def histories(target: np.ndarray, train: np.ndarray, ahead: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The last AR_LAGS values of `target` up to each position. A row to forecast fills a gap with the value before."""
    padded = np.concatenate([np.full(AR_LAGS, np.nan), target])
    carried = padded[np.maximum.accumulate(np.where(np.isnan(padded), 0, np.arange(len(padded))))]
    steps = AR_LAGS - np.arange(AR_LAGS)
    return padded[np.maximum(train[:, None] + steps, 0)], carried[np.maximum(ahead[:, None] + steps, 0)]

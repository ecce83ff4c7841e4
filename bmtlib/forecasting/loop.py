"""The one forecasting loop. It asks a function for each fit's rows, and makes the fits in passes, quick ones first."""

import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, Protocol

import numpy as np
import pandas as pd

from bmtlib.checks import SettingError
from bmtlib.errors import BmtError, listing
from bmtlib.forecasting.benchmarks import BENCHMARKS, CONTROLS_ONLY, MEAN, offered_benchmarks
from bmtlib.forecasting.result import Backtest
from bmtlib.forecasting.rivals import COMBINATION, FITTED_RIVALS, FOREST, RIDGE
from bmtlib.forecasting.windows import Window
from bmtlib.needs import RIVALS_IN_LEAST_SQUARES, Situation, require
from bmtlib.selection import Selection, adaptive_lasso, bmt, lasso, ocmt
from bmtlib.selection.families import FAMILIES, Family
from bmtlib.selection.methods import ROLES, Selector, family_of, fit_on_part, is_slow, unbound
from bmtlib.selection.results import bare_model
from bmtlib.stepwise import OPENING_SHARE, Latest, Steps, distribute, finished

GOLDEN_RATIO = (5**0.5 - 1) / 2

Fit = tuple[int, int]  # the number of a backtest, and of one of its windows


@dataclass(frozen=True)
class Attempt:
    """What one method or benchmark made of one window."""

    forecasts: np.ndarray | None
    selected: tuple[Any, ...] = ()
    saturated: bool = False
    dropped_controls: tuple[Any, ...] = ()
    failure: str = ""


def attempt(method: Selector, window: Window) -> Attempt:
    """Select on the training rows and forecast. Controls that are collinear in this window are left out."""
    try:
        fit, redundant, forecasts = fitted(method, window)
    except SettingError:
        raise
    except (ValueError, ArithmeticError, RuntimeError) as error:
        return Attempt(None, failure=str(error) or type(error).__name__)
    dropped = tuple(window.labels.controls[place] for place in redundant)
    return Attempt(forecasts, tuple(fit.selected), fit.saturated, dropped)


def fitted(method: Selector, window: Window) -> tuple[Selection, list[int], np.ndarray]:
    """The fit, the positions of the controls that it lacks, and its forecasts. Our own methods need no pandas."""
    function, settings = unbound(method)
    if function in (bmt, ocmt, lasso, adaptive_lasso) and settings.keys().isdisjoint(ROLES):
        problem, redundant = window.problem(bool(settings.get("intercept", True)))
        fit = method(problem, None, None)
        positions, model = bare_model(fit)
        columns = np.hstack([np.delete(window.ahead.controls, redundant, axis=1), window.ahead.X[:, positions]])
        return fit, redundant, FAMILIES[fit.family].prediction(model.constant + columns @ model.slopes)
    train, X, controls = window.labelled()
    fit, redundant = fit_on_part(method, *train, **window.roles)
    controls = controls.drop(columns=controls.columns[redundant])
    return fit, redundant, np.asarray(fit.predict(X, controls if controls.shape[1] else None))


@dataclass
class Evaluation:
    """A backtest under way. Iterate `steps` to do the work; `result` may be read at any time, from any thread."""

    window_at: Callable[[int], Window]
    sizes: Sequence[int]  # how many forecasts each window makes
    outcomes: pd.Series  # by origin
    target_dates: pd.Index
    methods: Mapping[str, Selector]
    horizon: int
    benchmarks: Sequence[str] = tuple(offered_benchmarks(Situation()))
    nested: Sequence[str] = (MEAN, CONTROLS_ONLY)
    notes: Sequence[str] = ()
    seed: int = 0
    rivals: Sequence[str] = ()  # by their titles
    weights: pd.Series | None = None  # of the scores, by origin
    _done: dict[str, dict[int, Attempt]] = field(init=False)  # by name, and the window's number
    _result: Latest[Backtest] = field(init=False, default_factory=Latest)

    def __post_init__(self) -> None:
        taken = [name for name in self.methods if name in [*BENCHMARKS, *self._fitted_rivals, *self.rivals]]
        if taken:
            raise BmtError(f"{listing(taken)} is the name of a benchmark or a rival. Give the method another.")
        if COMBINATION in self.rivals and not self.methods:
            raise BmtError("The combination averages the first method with ridge, so it needs a method.")
        now = Situation(family=self.family.name, seasonal=True)
        self.benchmarks = [name for name in self.benchmarks if name in offered_benchmarks(now)]
        mixed = any(family_of([method]) is not self.family for method in self.methods.values())
        if self.rivals or mixed:
            require([RIVALS_IN_LEAST_SQUARES], now)
        self._done = {name: {} for name in [*self.methods, *self._fitted_rivals, *self.benchmarks]}

    def of_only(self, label: str | None) -> "Evaluation":
        """For one method or rival, and the benchmarks. Without a label, for them all."""
        if label is None:
            return self
        needed = [next(iter(self.methods))] if label == COMBINATION else [label]
        methods = {name: method for name, method in self.methods.items() if name in needed}
        return replace(self, methods=methods, rivals=[name for name in self.rivals if name == label])

    @property
    def family(self) -> Family:
        return family_of(self.methods.values())

    @property
    def _fitted_rivals(self) -> list[str]:
        return [name for name in FITTED_RIVALS if name in self.rivals or (name == RIDGE and COMBINATION in self.rivals)]

    @property
    def passes(self) -> list[list[str]]:
        """All that is quick, and then each slow one."""
        slow = [name for name, method in self.methods.items() if is_slow(method)]
        slow += [name for name in self.rivals if name == FOREST]
        return [[name for name in self._done if name not in slow], *([name] for name in slow)]

    def steps(self) -> Steps:
        """Does one window a step, and yields the share done with a line on where it is."""
        return in_passes([self])

    @property
    def milestone(self) -> tuple[int, int]:
        """The passes that are done, and the quarters of the quick one."""
        return passes_done([self]), 4 * self._quick_count // len(self.sizes)

    @property
    def _quick_count(self) -> int:
        return min((len(self._done[name]) for name in self.passes[0]), default=len(self.sizes))

    def title(self, names: list[str]) -> str:
        return listing(name for name in names if name not in self.benchmarks) or "Benchmarks"

    def lacks(self, names: list[str], i: int) -> bool:
        return any(i not in self._done[name] for name in names)

    def keep(self, names: list[str], i: int, attempts: list[Attempt]) -> None:
        for name, made in zip(names, attempts, strict=True):
            self._done[name][i] = made

    def attempts(self, names: list[str], i: int) -> list[Attempt]:
        try:
            window = self.window_at(i)
        except BmtError as error:
            return [Attempt(None, failure=str(error))] * len(names)
        return [self._attempt(name, window) for name in names]

    def _attempt(self, name: str, window: Window) -> Attempt:
        if name in self.methods:
            return attempt(self.methods[name], window)
        if name in FITTED_RIVALS:
            return Attempt(FITTED_RIVALS[name](window, self.seed))
        return Attempt(BENCHMARKS[name](window, self.family))

    def run(self) -> Backtest:
        return finished(self).result()

    def result(self) -> Backtest:
        """The origins done so far. A slow method joins once it has done them all."""
        quick = self.passes[0]
        names = [name for name, attempts in self._done.items() if name in quick or len(attempts) == len(self.sizes)]
        count = self._quick_count
        return self._result.get((count, *names), lambda: self._result_of(names, count))

    def _result_of(self, names: list[str], count: int) -> Backtest:
        done = {name: [self._done[name][i] for i in range(count)] for name in names}
        sizes = self.sizes[:count]
        origins = self.outcomes.index[: sum(sizes)]
        methods = [name for name in self.methods if name in done]
        columns = pd.Index(names)[: len(methods)]  # the methods come first

        def table(field: str, dtype: type) -> pd.DataFrame:
            by_window: np.ndarray = np.empty((count, len(methods)), dtype)
            for column, name in enumerate(methods):
                for i, made in enumerate(done[name]):
                    by_window[i, column] = getattr(made, field)
            return pd.DataFrame(np.repeat(by_window, sizes, axis=0), origins, columns, dtype)

        forecasts = {name: _joined(attempts, sizes) for name, attempts in done.items()}
        first = next(iter(self.methods), "")
        if COMBINATION in self.rivals and first in done:
            forecasts[COMBINATION] = (forecasts[first] + forecasts[RIDGE]) / 2
        rivals = [name for name in self.rivals if name in forecasts]
        return Backtest(
            forecasts=pd.DataFrame(forecasts, origins, [*methods, *rivals, *self.benchmarks]),
            outcomes=self.outcomes.iloc[: len(origins)],
            target_dates=self.target_dates[: len(origins)],
            selected=table("selected", object),
            saturated=table("saturated", bool),
            failures=table("failure", object),
            horizon=self.horizon,
            nested=tuple(self.nested),
            notes=(*self.notes, *_dropped_note(done)),
            seed=self.seed,
            rivals=tuple(rivals),
            probabilities=self.family.probabilities,
            weights=self.weights,
        )


def _joined(attempts: list[Attempt], sizes: Sequence[int]) -> np.ndarray:
    parts = [
        np.full(size, np.nan) if made.forecasts is None else made.forecasts
        for made, size in zip(attempts, sizes, strict=True)
    ]
    return np.concatenate([[], *parts])


def _dropped_note(done: dict[str, list[Attempt]]) -> list[str]:
    names = dict.fromkeys(name for attempts in done.values() for made in attempts for name in made.dropped_controls)
    return [f"Left out of the fits in which they were constant or collinear: {listing(names, 20)}."] if names else []


class Divided(Protocol):
    """A backtest, as its passes see it."""

    @property
    def sizes(self) -> Sequence[int]: ...

    @property
    def passes(self) -> list[list[str]]: ...

    def title(self, names: list[str]) -> str: ...

    def attempts(self, names: list[str], window: int) -> list[Any]: ...

    def keep(self, names: list[str], window: int, attempts: list[Any]) -> None: ...

    def lacks(self, names: list[str], window: int) -> bool: ...


def passes_done(backtests: Sequence[Divided]) -> int:
    """How many passes are complete in them all."""
    passes = backtests[0].passes if backtests else []
    return sum(not _missing(backtests, names) for names in passes)


def in_passes(backtests: Sequence[Divided], *, urgent: bool = True) -> Steps:
    """A fit at each step. The backtests have the same passes. Unless `urgent`, even the quick one counts as slow."""
    if not backtests:
        return
    quick_names, *slow_names = backtests[0].passes
    quick = _Pass(backtests, quick_names)
    for _ in quick.make(quick.missing, slow=not urgent):
        yield quick.done / quick.count * (OPENING_SHARE if slow_names else 1), quick.line

    # One fit of each shows what it costs, so that the share done can be a share of the time.
    slow = [_Pass(backtests, names) for names in slow_names]
    firsts = [(each, _scattered(each.missing)[:1]) for each in slow]
    rests = [(each, _scattered(each.missing)[1:]) for each in slow]
    for each, fits in firsts:
        for _ in each.make(fits, slow=True):
            yield OPENING_SHARE, each.line
    share = OPENING_SHARE
    for each, fits in rests:
        for _ in each.make(fits, slow=True):
            spent = quick.seconds + sum(one.seconds for one in slow)
            share = max(share, spent / (spent + sum(one.seconds_left for one in slow)))
            yield share, each.line


def _missing(backtests: Sequence[Divided], names: list[str]) -> list[Fit]:
    """Window by window, since the backtests of a path share some of the work on each."""
    fits = [
        (number, window)
        for number, backtest in enumerate(backtests)
        for window in range(len(backtest.sizes))
        if backtest.lacks(names, window)
    ]
    return sorted(fits, key=lambda fit: fit[1])


def _scattered(fits: list[Fit]) -> list[Fit]:
    """Short and long windows mixed, a middling one first, so that the pace so far is a guide to the rest."""
    windows = sorted({window for _, window in fits})
    middle = len(windows) // 2
    places = {window: (place - middle) * GOLDEN_RATIO % 1 for place, window in enumerate(windows)}
    return sorted(fits, key=lambda fit: places[fit[1]])


class _Pass:
    def __init__(self, backtests: Sequence[Divided], names: list[str]) -> None:
        self._backtests = backtests
        self._names = names
        self.missing = _missing(backtests, names)
        self.count = sum(len(backtest.sizes) for backtest in backtests)
        self.made = 0
        self.seconds = 0.0

    @property
    def done(self) -> int:
        return self.count - len(self.missing) + self.made

    @property
    def line(self) -> str:
        return f"{self._backtests[0].title(self._names)}: fit {self.done} of {self.count}"

    @property
    def seconds_left(self) -> float:
        return self.seconds / max(self.made, 1) * (self.count - self.done)

    def make(self, fits: list[Fit], *, slow: bool) -> Iterator[None]:
        results = distribute(partial(_timed_attempts, self._backtests, self._names), fits, slow=slow)
        for (number, window), (attempts, seconds) in zip(fits, results, strict=True):
            self._backtests[number].keep(self._names, window, attempts)
            self.made += 1
            self.seconds += seconds
            yield


def _timed_attempts(backtests: Sequence[Divided], names: list[str], fit: Fit) -> tuple[list[Any], float]:
    number, window = fit
    start = time.perf_counter()
    attempts = backtests[number].attempts(names, window)
    return attempts, time.perf_counter() - start

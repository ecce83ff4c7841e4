"""The order in which backtests' fits are made, and how far they have got.

Whatever is quick goes through every window before anything slow starts. Fits that are there already are not made again.
"""

import time
from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any, Protocol

from bmtlib.stepwise import OPENING_SHARE, Steps, distribute

GOLDEN_RATIO = (5**0.5 - 1) / 2

Fit = tuple[int, int]  # the number of a backtest, and of one of its windows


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

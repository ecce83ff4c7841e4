"""Long work that goes a step at a time, so that a caller can show progress or stop it.

A step leaves its computing to `distribute`, so that the dashboard can give that to other processes.
"""

from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from contextvars import ContextVar
from typing import Any, Generic, Protocol, TypeVar

Steps = Iterator[tuple[float, str]]
T = TypeVar("T")
Item = TypeVar("Item")

# For the start of work whose length is not yet known. No time left is estimated from so little.
OPENING_SHARE = 0.04

Distributor = Callable[[Callable[[Any], Any], Iterable[Any], bool], Iterator[Any]]
distributor: ContextVar[Distributor | None] = ContextVar("distributor", default=None)


class Work(Protocol):
    """It may also have a `milestone`: a value that changes only when there is something new to show."""

    def steps(self) -> Steps:
        """Do a little at each step, and yield the share done with a line on where the work is."""


W = TypeVar("W", bound=Work)


def distribute(function: Callable[[Item], T], items: Iterable[Item], *, slow: bool = False) -> Iterator[T]:
    """Like `map`. The function may run on a copy in another process, so only what it returns counts.

    What is `slow` gives way to everyone's quick work.

    >>> list(distribute(abs, [-1, 2]))
    [1, 2]
    """
    elsewhere = distributor.get()
    if elsewhere is None:
        return map(function, items)
    return elsewhere(function, items, slow)


def apart(compute: Callable[[], T]) -> T:
    """One call, made wherever `distribute` makes them."""
    (result,) = distribute(lambda _: compute(), [None])
    return result


def finished(work: W) -> W:
    for _ in work.steps():
        pass
    return work


def in_turn(works: Sequence[Work]) -> Steps:
    return one_after_another([work.steps() for work in works])


def one_after_another(parts: Sequence[Steps]) -> Steps:
    for number, part in enumerate(parts):
        for share, line in part:
            yield (number + share) / len(parts), line


def longest_last(parts: Sequence[Steps]) -> Steps:
    """For parts of unknown length. Only the last moves the share far, so the time left is judged by it alone."""
    for share, line in one_after_another(parts[:-1]):
        yield OPENING_SHARE * share, line
    for share, line in one_after_another(parts[-1:]):
        yield OPENING_SHARE + (1 - OPENING_SHARE) * share, line


class Latest(Generic[T]):
    """The results so far, which a page asks for many times between two steps. A copy of it starts empty."""

    def __init__(self) -> None:
        self._held: dict[Hashable, T] = {}

    def get(self, progress: Hashable, compute: Callable[[], T]) -> T:
        """Computed again only when the `progress` is another than last time."""
        held = self._held
        if progress not in held:
            held = {progress: compute()}
            self._held = held
        return held[progress]

    def __reduce__(self) -> tuple[type, tuple[()]]:
        return Latest, ()


class OneStep(Generic[T]):
    """Work that cannot be divided."""

    def __init__(self, compute: Callable[[], T]) -> None:
        self._compute = compute
        self.result: T | None = None

    def steps(self) -> Steps:
        self.result = apart(self._compute)
        yield from ()

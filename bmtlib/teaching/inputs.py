"""What a lesson or an example may ask of its reader."""

from collections.abc import Callable, Sequence
from typing import Any, Protocol

from bmtlib.data import Dataset


class Inputs(Protocol):
    """Each call offers a control, and returns its present value. A lesson's keys are part of its address."""

    def dial(self, label: str, key: str, values: Sequence[Any], default: Any, *, help: str | None = None) -> Any:
        """A slider over the values."""

    def pick(
        self,
        label: str,
        key: str,
        values: Sequence[Any],
        default: Any = None,
        *,
        words: Callable[[Any], str] = str,
        help: str | None = None,
    ) -> Any:
        """One of a few values; the first by default."""

    def series(self, label: str, key: str, take: Callable[[Dataset, str], Dataset], *, help: str) -> Dataset | None:
        """What `take` makes of one column of the reader's own file, if there is one."""


def steps(first: float, last: float, step: float) -> list[float]:
    """Evenly spaced values that read well in a URL.

    >>> steps(0.1, 0.3, 0.1)
    [0.1, 0.2, 0.3]
    """
    return [round(first + number * step, 6) for number in range(round((last - first) / step) + 1)]


def random_draw(ask: Inputs) -> int:
    return ask.dial("Random seed", "draw", range(1, 21), 1, help="Another seed gives other simulated data.")

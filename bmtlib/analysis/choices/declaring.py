"""How a choice is declared. Its check, widget, saved form, words and place in cache keys all follow from that."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import KW_ONLY, MISSING, dataclass, field
from enum import Enum, StrEnum, auto
from typing import Any

import numpy as np

from bmtlib.analysis.choices.kinds import Kind, Rename
from bmtlib.needs import Need


class Part(Enum):
    """What a choice changes."""

    SAMPLE = auto()  # the rows and columns, and so everything else
    METHODS = auto()
    FORECASTS = auto()
    EFFECT = auto()
    VIEW = auto()  # no fit, only what is shown


class Drawer(StrEnum):
    """The sidebar's drawers that hold choices."""

    SAMPLE = "Sample"
    ODD_ROWS = "Odd rows and gaps"
    CONTROLS = "Controls"
    CANDIDATES = "Candidates"


@dataclass(frozen=True)
class Declaration:
    """
    Attributes
    ----------
    default
        If it is None, the choice may be None, and `unset` says what that means.
    label, help, drawer
        What its widget says, and where that stands. A choice without a drawer is placed by its page.
    needs
        Rows of the table in `bmtlib.needs`, for any value but the default.
    role
        What the series that it names are used as, if the data must have them.
    sentence
        For the methods paragraph, with `{}` for the value in words. None if the paragraph's account of the sample
        covers it. By default it gives the label and the value.
    """

    default: Any
    kind: Kind
    label: str
    _: KW_ONLY
    part: Part = Part.SAMPLE
    drawer: Drawer | None = None
    help: str | None = None
    unset: str = "None"
    needs: Sequence[Need] = ()
    role: str = ""
    sentence: str | Callable[[Any], str] | None = ""

    def plain(self, name: str, value: Any) -> Any:
        if value is self.default:
            return value
        return self.kind.plain(name, value.item() if isinstance(value, np.generic) else value)

    def words(self, value: Any) -> str:
        return self.unset.lower() if value is None else self.kind.words(value)

    def series(self, value: Any) -> list[str]:
        return [] if value is None else self.kind.series(value)

    def renamed(self, value: Any, rename: Rename) -> Any:
        """A choice that has lost all its series is back at its default."""
        if not self.series(value):
            return value
        return self.kind.renamed(value, rename) or self.default

    def in_a_sentence(self, value: Any) -> str:
        """Empty if there is nothing to say."""
        if self.sentence is None or value == self.default:
            return ""
        if callable(self.sentence):
            return self.sentence(value)
        if self.sentence:
            return self.sentence.format(self.words(value))
        return f"“{self.label}” is set to {self.words(value)}."


REQUIRED: Any = MISSING


def declare(default: Any, kind: Kind, label: str, **details: Any) -> Any:
    """A field of `Choices`. The details are those of a `Declaration`."""
    metadata = {"declaration": Declaration(default, kind, label, **details)}
    if isinstance(default, Mapping):
        return field(default_factory=lambda: default, metadata=metadata)
    return field(default=default, metadata=metadata)

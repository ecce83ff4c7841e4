"""What a choice of an Analysis adds to a declaration, and the kinds of value that only a choice can hold."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import MISSING, dataclass, field
from enum import Enum, StrEnum, auto
from numbers import Integral
from typing import Any, NoReturn

import numpy as np
import pandas as pd

from bmtlib.analysis.choices.new_series import checked_recipe, formula, ingredients
from bmtlib.checks import is_number
from bmtlib.data.limits import MAX_CELLS
from bmtlib.data.transform import TRANSFORMATIONS
from bmtlib.declaring import Declaration, Kind, Rename, Text, Whole
from bmtlib.errors import BmtError, counted, listing
from bmtlib.selection import Method


class FrozenDict(dict[str, Any]):
    def __hash__(self) -> int:  # type: ignore[override]
        return hash(frozenset(self.items()))

    def __reduce__(self) -> tuple[Any, ...]:
        return FrozenDict, (dict(self),)

    def _refuse(self, *args: Any, **kwargs: Any) -> NoReturn:
        raise TypeError("An Analysis cannot be changed. Make another with analysis.replace(...).")

    __setitem__ = __delitem__ = __ior__ = clear = pop = popitem = setdefault = update = _refuse


class Transformation(Kind):
    def plain(self, name: str, value: Any) -> int:
        return Whole(1, len(TRANSFORMATIONS)).plain(name, value)

    def words(self, value: int) -> str:
        return TRANSFORMATIONS[value].lower()


class AnyNumber(Kind):
    def plain(self, name: str, value: Any) -> float:
        if not is_number(value):
            raise BmtError(f"{name} must be a number; got {value!r}.")
        return float(value)

    def words(self, value: float) -> str:
        return f"{value:.15g}"


class Share(Kind):
    suits_any_data = True

    def plain(self, name: str, value: Any) -> float:
        if not (is_number(value) and 0 <= value <= 1):
            raise BmtError(f"{name} must be a share from 0 to 1; got {value!r}.")
        return value

    def words(self, value: float) -> str:
        return f"{100 * value:g}%"


class ShareOrRows(Share):
    def plain(self, name: str, value: Any) -> float:
        if not (is_number(value) and 0 <= value <= MAX_CELLS and (value < 1 or isinstance(value, int))):
            raise BmtError(f"{name} must be a share from 0 to below 1, or a number of rows; got {value!r}.")
        return value

    def words(self, value: float) -> str:
        return counted(int(value), "row") if value >= 1 else super().words(value)


class Date(Kind):
    def plain(self, name: str, value: Any) -> str:
        if isinstance(value, str | Integral | pd.Period) or hasattr(value, "year"):
            with suppress(ValueError, OverflowError):
                if isinstance(pd.Period(str(value)), pd.Period):
                    return str(value)
        raise BmtError(f"{name} takes dates such as 1998, 1998Q1 or 1998-03; got {value!r}.")


class Group(Text):
    """The name of a group of series."""


class Series(Text):
    """The name of a series."""

    def series(self, value: str) -> list[str]:
        return [value]

    def renamed(self, value: str, rename: Rename) -> str | None:
        return rename(value)


class Grouping(Series):
    """The name of a series whose values put the rows into groups."""


class Recipe(Kind):
    def plain(self, name: str, value: Any) -> Any:
        return checked_recipe(name, value)

    def words(self, value: Any) -> str:
        return formula(value)

    def series(self, value: Any) -> list[str]:
        return ingredients(value)


class MethodOrName(Kind):
    def plain(self, name: str, value: Any) -> Method:
        return value if isinstance(value, Method) else Method(value)

    def words(self, value: Method) -> str:
        return value.label


class Pin(Kind):
    """Another analysis. The analysis that holds it checks it."""

    def plain(self, name: str, value: Any) -> Any:
        return value


@dataclass(frozen=True)
class BySeries(Kind):
    """A value for each of some series. `noun` is what an error calls that value, with `{}` for the series."""

    each: Kind
    noun: str

    def plain(self, name: str, value: Any) -> FrozenDict:
        if not isinstance(value, Mapping):
            raise BmtError(f"{name} must be a dictionary with series' names as its keys; got {value!r}.")
        return FrozenDict(
            (Text().plain(name, key), self.each.plain(self.noun.format(key), item)) for key, item in value.items()
        )

    def words(self, value: Mapping[str, Any]) -> str:
        return listing((f"{name} ({self.each.words(item)})" for name, item in value.items()), 30) or "none"

    def series(self, value: Mapping[str, Any]) -> list[str]:
        return [*value, *(name for item in value.values() for name in self.each.series(item))]

    def renamed(self, value: Mapping[str, Any], rename: Rename) -> dict[str | None, Any]:
        return {rename(name): item for name, item in value.items() if rename(name)}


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


@dataclass(frozen=True, kw_only=True)
class Choice(Declaration):
    """Its saved form, its renaming across vintages and its place in cache keys follow from this too.

    Attributes
    ----------
    default
        If it is None, the choice may be None, and `unset` says what that means.
    drawer
        Where its widget stands. A choice without a drawer is placed by its page.
    role
        What the series that it names are used as, if the data must have them.
    in_brief
        For the line under a page's heading, with `{}` for the value in words.
    """

    default: Any
    unset: str = "None"
    part: Part = Part.SAMPLE
    drawer: Drawer | None = None
    role: str = ""
    in_brief: str = ""

    usually_says = "“{label}” is set to {}."

    def plain(self, name: str, value: Any) -> Any:
        if value is self.default:
            return value
        return self.kind.plain(name, value.item() if isinstance(value, np.generic) else value)

    def series(self, value: Any) -> list[str]:
        return [] if value is None else self.kind.series(value)

    def renamed(self, value: Any, rename: Rename) -> Any:
        """A choice that has lost all its series is back at its default."""
        if not self.series(value):
            return value
        return self.kind.renamed(value, rename) or self.default


REQUIRED: Any = MISSING


def declare(default: Any, kind: Kind, label: str, **details: Any) -> Any:
    """A field of `Choices`. The details are those of a `Choice`."""
    metadata = {"declaration": Choice(kind, label, default=default, **details)}
    if isinstance(default, Mapping):
        return field(default_factory=lambda: default, metadata=metadata)
    return field(default=default, metadata=metadata)

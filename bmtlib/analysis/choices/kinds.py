"""The kinds of value that a choice can hold. Each kind checks a value, words it, and finds the series that it names."""

from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from numbers import Integral
from typing import Any, NoReturn

import pandas as pd

from bmtlib.analysis.choices.new_series import checked_recipe, formula, ingredients
from bmtlib.checks import check_choice, check_flag, check_positive, check_whole, is_number
from bmtlib.data.limits import MAX_CELLS
from bmtlib.data.transform import TRANSFORMATIONS
from bmtlib.errors import BmtError, counted, listing
from bmtlib.selection import Method

Rename = Callable[[str], str | None]  # a series' name in other data, or None if that lacks it


class FrozenDict(dict[str, Any]):
    def __hash__(self) -> int:  # type: ignore[override]
        return hash(frozenset(self.items()))

    def __reduce__(self) -> tuple[Any, ...]:
        return FrozenDict, (dict(self),)

    def _refuse(self, *args: Any, **kwargs: Any) -> NoReturn:
        raise TypeError("An Analysis cannot be changed. Make another with analysis.replace(...).")

    __setitem__ = __delitem__ = __ior__ = clear = pop = popitem = setdefault = update = _refuse


class Kind:
    suits_any_data = False  # whether a value means the same on other data, since it names nothing in this

    def plain(self, name: str, value: Any) -> Any:
        """The value, checked. Lists become tuples and dates text, so that equal choices compare and save alike."""
        raise NotImplementedError

    def words(self, value: Any) -> str:
        return str(value)

    def series(self, value: Any) -> list[str]:
        return []

    def renamed(self, value: Any, rename: Rename) -> Any:
        """With each series under its new name, and without those that have none."""
        return value


class Flag(Kind):
    suits_any_data = True

    def plain(self, name: str, value: Any) -> bool:
        check_flag(name, value)
        return bool(value)

    def words(self, value: bool) -> str:
        return "yes" if value else "no"


@dataclass(frozen=True)
class Whole(Kind):
    least: int
    most: int
    suits_any_data = True

    def plain(self, name: str, value: Any) -> int:
        check_whole(name, value, self.least, self.most)
        return int(value)


class Transformation(Kind):
    def plain(self, name: str, value: Any) -> int:
        return Whole(1, len(TRANSFORMATIONS)).plain(name, value)

    def words(self, value: int) -> str:
        return TRANSFORMATIONS[value].lower()


class Positive(Kind):
    suits_any_data = True

    def plain(self, name: str, value: Any) -> float:
        check_positive(name, value)
        return value

    def words(self, value: float) -> str:
        return f"{value:g}"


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


class Text(Kind):
    def plain(self, name: str, value: Any) -> str:
        if not isinstance(value, str):
            raise BmtError(f"{name} takes text; got {value!r}.")
        return str(value)


@dataclass(frozen=True)
class OneOf(Kind):
    """`options` maps each value to its name in words."""

    options: Mapping[str, str]
    suits_any_data = True

    def plain(self, name: str, value: Any) -> str:
        check_choice(name, value, self.options)
        return str(value)

    def words(self, value: str) -> str:
        return self.options[value]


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
class Several(Kind):
    """A list without repeats. One item alone will do."""

    each: Kind

    @property
    def suits_any_data(self) -> bool:  # type: ignore[override]
        return self.each.suits_any_data

    def plain(self, name: str, value: Any) -> tuple[Any, ...]:
        if isinstance(value, str | Mapping) or not isinstance(value, Iterable):
            value = [value]
        distinct = {repr(item): item for item in value}  # they may not be hashable
        return tuple(self.each.plain(name, item) for item in distinct.values())

    def words(self, value: tuple[Any, ...]) -> str:
        return listing(map(self.each.words, value), 30) or "none"

    def series(self, value: tuple[Any, ...]) -> list[str]:
        return [name for item in value for name in self.each.series(item)]

    def renamed(self, value: tuple[Any, ...], rename: Rename) -> tuple[Any, ...]:
        items = [self.each.renamed(item, rename) for item in value]
        return tuple(item for item in items if item is not None)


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

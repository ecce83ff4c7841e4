"""How an analysis's choice or a method's setting is declared. Its check, its widget and its words follow from that."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any, ClassVar

from bmtlib.checks import SettingError, check_choice, check_flag, check_positive, check_probability, check_whole
from bmtlib.errors import listing
from bmtlib.needs import Need, Situation, allows

Rename = Callable[[str], str | None]  # a series' name in other data, or None if that lacks it


class Kind:
    """A kind of value. It checks one, words it, and finds the series that it names."""

    suits_any_data = False  # whether a value means the same on other data, since it names nothing in this
    types: ClassVar[tuple[type, ...]] = ()  # those that JSON holds for it
    type_in_words: ClassVar[str] = ""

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
    types = (bool,)
    type_in_words = "True or False"

    def plain(self, name: str, value: Any) -> bool:
        check_flag(name, value)
        return bool(value)

    def words(self, value: bool) -> str:
        return "yes" if value else "no"


@dataclass(frozen=True)
class Whole(Kind):
    least: int
    most: int | None = None
    suits_any_data = True
    types = (int,)
    type_in_words = "a whole number"

    def plain(self, name: str, value: Any) -> int:
        check_whole(name, value, self.least, self.most)
        return int(value)


@dataclass(frozen=True, kw_only=True)
class Number(Kind):
    """Above zero, or at least zero. Its widget moves by `step`."""

    or_zero: bool = False
    step: float = 0.1
    suits_any_data = True
    types = (float, int)
    type_in_words = "a number"

    def plain(self, name: str, value: Any) -> float:
        check_positive(name, value, or_zero=self.or_zero)
        return value

    def words(self, value: float) -> str:
        return f"{value:g}"


class Probability(Number):
    def plain(self, name: str, value: Any) -> float:
        check_probability(name, value)
        return value


class Text(Kind):
    types = (str,)
    type_in_words = "text"

    def plain(self, name: str, value: Any) -> str:
        if not isinstance(value, str):
            raise SettingError(f"{name} must be text; got {value!r}.")
        return str(value)


@dataclass(frozen=True)
class OneOf(Text):
    """`options` maps each value to its name in words."""

    options: Mapping[str, str]
    suits_any_data = True

    def plain(self, name: str, value: Any) -> str:
        check_choice(name, value, self.options)
        return str(value)

    def words(self, value: str) -> str:
        return self.options.get(value, value)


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
class Declaration:
    """
    Attributes
    ----------
    label, help
        What its widget says.
    unset
        What its widget shows when it is empty.
    needs
        Rows of the table in `bmtlib.needs`, for any value but the default.
    says
        Its part in a methods paragraph: text with `{}` for the value in words, or a function of the value.
        By default it gives the label and the value. None says nothing.
    """

    kind: Kind
    label: str
    _: KW_ONLY
    help: str | None = None
    unset: str = ""
    needs: Sequence[Need] = ()
    says: str | Callable[[Any], str] | None = ""

    usually_says: ClassVar[str]

    def words(self, value: Any) -> str:
        return self.unset.lower() if value is None else self.kind.words(value)

    def said(self, value: Any) -> str:
        """Empty if there is nothing to say."""
        if self.says is None or value is None:
            return ""
        if callable(self.says):
            return self.says(value)
        return (self.says or self.usually_says).format(self.words(value), label=self.label)

    def offered(self, now: Situation) -> list[str]:
        """The options that can be used, if it has options."""
        kind = self.kind.each if isinstance(self.kind, Several) else self.kind
        options = kind.options if isinstance(kind, OneOf) else {}
        return [option for option in options if allows(self.needs, now, option)]

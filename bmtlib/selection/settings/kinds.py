"""How a method declares a setting. Its check, its widget and its words in a report all follow from that."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from functools import wraps
from typing import Any, ClassVar, ParamSpec, TypeVar

from bmtlib.checks import SettingError, check_choice, check_flag, check_positive, check_probability, check_whole

Values = Mapping[str, Any]  # all of a method's settings, by name
# What rows can have.
TIME_ORDER, CLUSTERS, NO_CLUSTERS, NO_EFFECTS = "one order in time", "clusters", "no clusters", "no effects"
LEAST_SQUARES = "least squares"
TWO_VALUES, PLAIN_LEAST_SQUARES = "a target of two values", "least squares without effects"
P = ParamSpec("P")
R = TypeVar("R")


@dataclass(frozen=True)
class Setting:
    """The default is the one in the method's signature.

    Attributes
    ----------
    label, help
        What its widget says.
    unset
        What None means, if None is allowed.
    words
        Its phrase in a methods paragraph, from its value; empty to say nothing. By default, the label and the value.
    applies
        Whether it has any effect, given the method's other settings.
    needs
        What the rows must have for it to be offered.
    shared
        Whether one widget sets it for every chosen method that has it.
    """

    name: str
    label: str
    _: KW_ONLY
    help: str | None = None
    unset: str = ""
    words: Callable[[Any], str] | None = None
    applies: Callable[[Values], bool] = lambda values: True
    needs: str = ""
    shared: bool = True

    types: ClassVar[tuple[type, ...]]
    noun: ClassVar[str]

    def check_type(self, value: Any) -> None:
        """Enough for saving. A value out of range is refused only in use, so that an unfinished analysis is kept."""
        too_large = type(value) is int and abs(value) >= 2**53  # beyond what JSON and the browser hold exactly
        if too_large or not (type(value) in self.types or (value is None and self.unset)):
            raise SettingError(f"{self.name} must be {self.noun}; got {value!r}.")

    def check(self, value: Any) -> None:
        if value is not None or not self.unset:
            self._check(value)

    def _check(self, value: Any) -> None:
        self.check_type(value)

    def phrase(self, values: Values) -> str:
        if (value := values[self.name]) is None or not self.applies(values):
            return ""
        return self.words(value) if self.words else f"“{self.label}” set to {value}"


@dataclass(frozen=True, kw_only=True)
class Number(Setting):
    """Above zero, or at least zero."""

    or_zero: bool = False
    step: float = 0.1
    types, noun = (float, int), "a number"

    def _check(self, value: Any) -> None:
        check_positive(self.name, value, or_zero=self.or_zero)


class Probability(Number):
    def _check(self, value: Any) -> None:
        check_probability(self.name, value)


@dataclass(frozen=True, kw_only=True)
class Whole(Setting):
    least: int
    most: int | None = None
    types, noun = (int,), "a whole number"

    def _check(self, value: Any) -> None:
        check_whole(self.name, value, self.least, self.most)


class Flag(Setting):
    types, noun = (bool,), "True or False"

    def _check(self, value: Any) -> None:
        check_flag(self.name, value)


class Text(Setting):
    types, noun = (str,), "text"


@dataclass(frozen=True, kw_only=True)
class Choice(Text):
    """`options` maps each value to its name in words. Those in `option_needs` are offered for some rows only."""

    options: Mapping[str, str]
    option_needs: Mapping[str, str] = field(default_factory=dict)

    def _check(self, value: Any) -> None:
        check_choice(self.name, value, self.options)

    def offered(self, features: Collection[str]) -> list[str]:
        return [option for option in self.options if self.option_needs.get(option, "") in ("", *features)]


def check_values(settings: Sequence[Setting], values: Values) -> None:
    for setting in settings:
        if setting.name in values:
            setting.check(values[setting.name])


def checking(settings: Sequence[Setting]) -> Callable[[Callable[P, R]], Callable[P, R]]:
    """For a method's function that users call directly. A `Method` checks its settings for itself."""

    def decorate(function: Callable[P, R]) -> Callable[P, R]:
        @wraps(function)
        def checked(*args: P.args, **kwargs: P.kwargs) -> R:
            check_values(settings, kwargs)
            return function(*args, **kwargs)

        return checked

    return decorate

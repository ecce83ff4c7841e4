"""How a method declares a setting. Its check, its widget and its words in a report all follow from that."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from functools import wraps
from typing import Any, ClassVar, ParamSpec, TypeVar

from bmtlib.checks import SettingError, check_choice, check_flag, check_positive, check_probability, check_whole
from bmtlib.needs import Need, Situation, allows, require

Values = Mapping[str, Any]  # all of a method's settings, by name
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
        Rows of the table in `bmtlib.needs`, for any value but the default.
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
    needs: Sequence[Need] = ()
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

    def is_offered(self, now: Situation) -> bool:
        return allows(self.needs, now)

    def value_in_words(self, value: Any) -> str:
        return self.unset.lower() if value is None else str(value)

    def phrase(self, values: Values) -> str:
        value = values[self.name]
        if value is None or not self.applies(values):
            return ""
        return self.words(value) if self.words else f"“{self.label}” set to {value}"


@dataclass(frozen=True, kw_only=True)
class Number(Setting):
    """Above zero, or at least zero."""

    or_zero: bool = False
    step: float = 0.1
    types = (float, int)
    noun = "a number"

    def _check(self, value: Any) -> None:
        check_positive(self.name, value, or_zero=self.or_zero)


class Probability(Number):
    def _check(self, value: Any) -> None:
        check_probability(self.name, value)


@dataclass(frozen=True, kw_only=True)
class Whole(Setting):
    least: int
    most: int | None = None
    types = (int,)
    noun = "a whole number"

    def _check(self, value: Any) -> None:
        check_whole(self.name, value, self.least, self.most)


class Flag(Setting):
    types = (bool,)
    noun = "True or False"

    def _check(self, value: Any) -> None:
        check_flag(self.name, value)

    def value_in_words(self, value: Any) -> str:
        return "yes" if value else "no"


class Text(Setting):
    types = (str,)
    noun = "text"


@dataclass(frozen=True, kw_only=True)
class Choice(Text):
    """`options` maps each value to its name in words."""

    options: Mapping[str, str]

    def _check(self, value: Any) -> None:
        check_choice(self.name, value, self.options)

    def value_in_words(self, value: Any) -> str:
        return self.options.get(value) or super().value_in_words(value)

    def offered(self, now: Situation) -> list[str]:
        return [option for option in self.options if allows(self.needs, now, option)]

    def is_offered(self, now: Situation) -> bool:
        return super().is_offered(now) and len(self.offered(now)) > 1


def check_values(settings: Sequence[Setting], values: Values) -> None:
    for setting in settings:
        if setting.name in values:
            setting.check(values[setting.name])


def check_call(settings: Sequence[Setting], arguments: Values) -> None:
    """Each setting's value, and whether it goes with the call's other arguments."""
    check_values(settings, arguments)
    now = Situation(
        family=arguments.get("family", "linear"),
        absorbs=arguments.get("absorb") is not None,
        clustered=arguments.get("clusters") is not None,
    )
    for setting in settings:
        if arguments.get(setting.name):
            require(setting.needs, now, arguments[setting.name])


def checking(settings: Sequence[Setting]) -> Callable[[Callable[P, R]], Callable[P, R]]:
    """For a method's function that users call directly. A `Method` checks its settings for itself."""

    def decorate(function: Callable[P, R]) -> Callable[P, R]:
        @wraps(function)
        def checked(*args: P.args, **kwargs: P.kwargs) -> R:
            check_call(settings, kwargs)
            return function(*args, **kwargs)

        return checked

    return decorate

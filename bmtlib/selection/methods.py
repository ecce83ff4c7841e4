"""The table of methods, and a method with its settings as plain data."""

import inspect
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import numpy as np

from bmtlib.checks import check_choice
from bmtlib.errors import BmtError, listing
from bmtlib.selection.multiple_testing import bmt, ocmt
from bmtlib.selection.penalised import adaptive_lasso, lasso
from bmtlib.selection.result import Selection

Selector = Callable[..., Selection]


@dataclass(frozen=True)
class Entry:
    title: str
    function: Selector
    slow: bool = False  # slow methods run last, so that the others' results come first

    @cached_property
    def defaults(self) -> dict[str, Any]:
        parameters = inspect.signature(self.function).parameters.values()
        return {each.name: each.default for each in parameters if each.kind is each.KEYWORD_ONLY}


METHODS = {
    "bmt": Entry("BMT", bmt),
    "ocmt": Entry("OCMT", ocmt),
    "lasso": Entry("Lasso", lasso, slow=True),
    "adaptive_lasso": Entry("Adaptive Lasso", adaptive_lasso, slow=True),
}


@dataclass(frozen=True, init=False, repr=False)
class Method:
    """A method's name and settings. Call it as you would the method's own function.

    >>> Method("lasso", label="Lasso (BIC)", tuning="bic")
    Method('lasso', label='Lasso (BIC)', tuning='bic')
    """

    name: str
    label: str
    _changed: tuple[tuple[str, Any], ...]

    def __init__(self, name: str, *, label: str | None = None, **settings: Any) -> None:
        check_choice("The method", name, METHODS)
        defaults = METHODS[name].defaults
        if unknown := [key for key in settings if key not in defaults]:
            raise BmtError(f"{name} has no setting {listing(unknown)}. It has {listing(defaults, 20)}.")
        if label is not None and not isinstance(label, str):
            raise BmtError(f"A method's label must be text; got {label!r}.")
        plain = {key: value.item() if isinstance(value, np.generic) else value for key, value in settings.items()}
        for key, value in plain.items():
            if not _same_kind(value, defaults[key]):
                raise BmtError(
                    f"The setting {key} must be of the same kind as its default, {defaults[key]!r}; got {value!r}."
                )
        changed = tuple((key, plain[key]) for key in defaults if plain.get(key, defaults[key]) != defaults[key])
        object.__setattr__(self, "name", name)
        object.__setattr__(self, "label", label or METHODS[name].title)
        object.__setattr__(self, "_changed", changed)

    @property
    def settings(self) -> dict[str, Any]:
        """Every setting, defaults included."""
        return METHODS[self.name].defaults | dict(self._changed)

    def replace(self, **settings: Any) -> "Method":
        return Method(self.name, **{"label": self.label, **self.settings, **settings})

    def sharing(self, settings: Mapping[str, Any]) -> "Method":
        """With those of the settings that this method has."""
        return self.replace(**{name: value for name, value in settings.items() if name in self.settings})

    def __call__(self, y: Any, X: Any, controls: Any = None, **settings: Any) -> Selection:
        return METHODS[self.name].function(y, X, controls, **dict(self._changed) | settings)

    def __repr__(self) -> str:
        label = [] if self.label == METHODS[self.name].title else [("label", self.label)]
        arguments = [repr(self.name), *(f"{key}={value!r}" for key, value in [*label, *self._changed])]
        return f"Method({', '.join(arguments)})"


def _same_kind(value: Any, default: Any) -> bool:
    """Only the type is checked here. The method's own function judges the value."""
    if type(value) is int and abs(value) >= 2**53:  # beyond what JSON and the browser hold exactly
        return False
    if default is None:
        return value is None or type(value) is int
    return type(value) is type(default) or (type(default), type(value)) == (float, int)


def unbound(method: Selector) -> tuple[Selector, dict[str, Any]]:
    """The function behind a Method or a partial, and the settings that are bound to it."""
    if type(method) is Method:  # a subclass may call something else
        return METHODS[method.name].function, dict(method._changed)
    return (method.func, method.keywords) if isinstance(method, partial) else (method, {})


def is_slow(method: Selector) -> bool:
    return any(entry.slow and entry.function is unbound(method)[0] for entry in METHODS.values())

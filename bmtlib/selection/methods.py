"""The table of methods, and a method with its settings as plain data."""

import inspect
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, fields
from functools import cached_property, partial
from typing import Any

import numpy as np
import pandas as pd

from bmtlib.checks import SettingError, check_choice
from bmtlib.errors import BmtError, listing
from bmtlib.selection.families import FAMILIES, LINEAR, Family
from bmtlib.selection.multiple_testing import bmt, ocmt
from bmtlib.selection.penalised import adaptive_lasso, lasso
from bmtlib.selection.problems.basis import CollinearControlsError
from bmtlib.selection.results import Selection
from bmtlib.selection.rules import BmtRule, OcmtRule, Rule
from bmtlib.selection.settings import (
    ADAPTIVE_LASSO_SETTINGS,
    BMT_SETTINGS,
    LASSO_SETTINGS,
    OCMT_SETTINGS,
    Setting,
    check_call,
    check_values,
)

Selector = Callable[..., Selection]
# Arguments that are data, not settings.
ROLES = {"absorb": "absorbed effects", "clusters": "clusters", "weights": "weights"}


@dataclass(frozen=True)
class Entry:
    """All that the product knows of a method. `settings` declares the keyword arguments of `function`."""

    title: str
    function: Selector
    settings: Sequence[Setting]
    source: str  # as a methods paragraph names it
    rule: type[Rule] | None = None  # of a staged method, so that it can be run on another engine
    slow: bool = False  # slow methods run last, so that the others' results come first

    @cached_property
    def parameters(self) -> Mapping[str, inspect.Parameter]:
        return inspect.signature(self.function).parameters

    @cached_property
    def defaults(self) -> dict[str, Any]:
        declared = {setting.name for setting in self.settings}
        return {name: each.default for name, each in self.parameters.items() if name in declared}


METHODS = {
    "bmt": Entry(
        "BMT",
        bmt,
        BMT_SETTINGS,
        "Boosting with Multiple Testing (Kapetanios, Sarafidis and Ventouri, arXiv 2602.19705)",
        BmtRule,
    ),
    "ocmt": Entry(
        "OCMT",
        ocmt,
        OCMT_SETTINGS,
        "One Covariate at a time Multiple Testing (Chudik, Kapetanios and Pesaran, 2018)",
        OcmtRule,
    ),
    "lasso": Entry("Lasso", lasso, LASSO_SETTINGS, "the Lasso (Tibshirani, 1996)", slow=True),
    "adaptive_lasso": Entry(
        "Adaptive Lasso", adaptive_lasso, ADAPTIVE_LASSO_SETTINGS, "the adaptive Lasso (Zou, 2006)", slow=True
    ),
}


@dataclass(frozen=True, init=False, repr=False)
class Method:
    """A method's name and settings. Call it as you would the method's own function.

    Parameters
    ----------
    name
        "bmt", "ocmt", "lasso" or "adaptive_lasso".
    label
        What tables and figures call it. By default its title.
    **settings
        Keyword arguments of the method's function.

    Examples
    --------
    >>> Method("lasso", label="Lasso (BIC)", tuning="bic")
    Method('lasso', label='Lasso (BIC)', tuning='bic')
    """

    name: str
    label: str
    _changed: tuple[tuple[str, Any], ...]

    def __init__(self, name: str, *, label: str | None = None, **settings: Any) -> None:
        check_choice("The method", name, METHODS)
        defaults = METHODS[name].defaults
        unknown = [key for key in settings if key not in defaults]
        if unknown:
            raise BmtError(f"{name} has no setting {listing(unknown)}. It has {listing(defaults, 20)}.")
        if label is not None and not isinstance(label, str):
            raise BmtError(f"A method's label must be text; got {label!r}.")
        plain = {key: value.item() if isinstance(value, np.generic) else value for key, value in settings.items()}
        for setting in METHODS[name].settings:
            if setting.name in plain:
                setting.check_type(plain[setting.name])
        changed = tuple((key, plain[key]) for key in defaults if plain.get(key, defaults[key]) != defaults[key])
        object.__setattr__(self, "name", name)
        object.__setattr__(self, "label", label or METHODS[name].title)
        object.__setattr__(self, "_changed", changed)

    @property
    def settings(self) -> dict[str, Any]:
        """Every setting, defaults included."""
        return METHODS[self.name].defaults | dict(self._changed)

    def replace(self, **settings: Any) -> "Method":
        """A copy with some settings changed.

        Parameters
        ----------
        **settings
            New values, or a new `label`.

        Returns
        -------
        Method
        """
        return Method(self.name, **{"label": self.label, **self.settings, **settings})

    def sharing(self, settings: Mapping[str, Any]) -> "Method":
        """A copy with those of the settings that this method has.

        Parameters
        ----------
        settings
            A dictionary, which may hold other methods' settings too.

        Returns
        -------
        Method
        """
        return self.replace(**{name: value for name, value in settings.items() if name in self.settings})

    def __call__(self, y: Any, X: Any, controls: Any = None, **settings: Any) -> Selection:
        entry = METHODS[self.name]
        values = dict(self._changed) | settings
        check_call(entry.settings, values)
        lacking = [role for role in ROLES if role in values and role not in entry.parameters]
        if lacking:
            raise SettingError(f"{entry.title} cannot take {listing(ROLES[role] for role in lacking)}.")
        return entry.function(y, X, controls, **values)

    def __repr__(self) -> str:
        label = [] if self.label == METHODS[self.name].title else [("label", self.label)]
        arguments = [repr(self.name), *(f"{key}={value!r}" for key, value in [*label, *self._changed])]
        return f"Method({', '.join(arguments)})"


def rule_of(method: Method) -> Any:
    """The rule of a staged method, with its settings."""
    entry = METHODS[method.name]
    values = method.settings
    assert entry.rule is not None
    check_values(entry.settings, values)
    return entry.rule(**{field.name: values[field.name] for field in fields(entry.rule)})


def as_method(selector: Selector) -> Method | None:
    """One of our methods as plain data, however it was given. None for any other function."""
    function, settings = unbound(selector)
    name = next((name for name, entry in METHODS.items() if entry.function is function), None)
    try:
        return None if name is None else Method(name, **settings)
    except BmtError:  # settings that are not plain data are for the function to judge
        return None


def unbound(method: Selector) -> tuple[Selector, dict[str, Any]]:
    """The function behind a Method or a partial, and the settings that are bound to it."""
    if type(method) is Method:  # a subclass may call something else
        return METHODS[method.name].function, dict(method._changed)
    return (method.func, method.keywords) if isinstance(method, partial) else (method, {})


def is_slow(method: Selector) -> bool:
    return any(entry.slow and entry.function is unbound(method)[0] for entry in METHODS.values())


def fit_on_part(method: Selector, y: Any, X: Any, controls: Any, **roles: Any) -> tuple[Selection, list[int]]:
    """Fit on a window or a resample, without the controls that are collinear there. Returns their positions too."""
    try:
        return method(y, X, controls if controls.shape[1] else None, **roles), []
    except CollinearControlsError as error:
        kept = np.delete(np.arange(controls.shape[1]), error.redundant)
        fewer = controls.iloc[:, kept] if isinstance(controls, pd.DataFrame) else controls[:, kept]
        return method(y, X, fewer, **roles), list(error.redundant)


def family_of(methods: Iterable[Selector]) -> Family:
    """That of the first method that is not linear, if there is one."""
    for method in methods:
        family = FAMILIES.get(unbound(method)[1].get("family", ""), LINEAR)
        if family is not LINEAR:
            return family
    return LINEAR

"""Checks on single settings. Each error gives the setting's name, the rule and the value found."""

import math
from collections.abc import Collection
from numbers import Integral, Real
from typing import Any

import numpy as np

from bmtlib.errors import BmtError


class SettingError(BmtError):
    """A setting is wrong whatever the data, so trying another window cannot help."""


def is_number(value: Any) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool) and -math.inf < float(value) < math.inf


def check_probability(name: str, value: Any) -> None:
    if not (is_number(value) and 0 < value < 1):
        raise SettingError(f"{name} must be a number strictly between 0 and 1, such as 0.05; got {value!r}.")


def check_positive(name: str, value: Any, *, or_zero: bool = False) -> None:
    if not (is_number(value) and (value > 0 or (or_zero and value == 0))):
        raise SettingError(f"{name} must be a number {'of at least' if or_zero else 'above'} 0; got {value!r}.")


def check_whole(name: str, value: Any, least: int, most: int | None = None) -> None:
    whole = isinstance(value, Integral) and not isinstance(value, bool)
    if not whole or value < least or (most is not None and value > most):
        limits = f"of at least {least}" if most is None else f"from {least} to {most}"
        raise SettingError(f"{name} must be a whole number {limits}; got {value!r}.")


def check_choice(name: str, value: Any, choices: Collection[str]) -> None:
    if not isinstance(value, str) or value not in choices:
        raise SettingError(f"{name} must be one of {', '.join(map(repr, choices))}; got {value!r}.")


def check_flag(name: str, value: Any) -> None:
    if not isinstance(value, bool | np.bool_):
        raise SettingError(f"{name} must be True or False; got {value!r}.")

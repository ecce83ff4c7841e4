"""Conditions that keep a part of the rows. They are plain data, and no text is evaluated."""

import operator
import re
from collections.abc import Iterable, Sequence
from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd

from bmtlib.checks import check_choice, is_number
from bmtlib.data import Dataset
from bmtlib.declaring import Kind, Rename
from bmtlib.errors import BmtError, listing

Condition = tuple[str, str, Any]  # a series, a comparison, and a number, a category's label, or several of them
ORDERINGS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
COMPARISONS = [*ORDERINGS, "==", "=", "!=", "in", "not in"]
EXAMPLE = "age >= 25 and sex = female"

_OUTSIDE_QUOTES = r'(?=(?:[^"]*"[^"]*")*[^"]*$)'
_COMPARISON = re.compile(rf"\s*(<=|>=|==|!=|[<>=≤≥≠]|\snot in\s|\sin\s)\s*{_OUTSIDE_QUOTES}")
_SIGNS = {"≤": "<=", "≥": ">=", "≠": "!="}
_WRITTEN = {comparison: sign for sign, comparison in _SIGNS.items()}
_MIRRORED = {"<": ">", "<=": ">=", ">": "<", ">=": "<="}


class Conditions(Kind):
    def plain(self, name: str, value: Any) -> tuple[Condition, ...]:
        is_list = isinstance(value, list | tuple)
        if not (is_list and all(isinstance(each, list | tuple) and len(each) == 3 for each in value)):
            raise BmtError(f'{name} takes a list of conditions, such as [("age", ">=", 25)]; got {value!r}.')
        return tuple(_checked(name, *each) for each in value)

    def words(self, value: Sequence[Condition]) -> str:
        return written(value) or "none"

    def series(self, value: Sequence[Condition]) -> list[str]:
        return [series for series, _, _ in value]

    def renamed(self, value: Sequence[Condition], rename: Rename) -> list[Any]:
        return [(rename(series), *rest) for series, *rest in value if rename(series)]


def _checked(name: str, series: Any, comparison: Any, value: Any) -> Condition:
    check_choice(f"A comparison in {name}", comparison, COMPARISONS)
    several = comparison.endswith("in")
    is_list = isinstance(value, Iterable) and not isinstance(value, str)
    items = [each.item() if isinstance(each, np.generic) else each for each in (value if is_list else [value])]
    fits = all(is_number(each) or (isinstance(each, str) and comparison not in ORDERINGS) for each in items)
    if not (isinstance(series, str) and items and fits and (several or not is_list)):
        wanted = "a number" if comparison in ORDERINGS else "numbers or labels" if several else "a number or a label"
        raise BmtError(f"In {name}, {comparison} takes a series and {wanted}; got {series!r} and {value!r}.")
    return series, comparison, tuple(items) if several else items[0]


def meeting(conditions: Sequence[Condition], frame: pd.DataFrame, data: Dataset) -> np.ndarray:
    """Marks the rows of `frame` that meet them all. A missing value meets none."""
    met = np.ones(len(frame), dtype=bool)
    for series, comparison, value in conditions:
        column = frame[series]
        if comparison in ORDERINGS:
            met &= ORDERINGS[comparison](column, value).to_numpy()
            continue
        codes = [_code(each, series, data) for each in (value if isinstance(value, tuple) else [value])]
        met &= (column.notna() & (column.isin(codes) != (comparison in ("!=", "not in")))).to_numpy()
    return met


def _code(value: Any, series: str, data: Dataset) -> float:
    labels = data.categories.get(series, {})
    text = _as_text(value).strip('"') if is_number(value) else value
    for same in (str, str.casefold):
        code = next((code for code, label in labels.items() if same(label) == same(text)), None)
        if code is not None:
            return code
    if is_number(value):
        return value
    holds = f"Its values are {listing(labels.values(), 12)}" if labels else "It holds numbers"
    raise BmtError(f"{series} has no value {value!r}. {holds}.")


def written(conditions: Sequence[Condition]) -> str:
    """As `parsed` reads them.

    >>> written([("age", ">=", 25), ("job", "in", ("Clerk", "Food and drink"))])
    'age ≥ 25 and job in Clerk, "Food and drink"'
    """
    parts = []
    for series, comparison, value in conditions:
        values = value if isinstance(value, tuple) else [value]
        parts.append(f"{_as_text(series)} {_WRITTEN.get(comparison, comparison)} {', '.join(map(_as_text, values))}")
    return " and ".join(parts)


def _as_text(value: Any) -> str:
    if is_number(value):
        return f"{value:.15g}"
    plain = not (re.search(r"[,;&]|\sand\s", value) or _COMPARISON.search(value)) and isinstance(_value(value), str)
    return value if plain else f'"{value}"'


def parsed(text: str) -> list[Condition]:
    """
    >>> parsed("25 <= age <= 54 and sex = female")
    [('age', '>=', 25), ('age', '<=', 54), ('sex', '=', 'female')]
    """
    conditions: list[Condition] = []
    for part in filter(str.strip, re.split(rf"(?:\sand\s|[;&]){_OUTSIDE_QUOTES}", text)):
        pieces = [_SIGNS.get(piece, piece.strip()) for piece in _COMPARISON.split(part)]
        if len(pieces) == 5 and pieces[1] in _MIRRORED:
            conditions.append((pieces[2].strip('"'), _MIRRORED[pieces[1]], _value(pieces[0])))
            pieces = pieces[2:]
        if len(pieces) != 3 or not all(pieces):
            raise BmtError(f"{part.strip()!r} is not a condition. Write it like: {EXAMPLE}")
        series, comparison, value = pieces
        values = tuple(_value(each.strip()) for each in re.split(f",{_OUTSIDE_QUOTES}", value))
        conditions.append((series.strip('"'), comparison, values if comparison.endswith("in") else _value(value)))
    return conditions


def _value(text: str) -> Any:
    for kind in (int, float):
        with suppress(ValueError):
            return kind(text)
    return text.strip('"')

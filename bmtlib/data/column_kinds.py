"""What a column is, if not an amount: an identifier, a weight or a code; and its likely codes for no answer."""

import re
from enum import StrEnum
from itertools import pairwise

import numpy as np

from bmtlib.data.dataset import Dataset
from bmtlib.data.rows import unit_numbers
from bmtlib.row_kind import RowKind

ID_NAME = re.compile(
    r"id(?:code|num|no|\d*|[_ .].*)|.*[_ .]id|.*(?-i:[a-z](?:ID|Id))|identifier|permno|gvkey|fips|ifs"
    r"|(?:hh|[fps]|case|person|firm|house|household|state|county|school|user|unit|row|resp|cps)idp?",
    re.IGNORECASE,
)
_PERSON_NUMBER = re.compile(r"(?:cb|hh)?serial(?:no)?|per(?:son)?_?(?:num|no)|sporder|seqn|line_?no", re.IGNORECASE)
_COUNTER_NAME = re.compile(r"(?:.*[_ .])?(?:no\.?|nr|key|row|obs|line|case|serial|#)|.*(?:code|num|number)", re.I)
_WEIGHT_NAME = re.compile(
    r"(?:per|person|hh|samp(?:le|ling)?|survey|final|finl|design|pop|rep|asec|earn|_?llcp|[pad]|psp|an)[_ .]?"
    r"(?:weights?|wght|wgt|wt)p?\d*|p?wgtp\d*|wt(?:ss|finl|int|mec|supp)\w*",
    re.IGNORECASE,
)
_ANY_WEIGHT = re.compile(r"weights?|wght|wgt|wt", re.IGNORECASE)
_OF_A_BODY = re.compile(r".*(?:height|bmi|length|mpg|waist).*|ht|hgt", re.IGNORECASE)
_CODE_NAME = re.compile(
    r"(?:state|county|country|region|province|district|village|division|occ(?:upation)?|ind(?:ustry)?|sector|marst"
    r"|marital|race|ethnic(?:ity)?|relig(?:ion)?|empstat|bpl)[_ .]?(?:fips?|icp|code|status|\d{4})?|.*[_ .]?code",
    re.IGNORECASE,
)
_NO_ANSWER = re.compile(r"[789]|9+[6-9]|7{2,}|8{2,}|-(?:[1-9]|9+[6-9]|6{2,}|7{2,}|8{2,}|10{2,})")
FEWEST_REPEATS = 3


class ColumnKind(StrEnum):
    AMOUNT = "amount"
    CATEGORY = "category"
    IDENTIFIER = "identifier"
    WEIGHT = "weight"


def column_kinds(data: Dataset) -> dict[str, ColumnKind]:
    """Of the columns that do not seem to be amounts."""
    ids = identifiers(data)
    return (
        dict.fromkeys(_weights(data, has_ids=bool(ids)), ColumnKind.WEIGHT)
        | dict.fromkeys(ids, ColumnKind.IDENTIFIER)
        | dict.fromkeys(data.categories, ColumnKind.CATEGORY)
    )


def bookkeeping(data: Dataset) -> list[str]:
    """The identifiers and the weights, which measure nothing."""
    return [name for name, kind in column_kinds(data).items() if kind is not ColumnKind.CATEGORY]


def identifiers(data: Dataset) -> list[str]:
    """The columns that are row numbers or ids.

    They hold whole numbers, and either are named as ids are, or differ for every row (in a panel, for every unit) and
    count one by one or are named like a number or a code. Over time they must do both, so a series that merely rises,
    or a trend, is not one.

    >>> import pandas as pd
    >>> identifiers(Dataset(pd.DataFrame({"idcode": [7, 7, 9, 9], "n": [1, 2, 3, 4], "age": [20, 31, 35, 60]})))
    ['idcode', 'n']
    """
    values = data.frame.to_numpy()
    units = unit_numbers(data.frame.index)
    firsts = np.unique(units, return_index=True)[1]
    one_series = data.kind is RowKind.TIME_SERIES
    found = []
    for place in np.flatnonzero((values[:10] % 1 == 0).all(axis=0)):
        name = data.frame.columns[place]
        column = values[:, place]
        if name in data.categories or (column != np.floor(column)).any():
            continue
        of_units = len(firsts) > 1 and (column == column[firsts][units]).all()
        marks = column[firsts] if of_units else column
        counts = bool((np.diff(marks) == 1).all())
        named_as_id = bool(ID_NAME.fullmatch(name) or _PERSON_NUMBER.fullmatch(name))
        signs = bool(_COUNTER_NAME.fullmatch(name)), counts
        if named_as_id:
            is_one = not one_series or counts or len(np.unique(column)) <= len(column) / 2
        else:
            is_one = all(signs) if data.dated and not of_units else any(signs)
            is_one = is_one and len(np.unique(marks)) == len(marks) > 2
        if is_one:
            found.append(name)
    return found


def _weights(data: Dataset, has_ids: bool) -> list[str]:
    """A column that is just called weight may be a car's or a baby's. It counts beside an identifier, and no height."""
    if data.kind is RowKind.TIME_SERIES:
        return []
    names = data.frame.columns.tolist()
    found = list(filter(_WEIGHT_NAME.fullmatch, names))
    if has_ids and not found and not any(map(_OF_A_BODY.fullmatch, names)):
        found = list(filter(_ANY_WEIGHT.fullmatch, names))
    return [name for name in found if data.frame[name].nunique() > 2]


def looks_like_a_code(name: str, data: Dataset) -> bool:
    """Whole numbers that recur, under a name such as state or marital status."""
    if name in data.categories or data.kind is RowKind.TIME_SERIES or not _CODE_NAME.fullmatch(name):
        return False
    values = data.frame[name].dropna()
    return bool((values % 1 == 0).all() and 2 < values.nunique() <= len(values) / 4)


def likely_codes(data: Dataset, names: list[str]) -> dict[str, list[float]]:
    """For each of these series that has any: numbers such as 77, 99 or -1 that repeat beyond a gap from the rest.

    >>> import pandas as pd
    >>> likely_codes(Dataset(pd.DataFrame({"owns": [1, 2, 1, 2, 7, 9, 9], "age": range(93, 100)})), ["owns", "age"])
    {'owns': [7.0, 9.0]}
    """
    if data.kind is RowKind.TIME_SERIES:
        return {}
    frame = data.frame
    values = frame.to_numpy()
    whole_ends = (np.fmax.reduce(values, axis=0) % 1 == 0) | (np.fmin.reduce(values, axis=0) % 1 == 0)
    suspects = set(frame.columns[whole_ends]) - set(data.categories)
    found = {name: _codes_in(frame[name].dropna().to_numpy()) for name in names if name in suspects}
    return {name: codes for name, codes in found.items() if codes}


def _codes_in(values: np.ndarray) -> list[float]:
    levels, counts = np.unique(values, return_counts=True)
    low = _beyond_a_gap(-levels, counts, sign=-1)
    high = _beyond_a_gap(levels[::-1], counts[::-1], sign=1)
    return sorted([*levels[:low].tolist(), *levels[len(levels) - high :].tolist()])


def _beyond_a_gap(levels: np.ndarray, counts: np.ndarray, sign: int) -> int:
    """How many of the levels, which fall from the most extreme, look like codes."""
    found = 0
    for count, (code, nearest) in enumerate(pairwise(levels[:-1][:7]), 1):
        if code <= 0 or not _NO_ANSWER.fullmatch(f"{sign * code:.15g}"):
            break
        if sign > 0:
            apart = code - nearest >= 3 and code >= 1.08 * nearest
        else:
            apart = code - nearest >= 2 and (nearest <= 0 or (code >= 3 * nearest and code > 9))
        if apart and counts[:count].sum() >= FEWEST_REPEATS and counts[:count].max() > 1:
            found = count
    return found

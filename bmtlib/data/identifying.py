"""Columns that say which row this is, and measure nothing."""

import re

import numpy as np

from bmtlib.data.dataset import Dataset
from bmtlib.data.rows import unit_numbers

ID_NAME = re.compile(
    r"id(?:code|num|no|\d*|[_ .].*)|.*[_ .]id|.*(?-i:[a-z](?:ID|Id))|identifier|permno|gvkey|fips|ifs"
    r"|(?:hh|[fps]|case|person|firm|house|household|state|county|school|user|unit|row)id",
    re.IGNORECASE,
)
_COUNTER_NAME = re.compile(r"(?:.*[_ .])?(?:no\.?|nr|key|row|obs|line|case|serial|#)|.*(?:code|num|number)", re.I)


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
    found = []
    for place in np.flatnonzero((values % 1 == 0).all(axis=0)):
        name = data.frame.columns[place]
        column = values[:, place]
        of_units = bool(data.units) and (column == column[firsts][units]).all()
        marks = column[firsts] if of_units else column
        distinct = len(np.unique(marks)) == len(marks) > 2
        signs = bool(_COUNTER_NAME.fullmatch(name)), bool((np.diff(marks) == 1).all())
        if ID_NAME.fullmatch(name) or (distinct and (all(signs) if data.dated and not of_units else any(signs))):
            found.append(name)
    return [name for name in found if name not in data.categories]

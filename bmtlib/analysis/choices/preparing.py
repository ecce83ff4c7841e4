"""The data as an analysis reads it: with its codes for no answer, its categories and its new series."""

from dataclasses import replace

import numpy as np

from bmtlib.analysis.choices.choices import Choices
from bmtlib.analysis.choices.new_series import Prepared, possible_recipes, with_new_series
from bmtlib.data import Dataset

NO_VALUE = "(none)"


def prepared(choices: Choices, data: Dataset) -> Prepared:
    """Data that is prepared already is returned as it is."""
    return with_new_series(choices.new_series, _reread(choices, data))


def prepared_as_far_as_possible(choices: Choices, data: Dataset) -> Prepared:
    """For choices that were made on other data."""
    data = _reread(choices, data)
    return with_new_series(possible_recipes(choices.new_series, data), data)


def preparation_of(choices: Choices) -> tuple[object, ...]:
    """The choices on which prepared data depends."""
    return choices.missing_codes, choices.categories, choices.gaps_as_level, choices.new_series


def _reread(choices: Choices, data: Dataset) -> Dataset:
    frame = data.frame
    categories = dict(data.categories)
    changed = {}
    for name, codes in choices.missing_codes.items():
        if name in frame and frame[name].isin(codes).any():
            changed[name] = frame[name].mask(frame[name].isin(codes))
            if name in categories:
                categories[name] = {code: label for code, label in categories[name].items() if code not in codes}
    for name in (*choices.categories, *choices.gaps_as_level):
        if name in frame and name not in categories:
            categories[name] = {code: f"{code:.15g}" for code in np.unique(changed.get(name, frame[name]).dropna())}
    for name in choices.gaps_as_level:
        if name in frame and changed.get(name, frame[name]).isna().any():
            code = max(categories[name], default=0) + 1
            changed[name] = changed.get(name, frame[name]).fillna(code)
            categories[name] = {**categories[name], code: NO_VALUE}
    if not changed and categories == data.categories:
        return data
    frame = frame.copy(deep=False)
    for name, values in changed.items():
        frame[name] = values
    return replace(data, frame=frame, categories=categories)

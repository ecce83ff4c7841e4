"""The groups that have effects, and the clusters."""

import pandas as pd

from bmtlib.analysis.choices.choices import Choices
from bmtlib.analysis.choices.derived import DATE, UNIT, absorbed
from bmtlib.data import Dataset
from bmtlib.errors import BmtError, listing


def labels(names: list[str], frame: pd.DataFrame) -> pd.DataFrame:
    """Each row's group in each of these sets."""
    levels = {UNIT: 0, DATE: 1}
    columns = {name: frame[name] if name in frame else frame.index.get_level_values(levels[name]) for name in names}
    return pd.DataFrame(columns, frame.index)


def check_groups(choices: Choices) -> None:
    sets = absorbed(choices)
    if len(sets) > 2:
        raise BmtError(f"At most two sets of effects can be absorbed; got {listing(sets)}. Make a category a control.")


def groupings(data: Dataset) -> list[str]:
    """The series that could define groups: categories, and whole numbers that repeat."""
    frame = data.frame.loc[:, (data.frame.fillna(0) % 1 == 0).all()]
    repeating = frame.columns[frame.nunique().between(2, len(frame) / 2)]
    return list(dict.fromkeys([*data.categories, *repeating]))

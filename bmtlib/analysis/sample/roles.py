"""The series that group and weight the rows. They are used as they stand in the file, at each row's own date."""

from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd

from bmtlib.analysis.choices.choices import Choices
from bmtlib.analysis.choices.derived import DATE, UNIT, absorbed
from bmtlib.analysis.sample.columns import Terms
from bmtlib.data import Dataset
from bmtlib.errors import BmtError, listing
from bmtlib.selection.problems.roles import check_weights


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
    frame = data.frame
    fractional = (frame.to_numpy() % 1 > 0).any(axis=0)
    repeating = [name for name in frame.columns[~fractional] if 2 <= frame[name].nunique() <= len(frame) / 2]
    return list(dict.fromkeys([*data.categories, *repeating]))


def among_controls(
    controls: Terms, categories: Mapping[str, Mapping[float, str]], rows: np.ndarray
) -> Iterator[tuple[str, np.ndarray]]:
    """The name of each group that the controls tell apart in these rows, and all its members."""
    dummies: dict[tuple[str, int], dict[str, np.ndarray]] = {}
    for name, values in zip(controls.names, controls.values.T, strict=True):
        source = controls.sources.get(name, (name, 0))
        levels = np.unique(values[rows])
        if source[0] in categories:
            dummies.setdefault(source, {})[name] = values == 1
        elif len(levels) == 2:
            yield from ((f"{name} = {level:g}", values == level) for level in levels)
    for (series, _), members in dummies.items():
        yield from members.items()
        labels = list(categories[series].values())
        base = [label for label in labels if not any(name.endswith(f": {label}") for name in members)]
        yield f"{series}: {' or '.join(base)}", ~np.any(list(members.values()), axis=0)


def weights_of(choices: Choices, data: Dataset, frame: pd.DataFrame, wanted: np.ndarray) -> pd.DataFrame:
    """At every row of `frame`. Only the `wanted` rows are checked, and some of them may have none, or zero."""
    name = choices.weights
    if name is None:
        return frame[[]]
    if name == choices.target:
        raise BmtError(f"{name} is both the target and the weights. Choose other weights, or none.")
    if name in data.categories:
        raise BmtError(f"{name} is a category, so it cannot weight the rows. Choose other weights, or none.")
    known = frame.loc[wanted, name].dropna()
    if known.empty:
        raise BmtError(f"The weights, {name}, are missing in every row of the sample. Choose other weights, or none.")
    check_weights(known.to_numpy(), known.index, f"The weights, {name},")
    return frame[[name]]


def possible_weights(data: Dataset, target: str) -> list[str]:
    """The series that vary and are never negative. A dummy is left out, since it only picks rows."""
    values = data.frame.to_numpy()
    positive = values > 0
    smallest = values.min(axis=0, where=positive, initial=np.inf)
    largest = values.max(axis=0, where=positive, initial=0)
    names = data.frame.columns[(smallest < largest) & ~(values < 0).any(axis=0)]
    return names.drop([target, *data.categories], errors="ignore").tolist()

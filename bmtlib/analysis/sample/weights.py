"""The series that weights the rows. It is used as it stands in the file, at each row's own date."""

import numpy as np
import pandas as pd

from bmtlib.analysis.choices.choices import Choices
from bmtlib.data import Dataset
from bmtlib.errors import BmtError
from bmtlib.selection.problems.roles import check_weights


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

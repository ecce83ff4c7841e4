"""Series that others add up to, exactly or but for rounding."""

from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd

from bmtlib.errors import BmtError
from bmtlib.selection.multiple_testing import bmt
from bmtlib.selection.problems.basis import SPAN, AbsorbedEffects, Basis, squares, unit_of
from bmtlib.selection.problems.inputs import as_columns
from bmtlib.selection.problems.roles import Roles

EXACT = 1e-10  # the share that is left. Files often hold numbers to seven digits
MOST_AT_ONCE = 300


def parts_of(y: pd.Series, offered: pd.DataFrame, fixed: pd.DataFrame, absorb: Any, most_left: float) -> list | None:
    """The offered columns that y cannot do without, if together they leave at most this share of it. Otherwise None.

    The share is of what the fixed columns and the absorbed effects leave.
    """
    columns = np.column_stack([y, fixed, offered]).astype(float)
    columns /= unit_of(columns)
    size = squares(columns[:, 0] - columns[:, 0].mean())
    groups = Roles.of(as_columns(y, "y"), absorb, None, None).groups
    effects = None if groups is None else AbsorbedEffects(groups)
    if effects:
        columns = effects.removed_from(columns)
    first = 1 + fixed.shape[1]
    basis = Basis(len(y), intercept=not effects, effects=effects).extended(columns[:, 1:first])
    whole = basis.extended(columns[:, first:])
    total = squares(basis.leftover(columns[:, 0]))
    left = squares(whole.leftover(columns[:, 0]))
    nothing = SPAN**2 * size
    if len(y) < 2 * (whole.rank - whole.absorbed) + whole.absorbed:  # many terms fit anything
        return None
    if left > most_left * total + nothing:
        return None
    independent = np.array(whole.independent[first - 1 :], dtype=bool)
    inverse = np.linalg.pinv(basis.leftover(columns[:, first:][:, independent]))
    losses = (inverse @ basis.leftover(columns[:, 0])) ** 2 / squares(inverse.T)  # from doing without each
    return offered.columns[independent][losses > left + nothing].tolist()


def exact_parts(y: pd.Series, X: pd.DataFrame, fixed: pd.DataFrame, absorb: Any) -> list:
    """Columns of X that, with the fixed ones, explain y exactly. Among very many, BMT looks for them."""
    whole_rows = X.notna().all(axis=1)
    if X.shape[1] <= min(MOST_AT_ONCE, whole_rows.sum() / 2 - fixed.shape[1] - 1):
        absorb = None if absorb is None else absorb[whole_rows]
        return parts_of(y[whole_rows], X[whole_rows], fixed[whole_rows], absorb, EXACT) or []
    X = X.dropna(axis=1)
    with suppress(BmtError):  # whatever is wrong with the sample is said when it is built
        selected = bmt(y, X, fixed, test_first_stage=True, absorb=absorb).selected
        return parts_of(y, X[selected], fixed, absorb, EXACT) or []
    return []

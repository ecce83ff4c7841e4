"""The transformations that we suggest for series that came without one."""

from collections.abc import Callable, Collection
from dataclasses import replace

import numpy as np
import pandas as pd

from bmtlib.data import Dataset, identifiers, suggest_transformations
from bmtlib.data.rows import rows_of
from bmtlib.row_kind import RowKind
from bmtlib.selection.diagnostics.influence import left_by_controls

PERSISTENT = 0.8  # first-order autocorrelation


def suggested_codes(
    data: Dataset, settled: Collection[str] = (), progress: Callable[[float], object] | None = None
) -> dict[str, int]:
    """Those other than "level", for the series that are not `settled` already.

    A panel's effects take out most trends, so its series get a code only where a trend remains.
    """
    if not data.dated:
        return {}
    passed_over = {name: 1 for name in [*settled, *identifiers(data)] if name in data.frame}
    codes = suggest_transformations(replace(data, codes={**data.codes, **passed_over}), progress=progress)["code"]
    codes = codes[codes != 1]
    if data.kind is RowKind.PANEL:
        codes = codes[[_trends_inside_units(data.frame[name].dropna()) for name in codes.index]]
    return {name: int(code) for name, code in codes.items()}


def _trends_inside_units(series: pd.Series) -> bool:
    left = left_by_controls(series, pd.DataFrame(index=series.index), absorb=series.index).to_numpy()
    return bool(np.nansum(left * rows_of(series).lag(left, 1)) > PERSISTENT * (left @ left))

"""The transformations that we suggest for series that came without one."""

from collections.abc import Callable, Collection
from dataclasses import replace

import pandas as pd

from bmtlib.analysis.sample.persistence import PERSISTENT, autocorrelation
from bmtlib.data import Dataset, identifiers, suggest_transformations
from bmtlib.row_kind import RowKind
from bmtlib.selection.diagnostics.influence import left_by_controls

DIFFERENCED = {1: 2, 4: 5}  # unit-root tests have little power on a few dates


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
    if data.kind is RowKind.PANEL:
        trending = [name for name in codes.index if _trends_inside_units(data, name)]
        codes = codes[trending].replace(DIFFERENCED)
    return {name: int(code) for name, code in codes.items() if code != 1}


def _trends_inside_units(data: Dataset, name: str) -> bool:
    """A switch that stays on is persistent, but is no trend."""
    series = data.frame[name].dropna()
    if series.nunique() <= 2 or name in data.categories:
        return False
    left = left_by_controls(series, pd.DataFrame(index=series.index), absorb=series.index)
    return autocorrelation(left, unit_effects=True) > PERSISTENT

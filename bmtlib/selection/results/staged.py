"""What BMT and OCMT add to a Selection: their stages."""

from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from bmtlib.selection.problems.basis import Basis
from bmtlib.selection.results.selection import Selection
from bmtlib.selection.rules import Run


class StagedSelection(Selection):
    """The result of BMT or OCMT."""

    def __init__(self, *common: Any, basis: Basis, run: Run) -> None:
        super().__init__(*common)
        self._basis = basis
        self._stages = run.stages
        self._stop_reason = run.stop_reason
        self._entry_stages = run.entry_stages[self._positions].tolist()

    @property
    def _stage_index(self) -> pd.Index:
        return pd.RangeIndex(1, len(self._stages) + 1, name="stage")

    @cached_property
    def _candidate_index(self) -> pd.Index:
        """Pages ask for the t-ratios many times, and thousands of names are slow to index."""
        return pd.Index(self._candidates)

    @property
    def t_ratios(self) -> pd.DataFrame:
        """A row per stage, the stopping stage too. NaN where a candidate is in the model or is not tested."""
        values = np.reshape([stage.t for stage in self._stages], (-1, len(self._candidates)))
        return pd.DataFrame(values, self._stage_index, self._candidate_index.view())

    @property
    def critical_values(self) -> pd.Series:
        """The threshold at each stage."""
        return pd.Series([stage.critical for stage in self._stages], self._stage_index, float, "threshold")

    @property
    def entry_stages(self) -> dict[Any, int]:
        """The stage at which each selected candidate entered."""
        return dict(zip(self.selected, self._entry_stages, strict=True))

    @property
    def stop_reason(self) -> str:
        """Why the run stopped, in words."""
        return self._stop_reason

"""What BMT and OCMT add to a Selection: their stages."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from bmtlib.selection.basis import Basis
from bmtlib.selection.result import Selection


@dataclass(frozen=True)
class Stage:
    t: np.ndarray
    critical: float
    tests: int
    df: int
    entered: list[int]

    @property
    def passes(self) -> np.ndarray:
        return np.abs(self.t) > self.critical


class StagedSelection(Selection):
    """The result of BMT or OCMT."""

    def __init__(self, *common: Any, basis: Basis, stages: list[Stage], stop_reason: str) -> None:
        super().__init__(*common)
        self._basis = basis
        self._stages, self._stop_reason = stages, stop_reason

    @property
    def _stage_index(self) -> pd.Index:
        return pd.RangeIndex(1, len(self._stages) + 1, name="stage")

    @property
    def t_ratios(self) -> pd.DataFrame:
        """A row per stage, the stopping stage too. NaN where a candidate is in the model or is not tested."""
        values = np.reshape([stage.t for stage in self._stages], (-1, len(self._candidates)))
        return pd.DataFrame(values, self._stage_index, self._candidates)

    @property
    def critical_values(self) -> pd.Series:
        return pd.Series([stage.critical for stage in self._stages], self._stage_index, float, "threshold")

    @property
    def entry_stages(self) -> dict[Any, int]:
        """The stage at which each selected candidate entered."""
        return {self._candidates[j]: number for number, stage in enumerate(self._stages, 1) for j in stage.entered}

    @property
    def stop_reason(self) -> str:
        return self._stop_reason

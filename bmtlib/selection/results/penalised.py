"""What the Lassos add to a Selection: their penalty path."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from bmtlib.selection.results.selection import Selection


@dataclass(frozen=True)
class PenaltyPath:
    penalties: np.ndarray
    criterion: np.ndarray
    criterion_name: str
    columns: np.ndarray  # positions among the candidates
    coefficients: np.ndarray  # a row per penalty, per standard deviation of each column
    scales: np.ndarray  # those standard deviations
    best: int


class PenalisedSelection(Selection):
    """The result of the Lasso or the adaptive Lasso. `params` is least squares on what was selected."""

    def __init__(self, *common: Any, path: PenaltyPath) -> None:
        super().__init__(*common)
        self._path = path

    @property
    def penalty(self) -> float:
        """The chosen penalty, as scikit-learn's `alpha` on the standardised candidates."""
        return float(self._path.penalties[self._path.best])

    @property
    def penalty_path(self) -> pd.DataFrame:
        """Coefficients per standard deviation: a row for each penalty tried, a column per candidate."""
        values = np.zeros((len(self._path.penalties), len(self._candidates)))
        values[:, self._path.columns] = self._path.coefficients
        return pd.DataFrame(values, pd.Index(self._path.penalties, name="penalty"), self._candidates)

    @property
    def validation_curve(self) -> pd.Series:
        """What tuning minimised, by penalty: BIC, or the validation mean squared error or log loss."""
        penalties = pd.Index(self._path.penalties, name="penalty")
        return pd.Series(self._path.criterion, penalties, name=self._path.criterion_name, copy=True)

    @property
    def penalised_params(self) -> pd.Series:
        """The shrunken coefficients of the selected candidates, in their own units."""
        values = np.zeros(len(self._candidates))
        values[self._path.columns] = self._path.coefficients[self._path.best] / self._path.scales
        return pd.Series(values[self._positions], self.selected, name="penalised")

"""What a method returns: the selected set, the least-squares fit on it, and how it was reached."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from bmtlib.errors import BmtError, listing
from bmtlib.selection.basis import Basis
from bmtlib.selection.covariance import Covariance
from bmtlib.selection.inputs import Columns, Problem, as_columns, as_controls, shared_index
from bmtlib.selection.regression import Regression
from bmtlib.selection.threshold import Threshold

CAVEAT = "Standard errors treat the selected model as given, which is justified only in large samples."


class Selection:
    """A read-only result of labelled pandas values. They are built on demand, so loops do not pay for them."""

    def __init__(
        self, method: str, problem: Problem, positions: Sequence[int], covariance: Covariance, notes: list[str]
    ) -> None:
        self._method, self._covariance, self._notes = method, covariance, notes
        self._target, self._index, self._intercept = problem.target, problem.index, problem.basis.intercept
        self._basis = problem.basis
        self._candidates, self._controls = problem.candidates.names, problem.controls.names
        self._by_name = problem.candidates.index is not None, problem.controls.index is not None
        self._positions = list(positions)
        self._y = problem.y.copy()
        self._columns = np.hstack([problem.controls.values, problem.candidates.values[:, self._positions]])

    @cached_property
    def _fit(self) -> Regression:
        return Regression(self._y, self._columns, len(self._controls), self._basis, self._covariance)

    @cached_property
    def _terms(self) -> pd.Index:
        names = [*self._controls, *self.selected]
        constant = "const"
        while constant in self._controls or constant in self._candidates:
            constant += "_"
        return pd.Index([constant] * self._intercept + names, tupleize_cols=False)

    @property
    def method(self) -> str:
        return self._method

    @property
    def target(self) -> Hashable:
        return self._target

    @property
    def selected(self) -> list[Any]:
        """Names in order of entry; positions, if X was a bare array."""
        return [self._candidates[j] for j in self._positions]

    @property
    def nobs(self) -> int:
        return len(self._y)

    @property
    def cov(self) -> str:
        """The kind of standard error, in words."""
        return str(self._covariance)

    @property
    def params(self) -> pd.Series:
        return pd.Series(self._fit.params, self._terms, name="coefficient", copy=True)

    @property
    def std_errors(self) -> pd.Series:
        return pd.Series(self._fit.std_errors, self._terms, name="std_error", copy=True)

    @property
    def pvalues(self) -> pd.Series:
        """Two-sided, from Student's t, for every kind of standard error."""
        return pd.Series(self._fit.pvalues, self._terms, name="p_value")

    @property
    def regressors(self) -> pd.DataFrame:
        """The final regression's columns, in the order of `params`."""
        return pd.DataFrame(
            np.hstack([np.ones((self.nobs, int(self._intercept))), self._columns]), self._index, self._terms
        )

    @property
    def residuals(self) -> pd.Series:
        return pd.Series(self._fit.residuals, self._index, name="residual", copy=True)

    @property
    def fitted(self) -> pd.Series:
        return pd.Series(self._y - self._fit.residuals, self._index, name="fitted")

    @property
    def bic(self) -> float:
        """T log(RSS / T) + K log T, with K counting every coefficient."""
        return self._fit.bic

    @property
    def rmse(self) -> float:
        """The root of RSS / T."""
        return float(np.sqrt(self._fit.rss / self.nobs))

    @property
    def rsquared(self) -> float:
        return self._fit.rsquared

    @property
    def saturated(self) -> bool:
        """Whether the model uses up every row, and so has no standard errors, BIC or RMSE."""
        return self._fit.saturated

    @property
    def notes(self) -> list[str]:
        notes = list(self._notes)
        if self.saturated:
            notes.append(
                f"The model is saturated: {len(self._terms)} coefficients on {self.nobs} rows. Its coefficients are "
                "minimum-norm, and it has no standard errors, BIC or in-sample RMSE."
            )
        if omitted := [self._terms[j + self._intercept] for j in self._fit.omitted]:
            notes.append(
                f"Selected, but exactly collinear with earlier terms, so held at zero: {listing(omitted, 20)}."
            )
        return notes

    def predict(self, X: Any, controls: Any = None) -> Any:
        """Predictions for new rows: a Series for pandas input, else an array. Only the model's columns are read."""
        candidates = as_columns(X, "X")
        kept = as_controls(controls, len(candidates.values))
        if controls is None and self._controls:
            raise BmtError(f"The model has controls ({listing(self._controls)}). Pass their values too.")
        index = shared_index(candidates, kept)
        values = np.hstack(
            [
                _model_columns(kept, self._controls, range(len(self._controls)), self._by_name[1]),
                _model_columns(candidates, self._candidates, self._positions, self._by_name[0]),
            ]
        )
        predictions = self._fit.constant + values @ self._fit.slopes
        return predictions if index is None else pd.Series(predictions, index, name=self._target)

    def tidy(self) -> pd.DataFrame:
        """A row per term: coefficient, std_error, t_value and p_value."""
        t_values = pd.Series(self._fit.t_values, self._terms, name="t_value")
        return pd.concat([self.params, self.std_errors, t_values, self.pvalues], axis=1).rename_axis("term")

    def summary(self) -> str:
        lines = [
            f"{self.method} selected {len(self._positions)} of {len(self._candidates)} candidates for {self.target}",
            "",
            self.tidy().rename_axis(None).to_string(float_format="{:.4g}".format, na_rep=""),
            "",
            f"Rows: {self.nobs}" + ("" if self.saturated else f"   R²: {self.rsquared:.4f}   BIC: {self.bic:.2f}"),
            f"Standard errors: {self.cov}.",
            CAVEAT,
        ]
        return "\n".join(lines + self.notes)

    def __repr__(self) -> str:
        return self.summary()


def candidate_slopes(fit: Selection) -> tuple[list[int], np.ndarray]:
    """The selected positions and their coefficients, for loops that cannot afford pandas."""
    return fit._positions, fit._fit.slopes[len(fit._controls) :]


def _model_columns(table: Columns, names: Sequence[Hashable], positions: Sequence[int], by_name: bool) -> np.ndarray:
    wanted = [names[j] for j in positions]
    if by_name and table.index is not None:
        if absent := [name for name in wanted if name not in table.names]:
            raise BmtError(f"The model needs {listing(absent)}, which {table.role} lacks.")
        positions = [table.names.index(name) for name in wanted]
    elif len(table.names) != len(names):
        raise BmtError(f"The model was fitted with {len(names)} columns in {table.role}; got {len(table.names)}.")
    used = Columns(table.role, table.values[:, list(positions)], wanted, table.index)
    used.checked_squares()
    return used.values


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

    def __init__(self, *common: Any, basis: Basis, stages: list[Stage], threshold: Threshold, stop_reason: str) -> None:
        super().__init__(*common)
        self._basis = basis
        self._stages, self._threshold, self._stop_reason = stages, threshold, stop_reason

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
        """What tuning minimised, by penalty: the validation mean squared error, or BIC."""
        penalties = pd.Index(self._path.penalties, name="penalty")
        return pd.Series(self._path.criterion, penalties, name=self._path.criterion_name, copy=True)

    @property
    def penalised_params(self) -> pd.Series:
        """The shrunken coefficients of the selected candidates, in their own units."""
        values = np.zeros(len(self._candidates))
        values[self._path.columns] = self._path.coefficients[self._path.best] / self._path.scales
        return pd.Series(values[self._positions], self.selected, name="penalised")

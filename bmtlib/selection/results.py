"""What a method returns: the selected set and the regression on it, with its stages or its penalty path."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from bmtlib import showing
from bmtlib.checks import check_probability
from bmtlib.errors import BmtError, listing
from bmtlib.selection.families import FAMILIES
from bmtlib.selection.families.family import Fit
from bmtlib.selection.fits.covariance import Covariance
from bmtlib.selection.problems.basis import Basis
from bmtlib.selection.problems.inputs import Columns, as_columns, as_controls, shared_index
from bmtlib.selection.problems.problem import Problem
from bmtlib.selection.rules import Run

CAVEAT = "Standard errors treat the selected model as given, which is justified only in large samples."
WEIGHTED = "The rows are weighted, in the estimates and in the measures of fit."


class Selection(showing.AsTable):
    """A read-only result of labelled pandas values. They are built on demand, so loops do not pay for them."""

    def __init__(
        self, method: str, problem: Problem, positions: Sequence[int], covariance: Covariance, notes: list[str]
    ) -> None:
        self._method = method
        self._covariance = covariance
        self._notes = notes
        self._target = problem.target
        self._index = problem.index
        self._intercept = problem.basis.intercept
        self._basis = problem.basis
        self._set_aside = problem.set_aside
        self._candidates = problem.candidates.names
        self._controls = problem.controls.names
        self._by_name = problem.candidates.index is not None, problem.controls.index is not None
        self._positions = list(positions)
        self._family = FAMILIES[problem.family]
        self._y = problem.y.copy()
        self._y_as_given = problem.y_as_given.copy()
        self._columns = np.concatenate([problem.controls.values.T, problem.candidates.values.T[self._positions]]).T

    @cached_property
    def _fit(self) -> Fit:
        return self._family.fit(self._y, self._columns, len(self._controls), self._basis, self._covariance)

    @cached_property
    def _terms(self) -> pd.Index:
        names = [*self._controls, *self.selected]
        constant = "const"
        while constant in self._controls or constant in self._candidates:
            constant += "_"
        return pd.Index([constant, *names] if self._intercept else names, tupleize_cols=False)

    @property
    def method(self) -> str:
        """The method's title."""
        return self._method

    @property
    def target(self) -> Hashable:
        """The target's name."""
        return self._target

    @property
    def selected(self) -> list[Any]:
        """Names in order of entry; positions, if X was a bare array."""
        return [self._candidates[j] for j in self._positions]

    @property
    def outliers(self) -> list[Any]:
        """The labels of the rows set aside; positions, for bare arrays. The fit is to the other rows."""
        return list(self._set_aside)

    @property
    def nobs(self) -> int:
        """The number of rows in the final regression."""
        return len(self._y)

    @property
    def cov(self) -> str:
        """The kind of standard error, in words."""
        return str(self._covariance)

    @property
    def params(self) -> pd.Series:
        """The coefficients. The intercept is called `const`."""
        return pd.Series(self._fit.params, self._terms, name="coefficient", copy=True)

    @property
    def std_errors(self) -> pd.Series:
        """The coefficients' standard errors, which treat the selected model as given."""
        return pd.Series(self._fit.std_errors, self._terms, name="std_error", copy=True)

    @property
    def pvalues(self) -> pd.Series:
        """Two-sided, from Student's t in least squares, and from the normal distribution in a logit."""
        return pd.Series(self._fit.pvalues, self._terms, name="p_value")

    @property
    def cov_params(self) -> pd.DataFrame:
        """The coefficients' covariance matrix."""
        return pd.DataFrame(self._fit.cov_params, self._terms, self._terms)

    def conf_int(self, level: float = 0.95) -> pd.DataFrame:
        """Confidence intervals for the coefficients.

        Parameters
        ----------
        level
            Their coverage.

        Returns
        -------
        pandas.DataFrame
            A row for each term, with `lower` and `upper`.
        """
        check_probability("level", level)
        reach = special.stdtrit(self._fit.t_df, (1 + level) / 2) * self.std_errors
        return pd.DataFrame({"lower": self.params - reach, "upper": self.params + reach})

    @property
    def family(self) -> str:
        """ "linear" or "logit"."""
        return self._family.name

    def marginal_effects(self) -> pd.DataFrame:
        """A logit's average marginal effects on the probability, each term taken by itself.

        Returns
        -------
        pandas.DataFrame
            A row for each term, with `effect` and `std_error`.
        """
        effects, std_errors = self._family.marginal_effects(self._fit)
        return pd.DataFrame({"effect": effects, "std_error": std_errors}, self._terms[int(self._intercept) :])

    @property
    def absorbed(self) -> int:
        """How many group effects were projected out. R² is then of what they leave."""
        return self._basis.absorbed

    @property
    def regressors(self) -> pd.DataFrame:
        """The final regression's columns, in the order of `params`, less any absorbed effects."""
        ones = np.ones((self.nobs, int(self._intercept)))
        return pd.DataFrame(np.hstack([ones, self._basis.weighting.removed(self._columns)]), self._index, self._terms)

    @property
    def weights(self) -> pd.Series | None:
        """The rows' weights, scaled to average one. None if they are equal. R², RMSE and BIC are weighted too."""
        values = self._basis.weighting.values
        return None if values is None else pd.Series(values, self._index, name="weight", copy=True)

    @property
    def _residuals(self) -> np.ndarray:
        return self._basis.weighting.removed(self._fit.residuals)

    @property
    def residuals(self) -> pd.Series:
        """The target minus its fitted value, for each row."""
        return pd.Series(self._residuals, self._index, name="residual", copy=True)

    @property
    def fitted(self) -> pd.Series:
        """The fitted value of each row; a probability, in a logit."""
        return pd.Series(self._y_as_given - self._residuals, self._index, name="fitted")

    @property
    def bic(self) -> float:
        """T log(RSS / T) + K log T, with K counting every coefficient. A logit starts from its deviance."""
        return self._fit.bic

    @property
    def rmse(self) -> float:
        """The root of RSS / T."""
        return float(np.sqrt(self._fit.rss / self.nobs))

    @property
    def rsquared(self) -> float:
        """R² of the final regression; McFadden's, in a logit."""
        return self._fit.rsquared

    @property
    def saturated(self) -> bool:
        """Whether the model uses up every row, or separates the outcomes. It then has no standard errors or BIC."""
        return self._fit.saturated

    @property
    def notes(self) -> list[str]:
        """Sentences on anything unusual in the run."""
        notes = list(self._notes)
        if self.saturated:
            notes.append(self._family.saturation_note.format(terms=len(self._terms), rows=self.nobs))
        omitted = [self._terms[j + self._intercept] for j in self._fit.omitted]
        if omitted:
            notes.append(
                f"Selected, but exactly collinear with earlier terms, so held at zero: {listing(omitted, 20)}."
            )
        return notes

    def predict(self, X: Any, controls: Any = None) -> Any:
        """Predict new rows. Only the model's own columns are read.

        Parameters
        ----------
        X, controls
            The candidates and the controls, as they were given to the method.

        Returns
        -------
        pandas.Series or numpy.ndarray
            A Series for pandas input. In a logit they are probabilities.
        """
        if self.absorbed:
            raise BmtError("The model's effects were absorbed, not estimated, so it cannot predict new rows.")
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
        predictions = self._family.prediction(self._fit.constant + values @ self._fit.slopes)
        return predictions if index is None else pd.Series(predictions, index, name=self._target)

    def tidy(self) -> pd.DataFrame:
        """The final regression as a table.

        Returns
        -------
        pandas.DataFrame
            A row for each term, with `coefficient`, `std_error`, `t_value` and `p_value`.
        """
        t_values = pd.Series(self._fit.t_values, self._terms, name="t_value")
        return pd.concat([self.params, self.std_errors, t_values, self.pvalues], axis=1).rename_axis("term")

    def summary(self) -> str:
        """The selection and its regression, as text to print.

        Returns
        -------
        str
        """
        lines = [
            f"{self.method} selected {len(self._positions)} of {len(self._candidates)} candidates for {self.target}",
            "",
            self.tidy().rename_axis(None).to_string(float_format="{:.4g}".format, na_rep=""),
            "",
            f"Rows: {self.nobs}" + ("" if self.saturated else f"   R²: {self.rsquared:.4f}   BIC: {self.bic:.2f}"),
            f"Standard errors: {self.cov}.",
            CAVEAT,
            *self._family.fit_notes,
        ]
        if self.absorbed:
            lines.append(f"Effects absorbed: {self.absorbed:,}. R² is of the variation left after them.")
        if self._basis.weighting:
            lines.append(WEIGHTED)
        if self.outliers:
            lines.append(f"Rows set aside as outliers: {listing(self.outliers, 30)}.")
        return "\n".join(lines + self.notes)

    def plot(self, *, labels: Mapping[Any, str] | None = None) -> "showing.Figure":
        """Draw the t-ratio path of BMT or OCMT, a Lasso's penalty path, or else the fit.

        Parameters
        ----------
        labels
            A description for each series' name.

        Returns
        -------
        plotly.graph_objects.Figure
        """
        return showing.figure(self, labels=labels)

    def __repr__(self) -> str:
        return self.summary()


def bare_model(fit: Selection) -> tuple[list[int], Fit]:
    """The selected positions and the final regression, for loops that cannot afford pandas."""
    return fit._positions, fit._fit


def _model_columns(table: Columns, names: Sequence[Hashable], positions: Sequence[int], by_name: bool) -> np.ndarray:
    wanted = [names[j] for j in positions]
    if by_name and table.index is not None:
        absent = [name for name in wanted if name not in table.names]
        if absent:
            raise BmtError(f"The model needs {listing(absent)}, which {table.role} lacks.")
        positions = [table.names.index(name) for name in wanted]
    elif len(table.names) != len(names):
        raise BmtError(f"The model was fitted with {len(names)} columns in {table.role}; got {len(table.names)}.")
    used = Columns(table.role, table.values[:, list(positions)], wanted, table.index)
    used.checked_squares()
    return used.values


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
        values = np.reshape([stage.t for stage in self._stages], (len(self._stages), len(self._candidates)))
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
        """Coefficients per standard deviation, with a row for each penalty tried and a column per candidate."""
        values = np.zeros((len(self._path.penalties), len(self._candidates)))
        values[:, self._path.columns] = self._path.coefficients
        return pd.DataFrame(values, pd.Index(self._path.penalties, name="penalty"), self._candidates)

    @property
    def validation_curve(self) -> pd.Series:
        """What tuning minimised, by penalty. It is BIC, or the validation mean squared error or log loss."""
        penalties = pd.Index(self._path.penalties, name="penalty")
        return pd.Series(self._path.criterion, penalties, name=self._path.criterion_name, copy=True)

    @property
    def penalised_params(self) -> pd.Series:
        """The shrunken coefficients of the selected candidates, in their own units."""
        values = np.zeros(len(self._candidates))
        values[self._path.columns] = self._path.coefficients[self._path.best] / self._path.scales
        return pd.Series(values[self._positions], self.selected, name="penalised")

"""Each method's selection on one sample, with its scores on the held-out rows and a logit's marginal effects."""

from collections.abc import Iterator, Mapping
from functools import cached_property

import numpy as np
import pandas as pd
from scipy import special

from bmtlib import showing
from bmtlib.analysis.checks.selection_warnings import find_warnings
from bmtlib.analysis.choices.choices import Choices
from bmtlib.analysis.choices.new_series import Prepared, ingredients
from bmtlib.analysis.remedies import AnalysisWarning
from bmtlib.analysis.sample.for_effects.cause import code_of
from bmtlib.analysis.sample.plan import Plan, make_plan
from bmtlib.analysis.sample.related import related_in_words
from bmtlib.analysis.sample.sample import Sample
from bmtlib.analysis.sample.terms import dated_name
from bmtlib.checks import check_choice
from bmtlib.selection import Selection
from bmtlib.selection.problems.weighting import Weighting


class Results(Mapping[str, Selection], showing.AsTable):
    """A `Selection` for each method's label."""

    def __init__(self, sample: Sample, fits: Mapping[str, Selection], choices: Choices, data: Prepared) -> None:
        self._sample = sample
        self._fits = dict(fits)
        self._asked = (choices, data)

    def __getitem__(self, label: str) -> Selection:
        return self._fits[label]

    def __iter__(self) -> Iterator[str]:
        return iter(self._fits)

    def __len__(self) -> int:
        return len(self._fits)

    @property
    def sample(self) -> Sample:
        """The `Sample` on which the methods were run."""
        return self._sample

    @cached_property
    def warnings(self) -> list[AnalysisWarning]:
        """Reasons to doubt the selections, the gravest first. Each one's `remedy` is an Analysis, or None."""
        return find_warnings(*self._asked, self._fits)

    @property
    def forecasts(self) -> pd.DataFrame:
        """Predictions for the held-out rows, a column per method."""
        _, X, controls = self.sample.test
        made = {label: fit.predict(X, controls) for label, fit in self.items()} if len(X) else None
        return pd.DataFrame(made, X.index, list(self), dtype=float)

    @property
    def scores(self) -> pd.DataFrame:
        """Each method's size, rmse and bic on the training rows, and its rmsfe and r2_oos on any held-out ones."""
        rows = {label: (len(fit.selected), fit.rmse, fit.bic) for label, fit in self.items()}
        table = pd.DataFrame.from_dict(rows, orient="index", columns=["size", "rmse", "bic"])
        outcomes = self.sample.test.y
        if len(outcomes):
            weighting = self.sample.weighting(self.sample.test)
            mean = self.sample.weighting(self.sample.train).average(self.sample.train.y)
            squared = weighting.average(self.forecasts.rsub(outcomes, axis=0) ** 2)
            table["rmsfe"] = np.sqrt(squared)
            table["r2_oos"] = 1 - squared / weighting.average((outcomes - mean) ** 2)
        return table

    def marginal_effects(self, method: str | None = None) -> pd.DataFrame:
        """A logit's average marginal effects, by series.

        A series' squares and products count toward its own row, and a dummy has its change in probability.

        Parameters
        ----------
        method
            A method's label. By default the first.

        Returns
        -------
        pandas.DataFrame
        """
        method = next(iter(self)) if method is None else method
        check_choice("method", method, list(self))
        return Margins(self[method], self.sample, make_plan(*self._asked)).table()

    def plot(self, *, method: str | None = None) -> "showing.Figure":
        """Draw one method's path, with the series' labels.

        Parameters
        ----------
        method
            A method's label. By default the first.

        Returns
        -------
        plotly.graph_objects.Figure
        """
        method = next(iter(self)) if method is None else method
        check_choice("method", method, list(self))
        return self[method].plot(labels=self.sample.labels)

    def __repr__(self) -> str:
        chosen = [f"{label}: {', '.join(fit.selected) or 'nothing'}" for label, fit in self.items()]
        related = related_in_words(self.sample.removed, self._asked[0])
        return "\n".join(
            [*chosen, "", self.scores.to_string(), *related, *(f"Warning: {each}" for each in self.warnings)]
        )


class Margins:
    """Each term of the model is a product of factors: one for most terms, and two for a square or a product."""

    def __init__(self, fit: Selection, sample: Sample, plan: Plan) -> None:
        fit.marginal_effects()  # least squares has none, and says so
        self._fit = fit
        self._plan = plan
        self._design = fit.regressors
        self._rows = self._design.index
        self._shares = Weighting(fit.weights).of_each(fit.nobs)
        self._sources = plan.candidates.sources | plan.controls.sources
        self._columns = {name: column for part in sample.train[1:] for name, column in part.loc[self._rows].items()}
        self._factors = {term: self._factors_of(term) for term in fit.params.index if term in self._columns}
        self._names = list(dict.fromkeys(name for factors in self._factors.values() for name in factors))

    def _factors_of(self, column: str) -> list[str]:
        parts = self._plan.candidates.factors.get(column) or self._made_of(column)
        return [factor for part in parts for factor in self._factors_of(part)] or [column]

    def _made_of(self, column: str) -> list[str]:
        """The two columns of a product that the user made, if no transformation comes between."""
        choices = self._plan.choices
        data = self._plan.data
        series, lag = self._sources.get(column, ("", 0))
        recipe = choices.new_series.get(series)
        if recipe is None or recipe[0] != "product":
            return []
        if any(code_of(name, choices, data) != 1 for name in [series, *ingredients(recipe)]):
            return []
        return [self._column_for(name, lag) for name in ingredients(recipe)]

    def _column_for(self, series: str, lag: int) -> str:
        """It is taken from the data if the sample lacks it."""
        name = next((each for each in self._columns if self._sources.get(each) == (series, lag)), None)
        if name is None:
            name = dated_name(series, lag) if lag else series
            rows = self._plan.rows
            values = rows.lag(self._plan.data.frame[series].reindex(rows.index).to_numpy(), lag)
            column = pd.Series(values, rows.index).loc[self._rows]
            self._columns[name] = column.fillna(column.mean())
            self._sources[name] = (series, lag)
        return name

    def table(self) -> pd.DataFrame:
        """A row per series, with `effect` and its `std_error` by the delta method."""
        covariance = np.nan_to_num(self._fit.cov_params.to_numpy())  # an omitted term is held at zero
        rows = {}
        for name in self._names:
            effect, gradient = self._change(name) if self._columns[name].nunique() == 2 else self._slope(name)
            rows[name] = [effect, np.sqrt(gradient @ covariance @ gradient) or np.nan]
        return pd.DataFrame.from_dict(rows, orient="index", columns=["effect", "std_error"], dtype=float)

    def _product(self, factors: list[str], values: Mapping[str, float]) -> np.ndarray:
        product = np.ones(len(self._rows))
        for name in factors:
            product = product * values.get(name, self._columns[name].to_numpy())
        return product

    def _mean(self, values: np.ndarray) -> np.ndarray:
        return self._shares @ values / len(values)

    def _slope(self, name: str) -> tuple[float, np.ndarray]:
        design = self._design.to_numpy()
        moves = np.zeros(design.shape)
        for term, factors in self._factors.items():
            if name in factors:
                rest = list(factors)
                rest.remove(name)
                moves[:, self._design.columns.get_loc(term)] = factors.count(name) * self._product(rest, {})
        params = self._fit.params.to_numpy()
        probability = special.expit(design @ params)
        steepness = probability * (1 - probability)
        slopes = steepness * (moves @ params)
        gradient = steepness[:, None] * moves + (slopes * (1 - 2 * probability))[:, None] * design
        return float(self._mean(slopes)), self._mean(gradient)

    def _change(self, name: str) -> tuple[float, np.ndarray]:
        """From its lower value to its higher. A category is set against those that have no term."""
        source = self._sources.get(name)
        siblings = {each: 0.0 for each in self._names if source and self._sources.get(each) == source}
        column = self._columns[name]
        high, high_gradient = self._mean_probability(siblings | {name: column.max()})
        low, low_gradient = self._mean_probability(siblings | {name: column.min()})
        return high - low, high_gradient - low_gradient

    def _mean_probability(self, values: Mapping[str, float]) -> tuple[float, np.ndarray]:
        design = self._design.to_numpy(copy=True)
        for term, factors in self._factors.items():
            if values.keys() & set(factors):
                design[:, self._design.columns.get_loc(term)] = self._product(factors, values)
        probability = special.expit(design @ self._fit.params.to_numpy())
        return float(self._mean(probability)), self._mean((probability * (1 - probability))[:, None] * design)

"""Each method's selection on one sample, scored on the held-out rows."""

from collections.abc import Iterator, Mapping
from functools import cached_property

import numpy as np
import pandas as pd

from bmtlib import showing
from bmtlib.analysis.checks.selection_warnings import find_warnings
from bmtlib.analysis.choices.choices import Choices
from bmtlib.analysis.choices.new_series import Prepared
from bmtlib.analysis.questions.margins import Margins
from bmtlib.analysis.remedies import AnalysisWarning
from bmtlib.analysis.sample.plan import make_plan
from bmtlib.analysis.sample.sample import Sample
from bmtlib.checks import check_choice
from bmtlib.selection import Selection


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
        return find_warnings(*self._asked)

    @property
    def forecasts(self) -> pd.DataFrame:
        """Predictions for the held-out rows, a column per method."""
        _, X, controls = self.sample.test
        made = {label: fit.predict(X, controls) for label, fit in self.items()} if len(X) else None
        return pd.DataFrame(made, X.index, list(self), dtype=float)

    @property
    def scores(self) -> pd.DataFrame:
        """A row per method: size, rmse and bic on the training rows; rmsfe and r2_oos on any held-out ones."""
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
        return "\n".join([*chosen, "", self.scores.to_string(), *(f"Warning: {each}" for each in self.warnings)])

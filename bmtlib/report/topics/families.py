"""What pages and reports show of each family, beyond the words that the family has itself."""

import pandas as pd
import plotly.graph_objects as go

from bmtlib.analysis import Results
from bmtlib.report.figures import fits
from bmtlib.report.tables.table import Table
from bmtlib.report.topics import probabilities
from bmtlib.report.words.sentences import set_aside
from bmtlib.row_kind import RowKind

TESTS = {"size": "Size", "dm_pvalue": "DM p", "cw_pvalue": "CW p", "in_mcs": "In MCS"}
MISHAPS = {"failed": "Failed", "saturated": "Saturated"}


class LinearViews:
    calls: tuple[str, ...] = ()  # what a script asks the results of each method, beside the regression table
    score_columns = {"rmsfe": "RMSFE", "relative_rmsfe": "Relative", "mae": "MAE", "r2_oos": "R²"} | TESTS | MISHAPS
    score_note = (
        "RMSFE is the root mean squared forecast error and MAE the mean absolute error: lower is better. Relative "
        "RMSFE and the tests are against “{}”; a ratio below 1 beats it. R² is against the training mean, the "
        "forecast that is simply the target's past average."
    )
    forecast_title = "Forecast"

    def fit_reading(self, results: Results, label: str) -> str:
        return set_aside(results[label], results.sample)

    def fit_figures(self, results: Results, label: str) -> dict[str, go.Figure]:
        return {"Residuals": fits.residuals(results, label)}

    def term_tables(self, results: Results) -> dict[str, Table]:
        """Tables that go beside the coefficients, by their titles."""
        return {}

    def forecasts_figure(self, outcomes: pd.Series, forecasts: pd.DataFrame) -> go.Figure:
        return fits.outcomes_against(outcomes, forecasts, height=380)


class LogitViews(LinearViews):
    calls = ("marginal_effects",)
    score_columns = {"brier": "Brier", "log_loss": "Log loss", "auc": "AUC"} | TESTS | MISHAPS
    score_note = (
        "The Brier score is the mean squared error of the probabilities. It and the log loss are better when lower, "
        "and the AUC when higher. The tests are of the Brier score, against “{}”. The training mean forecasts the "
        "share of past outcomes that were yes."
    )
    forecast_title = "Probability"

    def fit_reading(self, results: Results, label: str) -> str:
        return probabilities.fit_reading(results[label])

    def fit_figures(self, results: Results, label: str) -> dict[str, go.Figure]:
        fit = results[label]
        return {"Calibration": probabilities.calibration(fit, label), "ROC curve": probabilities.roc(fit, label)}

    def term_tables(self, results: Results) -> dict[str, Table]:
        return {"Marginal effects": probabilities.marginal_effects_table(results)}

    def forecasts_figure(self, outcomes: pd.Series, forecasts: pd.DataFrame) -> go.Figure:
        if RowKind.of(outcomes.index).dated:
            return probabilities.over_shaded_outcomes(outcomes, forecasts, "Yes")
        return super().forecasts_figure(outcomes, forecasts)


VIEWS = {"linear": LinearViews(), "logit": LogitViews()}


def views_of(family: str) -> LinearViews:
    return VIEWS[family]


def term_tables(results: Results) -> dict[str, Table]:
    """Those of every family among the results."""
    tables: dict[str, Table] = {}
    for family in dict.fromkeys(fit.family for fit in results.values()):
        tables |= views_of(family).term_tables(results)
    return tables

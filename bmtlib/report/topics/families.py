"""What pages and reports show of each family, beyond the words that the family has itself."""

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from bmtlib.analysis import Results
from bmtlib.report.figures import fits
from bmtlib.report.figures.style import GREY, dates, figure, method_colour, method_lines, plain
from bmtlib.report.tables.table import Table
from bmtlib.report.words.sentences import set_aside
from bmtlib.row_kind import RowKind
from bmtlib.selection import Selection
from bmtlib.selection.families.logit import auc
from bmtlib.selection.problems.weighting import Weighting

DIAGONAL = {"x": [0, 1], "y": [0, 1], "mode": "lines", "line": {"color": GREY, "dash": "dash", "width": 1}}
SHARES = {"range": [-0.02, 1.02], "tickformat": ".0%"}

TESTS = {"size": "Size", "dm_pvalue": "DM p", "cw_pvalue": "CW p", "in_mcs": "In MCS"}
MISHAPS = {"failed": "Failed", "saturated": "Saturated"}


def _outcomes(fit: Selection) -> pd.Series:
    return (fit.fitted + fit.residuals).round()


def marginal_effects_table(results: Results) -> Table:
    parts = {label: results.marginal_effects(label) for label, fit in results.items() if fit.family == "logit"}
    table = pd.concat(parts, names=["Method", "Series"]).set_axis(["Average marginal effect", "Standard error"], axis=1)
    notes = [
        "Each effect is the change in the probability when the series rises by one unit, averaged over the rows. It "
        "includes the series' squares and products. For a series with two values, it is the change from the lower to "
        "the higher. A category is compared with the categories that are not in the model."
    ]
    return Table(table, notes=notes, labels=results.sample.labels)


def calibration(fit: Selection, label: str) -> go.Figure:
    """The rows in up to ten equal groups, by their fitted probability."""
    rows = pd.DataFrame({"fitted": fit.fitted, "outcome": _outcomes(fit)})
    rows["weight"] = 1
    places = np.ceil(rows["fitted"].rank(pct=True) * min(10, max(len(rows) // 10, 2)))
    totals = rows.mul(Weighting(fit.weights).of_each(len(rows)), axis=0).groupby(places).sum()
    groups = totals.div(totals["weight"], axis=0)
    drawn = figure("Fitted probability", "Share of yes", height=300, showlegend=False).add_scatter(
        name="Ideal", **DIAGONAL
    )
    drawn.add_scatter(name=plain(label), x=groups["fitted"], y=groups["outcome"], line_color=method_colour(label))
    return drawn.update_xaxes(SHARES).update_yaxes(SHARES)


def roc(fit: Selection, label: str) -> go.Figure:
    from sklearn.metrics import roc_curve

    false, true, _ = roc_curve(_outcomes(fit), fit.fitted, sample_weight=fit.weights)
    drawn = figure("Share of the noes flagged", "Share of the yeses flagged", height=300, showlegend=False)
    drawn.add_scatter(name="Chance", **DIAGONAL)
    drawn.add_scatter(name=plain(label), x=false, y=true, mode="lines", line_color=method_colour(label))
    return drawn.update_xaxes(SHARES).update_yaxes(SHARES)


def fit_reading(fit: Selection) -> str:
    outcomes = _outcomes(fit).to_numpy()
    area = auc(outcomes, fit.fitted.to_numpy(), Weighting(fit.weights))
    return (
        f"Of the {len(outcomes):,} training rows, {outcomes.sum():,.0f} are yes. The fit gives a yes a higher "
        f"probability than a no in {area:.0%} of pairs (the AUC)."
    )


def over_shaded_outcomes(
    outcomes: pd.Series, probabilities: pd.DataFrame, name: str, *, height: int = 340
) -> go.Figure:
    """Both are indexed by the dates of the outcomes."""
    drawn = figure(y="Probability", height=height, hovermode="x unified", showlegend=True)
    shade = {"fill": "tozeroy", "fillcolor": "rgba(133,137,143,0.3)", "line": {"width": 0, "shape": "hvh"}}
    drawn.add_scatter(name=plain(name), x=dates(outcomes.index), y=outcomes, mode="lines", **shade)
    for label, line in method_lines(probabilities.columns).items():
        drawn.add_scatter(
            name=plain(label), x=dates(probabilities.index), y=probabilities[label], mode="lines", line=line
        )
    return drawn.update_yaxes(SHARES)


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
        return fit_reading(results[label])

    def fit_figures(self, results: Results, label: str) -> dict[str, go.Figure]:
        fit = results[label]
        return {"Calibration": calibration(fit, label), "ROC curve": roc(fit, label)}

    def term_tables(self, results: Results) -> dict[str, Table]:
        return {"Marginal effects": marginal_effects_table(results)}

    def forecasts_figure(self, outcomes: pd.Series, forecasts: pd.DataFrame) -> go.Figure:
        if RowKind.of(outcomes.index).dated:
            return over_shaded_outcomes(outcomes, forecasts, "Yes")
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

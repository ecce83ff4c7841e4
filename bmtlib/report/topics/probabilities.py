"""Figures and tables for a yes-or-no outcome."""

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from bmtlib.analysis import Results
from bmtlib.report.figures.style import GREY, dates, figure, method_colour, method_lines, plain
from bmtlib.report.tables.table import Table
from bmtlib.selection import Selection
from bmtlib.selection.families.logit import auc
from bmtlib.selection.problems.weighting import Weighting

DIAGONAL = {"x": [0, 1], "y": [0, 1], "mode": "lines", "line": {"color": GREY, "dash": "dash", "width": 1}}
SHARES = {"range": [-0.02, 1.02], "tickformat": ".0%"}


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

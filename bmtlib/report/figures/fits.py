"""Figures of a fitted model: the Lasso's path and tuning curve, fitted values and residuals."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from bmtlib.analysis import Results, Sample
from bmtlib.data.rows import on_calendar
from bmtlib.report.figures.style import (
    FAINT,
    GREY,
    RED,
    RING,
    dates,
    described,
    figure,
    method_colour,
    method_lines,
    plain,
)
from bmtlib.selection import PenalisedSelection
from bmtlib.selection.families import FAMILIES


def _penalty_figure(fit: PenalisedSelection, y: str) -> go.Figure:
    drawn = figure("Penalty (falling)", y, height=340, hovermode="closest", showlegend=True)
    line = {"color": RED, "dash": "dash"}
    drawn.add_vline(fit.penalty, line=line, name="Chosen penalty", showlegend=True)
    ticks = np.geomspace(fit.validation_curve.index[0], fit.validation_curve.index[-1], 4)
    return drawn.update_xaxes(type="log", autorange="reversed", tickvals=ticks, tickformat=".2~g")


def lasso_path(fit: PenalisedSelection, labels: Mapping[str, str]) -> go.Figure:
    path = fit.penalty_path
    path = path.loc[:, path.ne(0).any()]
    chosen = path.columns.isin(fit.selected)
    drawn = _penalty_figure(fit, "Coefficient per standard deviation")
    for name, lines, colour in [
        ("Not selected", path.loc[:, ~chosen], FAINT),
        ("Selected", path.loc[:, chosen], method_colour(fit.method)),
    ]:
        names = [plain(described(series, labels)) for series in lines]
        drawn.add_scatter(
            name=name,
            x=np.tile(np.append(path.index, np.nan), len(names)),
            y=np.vstack([lines, np.full(len(names), np.nan)]).T.ravel(),
            hovertext=np.repeat(names, len(path) + 1),
            mode="lines",
            line={"color": colour, "width": 1.6},
            hovertemplate="%{hovertext}<br>%{y:.3g}<extra></extra>",
        )
    return drawn


def validation_curve(fit: PenalisedSelection) -> go.Figure:
    curve = fit.validation_curve
    name = "BIC" if curve.name == "BIC" else FAMILIES[fit.family].validation_loss
    drawn = _penalty_figure(fit, name).update_yaxes(exponentformat="e")
    return drawn.add_scatter(name=name, x=curve.index, y=curve, line_color=method_colour(fit.method), mode="lines")


def outcomes_against(outcomes: pd.Series, predictions: pd.DataFrame, *, height: int = 340) -> go.Figure:
    """Outcomes and predictions that share an index of the target's dates."""
    dated = isinstance(outcomes.index, pd.PeriodIndex)
    outcomes = on_calendar(outcomes.to_frame()).iloc[:, 0]
    predictions = on_calendar(predictions)  # holes stay holes
    drawn = figure("" if dated else "Row", str(outcomes.name), height=height, hovermode="x unified", showlegend=True)
    x = dates(outcomes.index)
    mode = "lines" if dated and len(outcomes) > 1 else "markers"
    drawn.add_scatter(name="Outcome", x=x, y=outcomes, mode=mode, line={"color": GREY, "width": 2.5})
    for label, line in method_lines(predictions.columns).items():
        drawn.add_scatter(name=plain(label), x=x, y=predictions[label], mode=mode, line=line | {"width": 1.6})
    return drawn


def _places(sample: Sample, rows: pd.Index | list) -> pd.Index:
    """Where rows stand on an axis: at their targets' dates, or else in their order."""
    return sample.target_dates_of(rows) if sample.is_time_series else pd.Index(sample.y.index.get_indexer(rows))


def hover_names(sample: Sample, rows: pd.Index) -> list[str] | None:
    return None if sample.is_time_series else list(map(plain, sample.row_names.loc[rows]))


def fitted_values(results: Results, label: str) -> go.Figure:
    """Fitted values on the training rows, then forecasts of the held-out ones."""
    sample = results.sample
    places = _places(results.sample, results.sample.y.index)
    predictions = pd.concat([results[label].fitted, results.forecasts[label]]).reindex(sample.y.index)
    drawn = outcomes_against(sample.y.set_axis(places), predictions.set_axis(places).to_frame(label), height=290)
    drawn.update_traces(hovertext=hover_names(sample, sample.y.index), selector=0)
    unused = {"Set aside": (results[label].outliers, RED), "Left out": (list(sample.left_out), GREY)}
    for name, (rows, colour) in unused.items():
        if rows:
            x = dates(_places(sample, rows))
            marker = RING | {"color": colour}
            drawn.add_scatter(name=name, x=x, y=sample.y.loc[rows], mode="markers", marker=marker)
    if len(sample.test.y) and sample.y.index[-len(sample.test.y) :].equals(sample.test.y.index):  # they lie together
        start, end = dates(_places(sample, sample.test.y.index[[0, -1]])).tolist()
        drawn.add_vrect(start, end, fillcolor=GREY, opacity=0.15, line_width=0, name="Held out", showlegend=True)
    return drawn


def residuals(results: Results, label: str) -> go.Figure:
    values = results[label].residuals
    sample = results.sample
    drawn = figure("" if sample.is_time_series else "Row", "Residual", height=240, showlegend=False)
    x = dates(_places(sample, values.index))
    names = hover_names(sample, values.index)
    marker = {"color": method_colour(label), "line_width": 0}
    return drawn.add_bar(name="Residual", x=x, y=values, marker=marker, hovertext=names)

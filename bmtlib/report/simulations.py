"""Figures and tables of a Monte Carlo study."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from bmtlib.errors import counted, listing
from bmtlib.report.style import GREY, figure, method_colour, method_lines
from bmtlib.report.table import Table
from bmtlib.selection import METHODS
from bmtlib.simulation import tables
from bmtlib.simulation.scores import ORACLE

SCORES = {
    "mcc": "MCC",
    "f1": "F1",
    "tpr": "True positive rate",
    "fpr": "False positive rate",
    "tdr": "True discovery rate",
    "fdr": "False discovery rate",
    "size": "Model size",
    "rmse": "RMSE, all coefficients",
    "rmse_selected": "RMSE, selected coefficients",
    "rmsfe": "RMSFE",
}
PARAMETERS = {
    "T": "T",
    "n": "n",
    "k": "k",
    "alpha": "α",
    "vif": "VIF",
    "pi": "π",
    "persistence": "Persistence",
    "noise_persistence": "Noise persistence",
    "r2": "R²",
    "errors": "Errors",
    "coefficients": "Coefficients",
}
TITLES = {name: entry.title for name, entry in METHODS.items()} | {ORACLE: "Oracle"}


def value_words(value: Any) -> str:
    return value if isinstance(value, str) else f"{value:g}"


def _grids(means: pd.DataFrame, score: str, methods: Sequence[str]) -> dict[str, tuple[pd.DataFrame, np.ndarray]]:
    """For each method, its scores with the first parameter across, and their hover texts."""
    x, y = means.index.names[1:]
    grids = {}
    for method in methods:
        values, errors = (means.loc[method, part].unstack(x) for part in (score, "se"))
        texts = [
            [
                f"{TITLES[method]}, {PARAMETERS[x]} = {value_words(across)}, {PARAMETERS[y]} = {value_words(up)}"
                f"<br>{values.at[up, across]:.3f} (standard error {errors.at[up, across]:.3f})"
                for across in values.columns
            ]
            for up in values.index
        ]
        grids[method] = values, np.where(values.isna(), "Not run", texts)
    return grids


def _axis(values: pd.Index) -> dict[str, Any]:
    """Evenly spaced, since some parameters are not numbers."""
    ticks = {"tickvals": list(range(len(values))), "ticktext": [value_words(value) for value in values]}
    return {"title": {"text": PARAMETERS[values.name]}, **ticks}


def surface(means: pd.DataFrame, score: str, methods: Sequence[str]) -> go.Figure:
    drawn = figure(height=450, showlegend=True, uirevision="kept", margin={"t": 30, "b": 0})
    for method, (values, texts) in _grids(means, score, methods).items():
        colour, lines = method_colour(method), {"show": True, "color": "white", "start": 0, "end": 99, "size": 1}
        drawn.add_surface(
            name=TITLES[method],
            z=values.to_numpy(),
            hovertext=texts,
            hoverinfo="text",
            colorscale=[[0, colour], [1, colour]],
            opacity=0.85,
            lighting={"ambient": 0.9, "diffuse": 0.3},
            contours={"x": lines, "y": lines},
            showscale=False,
            showlegend=True,
        )
        drawn.update_scenes(xaxis=_axis(values.columns), yaxis=_axis(values.index))
    camera = {"eye": {"x": 1.5, "y": -1.5, "z": 0.5}, "center": {"z": -0.15}}
    return drawn.update_scenes(zaxis_title=SCORES[score], camera=camera, aspectratio={"x": 1.2, "y": 1.2, "z": 0.9})


def heat_maps(means: pd.DataFrame, score: str, methods: Sequence[str]) -> go.Figure:
    drawn = figure(height=340, coloraxis={"colorscale": "Viridis", "colorbar": {"thickness": 12}})
    drawn.set_subplots(
        1, len(methods), shared_yaxes=True, horizontal_spacing=0.02, subplot_titles=[TITLES[m] for m in methods]
    )
    for place, (method, (values, texts)) in enumerate(_grids(means, score, methods).items(), 1):
        shown = values.map(lambda value: "" if np.isnan(value) else f"{value:.{2 if value < 10 else 0}f}")
        cells = {"z": values.to_numpy(), "text": shown, "texttemplate": "%{text}", "xgap": 2, "ygap": 2}
        drawn.add_heatmap(
            name=TITLES[method], hovertext=texts, hoverinfo="text", coloraxis="coloraxis", row=1, col=place, **cells
        )
        drawn.update_xaxes(_axis(values.columns), row=1, col=place).update_yaxes(_axis(values.index), row=1, col=1)
    return drawn.update_yaxes(showgrid=False, zeroline=False).update_annotations(font_size=14)


def relative_lines(ratios: pd.DataFrame, score: str, base: str) -> go.Figure:
    drawn = figure(y=f"{SCORES[score]}, relative to {TITLES[base]}", height=400, hovermode="x unified", showlegend=True)
    for method, line in method_lines(ratios.columns).items():
        drawn.add_scatter(name=TITLES[method], y=ratios[method], line=line, mode="lines+markers")
    return drawn.update_xaxes(_axis(ratios.index))


def against_printed(cells: pd.DataFrame, score: str) -> go.Figure:
    drawn = figure(f"Printed {SCORES[score]}", "Ours", height=360, showlegend=True)
    ends = [cells[["ours", "printed"]].min(axis=None), cells[["ours", "printed"]].max(axis=None)]
    drawn.add_scatter(name="Equal", x=ends, y=ends, mode="lines", line={"color": GREY, "dash": "dash", "width": 1})
    for method, part in cells.groupby("method", sort=False):
        designs = part.iloc[:, :6].apply(
            lambda row: ", ".join(f"{PARAMETERS[n]} = {v:g}" for n, v in row.items()), axis=1
        )
        marker = {"color": method_colour(method), "size": 5, "opacity": 0.7}
        drawn.add_scatter(
            name=TITLES[method], x=part["printed"], y=part["ours"], hovertext=designs, mode="markers", marker=marker
        )
    kind = "log" if score.startswith("rms") else "linear"
    return drawn.update_xaxes(type=kind).update_yaxes(type=kind)


def summary(table: pd.DataFrame, score: str) -> Table:
    names = {"iqr": "IQR", "above": "Above 0.8", "rank": "Mean rank"}
    frame = tables.summary_table(table, score).rename(index=TITLES, columns=lambda name: names.get(name, name.title()))
    formats = dict.fromkeys(frame, ".3f") | {"Above 0.8": ".1%", "First": ".1%", "Mean rank": ".2f"}
    return Table(frame.rename_axis(SCORES[score]), formats=formats)


def gaps(cells: pd.DataFrame) -> Table:
    frame = tables.gaps(cells).rename(index=TITLES).set_axis(["Cells", "Mean |gap|", "Mean gap", "Largest"], axis=1)
    notes = ["A gap is ours minus the printed value. Cells that are evident misprints in the paper are left out."]
    return Table(frame.rename_axis("Method"), formats=dict.fromkeys(frame.columns[1:], ".3f"), notes=notes)


def labelled(frame: pd.DataFrame) -> pd.DataFrame:
    return frame.assign(method=frame["method"].map(TITLES)).rename(columns=PARAMETERS)


def reading(table: pd.DataFrame, score: str) -> str:
    found = tables.summary_table(table, score).dropna(subset="rank").sort_values("rank")
    if found.empty:
        return "Only the oracle is shown."
    designs = counted(len(tables.by_design(table, score)), "design")
    medians = listing(f"{TITLES[method]} {median:.3f}" for method, median in found["median"].items())
    leader = f" {TITLES[found.index[0]]} ranks first in {found['first'].iloc[0]:.0%} of them." * (len(found) > 1)
    return f"Median {SCORES[score]} over {designs}: {medians}.{leader}"

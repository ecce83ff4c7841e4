"""A score over two parameters, errors relative to one method, and our results against the printed ones."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from bmtlib.checks import check_choice
from bmtlib.errors import BmtError
from bmtlib.report.figures.style import FAINT, GREY, figure, method_colour, paler, plain, subplots, tag
from bmtlib.report.simulation import names
from bmtlib.report.simulation.names import PARAMETERS, method_title, point, score_title, value_text
from bmtlib.simulation import grid
from bmtlib.simulation.scores import ORACLE, ROOT_MEAN_SQUARES
from bmtlib.simulation.study import GRID
from bmtlib.simulation.summaries import HIGHER_IS_BETTER, relative

HEIGHT = 410
MOST_WRITTEN = 16
WIDE_RANGE = 30  # errors whose largest is this many times their smallest go on a logarithmic scale


@dataclass(frozen=True)
class Slice:
    """Results in which only the two parameters of `axes` vary. Cells that are not done yet are missing."""

    rows: pd.DataFrame
    axes: dict[str, list[Any]]
    score: str

    @property
    def methods(self) -> list[str]:
        return self.rows["method"].unique().tolist()

    @property
    def logarithmic(self) -> bool:
        return _is_wide(self.rows[self.score], self.score)

    def matrix(self, method: str, column: str) -> np.ndarray:
        (x, across), (y, up) = self.axes.items()
        own = self.rows[self.rows["method"] == method]
        return own.pivot(index=y, columns=x, values=column).reindex(index=up, columns=across).to_numpy(float)

    def hover(self, method: str) -> list[list[str]]:
        (x, across), (y, up) = self.axes.items()
        values = self.matrix(method, self.score)
        errors = self.matrix(method, f"{self.score}_se")
        return [
            [
                f"{method_title(method)}, {point({x: a, y: b})}<br>{values[i, j]:.3f} (s.e. {errors[i, j]:.3f})"
                for j, a in enumerate(across)
            ]
            for i, b in enumerate(up)
        ]

    def ticks(self) -> list[dict[str, Any]]:
        """For each axis. The values stand evenly spaced, since some are words."""
        return [
            {
                "title": {"text": PARAMETERS[name]},
                "tickvals": list(range(len(values))),
                "ticktext": list(map(value_text, values)),
            }
            for name, values in self.axes.items()
        ]


def _is_wide(values: pd.Series, score: str) -> bool:
    return score in ROOT_MEAN_SQUARES and 0 < WIDE_RANGE * values.min() < values.max()


def surfaces(cut: Slice) -> go.Figure:
    drawn = figure(height=HEIGHT + 20, showlegend=True, margin={"l": 0, "r": 0, "t": 30, "b": 0})
    for method in cut.methods:
        drawn.add_traces(_surface(cut, method))
    # The walls are drawn in opaque lines: WebGL loses translucent colours on a white page.
    wall = {"showgrid": True, "gridcolor": GREY, "gridwidth": 2, "showbackground": False, "zeroline": False}
    wall |= {"showspikes": False, "tickangle": 0, "tickfont": {"size": 14}, "title": {"text": ""}}
    across, up = (
        wall
        | {"tickvals": list(range(len(values))), "ticktext": [point({name: value}) for value in values]}
        | {"range": [-0.2, len(values) - 0.9]}  # keeps the two axes' first labels apart
        for name, values in cut.axes.items()
    )
    height = {"title": {"text": score_title(cut.score)}, "type": "log" if cut.logarithmic else "linear", "nticks": 8}
    camera = {"eye": {"x": -1.3, "y": -2, "z": 0.4}, "center": {"z": -0.03}, "projection": {"type": "orthographic"}}
    box = {"x": 2.2, "y": 2.2, "z": 1.2}
    scene = {"xaxis": across, "yaxis": up, "zaxis": wall | height, "aspectratio": box, "camera": camera}
    scene["annotations"] = _heights(cut, cut.methods[0])
    # A fixed revision keeps the reader's angle while a run fills in.
    return drawn.update_layout(scene=scene, uirevision="angle", legend_itemsizing="constant")


def _surface(cut: Slice, method: str) -> list[Any]:
    """A mesh on a paler sheet."""
    x, y = np.meshgrid(*(np.arange(len(values)) for values in cut.axes.values()))
    colour = method_colour(method)
    z = cut.matrix(method, cut.score)
    named = {"name": method_title(method), "legendgroup": method}
    mesh = go.Scatter3d(x=_mesh(x), y=_mesh(y), z=_mesh(z), mode="lines+markers", **named)
    mesh.update(line={"color": colour, "width": 5}, marker={"color": colour, "size": 4})
    mesh.update(hovertext=_mesh(np.array(cut.hover(method))), hoverinfo="text")
    if method == ORACLE and len(cut.methods) > 1:  # it would hide whichever method comes near it
        return [mesh.update(visible="legendonly")]
    pale = paler(colour, 0.45)
    look = {"colorscale": [[0, pale], [1, pale]], "showscale": False, "lighting": {"ambient": 1, "diffuse": 0}}
    return [go.Surface(x=x, y=y, z=z, opacity=0.9, hoverinfo="skip", **named, **look), mesh]


def _heights(cut: Slice, method: str) -> list[dict[str, Any]]:
    """A label above each of the method's points, unless there are too many to read."""
    values = cut.matrix(method, cut.score)
    if values.size > MOST_WRITTEN:
        return []
    places = np.log10(values) if cut.logarithmic else values
    look = tag(method_colour(method)) | {"showarrow": False, "yshift": 15}
    return [
        {"x": x, "y": y, "z": places[y, x], "text": f"{value:.2f}", **look}
        for (y, x), value in np.ndenumerate(values)
        if np.isfinite(value)
    ]


def _mesh(grid: np.ndarray) -> list[Any]:
    """Along each row and then each column, with a break after every one."""
    return [value for line in [*grid, *grid.T] for value in [*line.tolist(), None]]


def heat_maps(cut: Slice) -> go.Figure:
    drawn = subplots([method_title(method) for method in cut.methods], height=HEIGHT - 60, gap=0.015)
    for column, method in enumerate(cut.methods, 1):
        values = cut.matrix(method, cut.score)
        drawn.add_heatmap(
            z=np.log10(values) if cut.logarithmic else values,
            text=[[_cell(value) for value in row] for row in values],
            texttemplate="%{text}",
            hovertext=cut.hover(method),
            hoverinfo="text",
            hoverongaps=False,
            **{"coloraxis": "coloraxis", "xgap": 2, "ygap": 2, "row": 1, "col": column},
        )
    across, up = cut.ticks()
    bar: dict[str, Any] = {"title": {"text": score_title(cut.score), "side": "right"}, "thickness": 12}
    if cut.logarithmic:
        bar |= {"tickvals": list(range(-4, 9)), "ticktext": [f"{10.0**power:g}" for power in range(-4, 9)]}
    drawn.update_xaxes(across, showgrid=False, zeroline=False).update_yaxes(showgrid=False, zeroline=False)
    scale = {"colorscale": "Cividis", "reversescale": cut.score not in HIGHER_IS_BETTER, "colorbar": bar}
    return drawn.update_layout(yaxis=up, coloraxis=scale)


def _cell(value: float) -> str:
    return "" if np.isnan(value) else f"{value:.{3 if value < 1 else 2 if value < 10 else 0}f}"


def relative_lines(cut: Slice, base: str) -> go.Figure:
    """A panel for each value of the second parameter, a line for each method."""
    (x, across), (y, up) = cut.axes.items()
    ratios = relative(cut.rows, cut.score, base).reset_index()
    drawn = subplots([point({y: value}) for value in up], height=HEIGHT - 20, gap=0.03)
    for column, value in enumerate(up, 1):
        own = ratios[ratios[y] == value].set_index(x).reindex(across)
        for method in cut.methods:
            drawn.add_scatter(
                **{"x": list(range(len(across))), "y": own[method], "row": 1, "col": column},
                **{"name": method_title(method), "legendgroup": method, "showlegend": column == 1},
                mode="lines+markers",
                line={"color": method_colour(method), "dash": "dot" if method_colour(method) == GREY else "solid"},
                hovertemplate="%{y:.2f} times",
            )
    drawn.update_xaxes(cut.ticks()[0], zeroline=False).update_yaxes(type="log", gridcolor=FAINT)
    wide = ratios[cut.methods].max().max() > WIDE_RANGE
    title = f"{score_title(cut.score)}, relative to {method_title(base)}"
    return drawn.update_layout(yaxis_title=title).update_yaxes(dtick=1 if wide else None, minorloglabels="complete")


def against_printed(cells: pd.DataFrame, score: str) -> go.Figure:
    drawn = figure(f"{score_title(score)} in the paper", f"Our {score_title(score)}", height=HEIGHT - 70)
    both = pd.concat([cells["ours"], cells["printed"]])
    ends = [both.min(), both.max()]
    drawn.add_scatter(x=ends, y=ends, mode="lines", name="Equal", line={"color": GREY, "width": 1}, showlegend=False)
    for method, own in cells.groupby("method", sort=False):
        drawn.add_scatter(
            **{"x": own["printed"], "y": own["ours"], "name": method_title(method), "mode": "markers"},
            marker={"color": method_colour(method), "size": 6, "opacity": 0.75},
            hovertext=[point(design) for design in own[GRID].to_dict("records")],
            hovertemplate="%{hovertext}<br>paper %{x:.3f}, ours %{y:.3f}",
        )
    scale = {"type": "log", "dtick": 1} if _is_wide(both, score) else {}
    return drawn.update_xaxes(scale, zeroline=False).update_yaxes(scale, zeroline=False, gridcolor=FAINT)


VIEWS = {"heat maps": heat_maps, "surfaces": surfaces}


def simulation_figure(
    table: pd.DataFrame,
    *,
    score: str = "mcc",
    view: str = "heat maps",
    axes: Sequence[str] | None = None,
    at: Mapping[str, Any] | None = None,
) -> go.Figure:
    """One score over two parameters. Any others that vary are held as `at` says, or else as in the first design."""
    check_choice("score", score, names.SCORES)
    check_choice("view", view, VIEWS)
    parameters = [name for name in names.PARAMETERS if name in table]
    varying = grid.levels(table)
    held = dict(at or {})
    if axes is None:  # a picture needs two, even if one of them has a single value
        axes = sorted((name for name in parameters if name not in held), key=lambda name: name not in varying)[:2]
    for name in [*axes, *held]:
        check_choice("A parameter", name, parameters)
    if len(axes) != 2 or axes[0] == axes[1]:
        raise BmtError(f"axes must name two different parameters; got {axes!r}.")
    rows = grid.holding(table, held).sort_index()
    if rows.empty:
        raise BmtError(f"No design has {names.point(held)}.")
    held |= {name: rows[name].iloc[0] for name in varying if name not in [*axes, *held]}
    rows = grid.holding(table, held)
    if rows.duplicated([*axes, "method"]).any():
        raise BmtError('Some designs differ only in their coefficients. Put "coefficients" in axes or in at.')
    rows = rows.assign(method=rows["method"].map(plain))
    drawn = VIEWS[view](Slice(rows, {name: sorted(set(rows[name].tolist())) for name in axes}, score))
    # The page says this in words above the figure.
    return drawn.update_layout(title={"text": f"With {names.point(held)}", "font_size": 14}) if held else drawn

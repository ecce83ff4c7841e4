"""A figure of a simulation's table, for a caller who has no sidebar to choose the view."""

from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd
import plotly.graph_objects as go

from bmtlib.checks import check_choice
from bmtlib.errors import BmtError
from bmtlib.report.figures.style import plain
from bmtlib.report.simulation import figures, names
from bmtlib.simulation import grid

VIEWS = {"heat maps": figures.heat_maps, "surfaces": figures.surfaces}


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
    drawn = VIEWS[view](figures.Slice(rows, {name: sorted(set(rows[name].tolist())) for name in axes}, score))
    # The page says this in words above the figure.
    return drawn.update_layout(title={"text": f"With {names.point(held)}", "font_size": 14}) if held else drawn

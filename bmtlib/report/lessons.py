"""The lessons' pictures."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from bmtlib.report.style import FAINT, GREY, RED, SKY, figure, method_colour
from bmtlib.selection import StagedSelection
from bmtlib.simulation import wedge
from bmtlib.simulation.lessons import NOISE, PROXY, SIGNAL, chance_of_exceeding

HEIGHT = 400
# Not the methods' colours, and told apart by shape as well.
ROLES = {SIGNAL: (SKY, "circle"), PROXY: ("#B8529E", "diamond"), NOISE: (GREY, "circle-open")}
THRESHOLD = {"color": RED, "dash": "dash", "width": 2}


def _panels(titles: list[str], y: str, *, shared: bool = True) -> go.Figure:
    drawn = figure(y=y, height=HEIGHT, showlegend=True, legend={"y": 1.08}, margin_t=60)
    drawn.set_subplots(
        1, len(titles), shared_yaxes=shared, subplot_titles=titles, horizontal_spacing=0.04 if shared else 0.1
    )
    return drawn.update_annotations(font_size=15)


def one_stage(fits: Mapping[str, StagedSelection], roles: np.ndarray, stage: int) -> go.Figure:
    """Each candidate's t-ratio. Those already in the model sit on a shelf above."""
    shelf = 1.15 * max(max(fit.t_ratios.abs().max(axis=None), fit.critical_values.max()) for fit in fits.values())
    shown = {name: min(stage, len(fit.t_ratios)) for name, fit in fits.items()}
    titles = [
        f"{name}, stage {at}" + " (stops)" * (at not in fits[name].entry_stages.values()) for name, at in shown.items()
    ]
    drawn = _panels(titles, "Absolute t-ratio")
    for place, (name, fit) in enumerate(fits.items(), 1):
        t, panel = fit.t_ratios.loc[shown[name]].abs(), {"row": 1, "col": place}
        entering = t.index.isin([j for j, at in fit.entry_stages.items() if at == shown[name]])
        for role, (colour, symbol) in ROLES.items():
            rows = roles == role
            marker = {"color": colour, "symbol": symbol, "size": np.where(entering[rows], 19, 10), "opacity": 1}
            points = {"x": t.index[rows] + 1, "y": t[rows].fillna(shelf), "mode": "markers", "marker": marker}
            drawn.add_scatter(name=role, legendgroup=role, showlegend=place == 1, **points, **panel)
        level = [fit.critical_values[shown[name]]] * 2
        drawn.add_scatter(
            name="Threshold", x=[0, len(t) + 1], y=level, mode="lines", line=THRESHOLD, showlegend=place == 1, **panel
        )
        words = {"annotation_text": "In the model", "annotation_position": "right"}
        drawn.add_hrect(0.95 * shelf, 1.05 * shelf, fillcolor=FAINT, opacity=0.5, line_width=0, **words, **panel)
    drawn.update_layout(legend_itemsizing="constant").update_xaxes(title="Candidate")
    return drawn.update_yaxes(range=[-0.03 * shelf, 1.06 * shelf], showgrid=False)


def largest_noise(n: int, rows: int, thresholds: Mapping[str, float]) -> go.Figure:
    levels = np.linspace(0, max(7, 1.1 * max(thresholds.values())), 400)
    density = -np.gradient(chance_of_exceeding(levels, n, rows), levels)
    drawn = figure(f"Largest |t| among {n:,} noise series", "Density", height=HEIGHT, showlegend=True)
    drawn.add_scatter(name="Pure noise", x=levels, y=density, fill="tozeroy", line_color=GREY, fillcolor=FAINT)
    lines: list[dict[str, object]] = [{"color": GREY, "dash": "dot"}, THRESHOLD, {"color": SKY}]
    for (name, level), line in zip(thresholds.items(), lines, strict=True):
        words = f"{name}: {level:.2f}, exceeded {chance_of_exceeding(level, n, rows):.1%}"
        drawn.add_scatter(
            name=words, x=[level] * 2, y=[0, 1.05 * density.max()], mode="lines", line=line | {"width": 3}
        )
    return drawn.update_yaxes(showgrid=False).update_layout(legend_font_size=13)


def wedge_map(rates: pd.DataFrame, k: int, a: float, rho: float) -> go.Figure:
    drawn = _panels(["Lasso, at its best penalty", "BMT"], "Proxy's correlation with each signal, ρ")
    a_values = np.linspace(0.05, 1, 20)
    limits = {"Lasso": [1 / k] * 20, "BMT": [wedge.bmt_boundary(k, each) for each in a_values]}
    for place, method in enumerate(limits, 1):
        grid, panel = rates[method].unstack("a"), {"row": 1, "col": place, "showlegend": place == 1}
        hover = "a = %{x}, ρ = %{y}: recovers %{z:.0%}<extra></extra>"
        drawn.add_heatmap(
            name=method,
            x=grid.columns,
            y=grid.index,
            z=grid,
            coloraxis="coloraxis",
            hovertemplate=hover,
            row=1,
            col=place,
        )
        for name, limit in limits.items():
            line = {
                "color": method_colour(name),
                "width": 4 if name == method else 2,
                "dash": None if name == method else "dot",
            }
            drawn.add_scatter(name=f"{name}'s limit in theory", x=a_values, y=limit, mode="lines", line=line, **panel)
        drawn.add_scatter(
            name="Your point", x=[a], y=[rho], mode="markers", marker={"color": RED, "size": 14, "symbol": "x"}, **panel
        )
    bar = {"title": "Recovers", "tickformat": ".0%", "thickness": 12}
    scale = {"colorscale": [[0, "#33363D"], [1, "#F3EFD8"]], "cmin": 0, "cmax": 1, "colorbar": bar}
    drawn.update_xaxes(title="Weaker signals' coefficient, a", range=[0.05, 1])
    return drawn.update_yaxes(range=[0, rates.index.get_level_values("rho").max()], showgrid=False).update_layout(
        coloraxis=scale
    )


def path_by_role(fit: StagedSelection, roles: np.ndarray) -> go.Figure:
    t = fit.t_ratios.abs()
    drawn = figure("Stage", "Absolute t-ratio", height=HEIGHT, showlegend=True, legend_itemsizing="constant")
    for role in reversed(ROLES):
        (colour, symbol), lines = ROLES[role], t.loc[:, roles == role]
        entering = [[fit.entry_stages.get(j) == stage for stage in [*t.index, 0]] for j in lines]
        drawn.add_scatter(
            name=role,
            x=np.tile([*t.index, np.nan], lines.shape[1]),
            y=np.vstack([lines, np.full(lines.shape[1], np.nan)]).T.ravel(),
            mode="lines+markers",
            line={"color": FAINT if role == NOISE else colour, "width": 1 if role == NOISE else 2.5},
            marker={"color": colour, "symbol": symbol, "size": np.where(np.ravel(entering), 18, 5), "opacity": 1},
        )
    drawn.add_scatter(name="Threshold", x=t.index, y=fit.critical_values, mode="lines", line=THRESHOLD)
    return drawn.update_xaxes(dtick=1).update_yaxes(rangemode="tozero", showgrid=False)


def sampling(by_rows: Mapping[int, Mapping[str, pd.DataFrame]], rows: int, beta: float) -> go.Figure:
    drawn = _panels([f"Estimates of β at T = {rows}", "Coverage of the 95% interval"], "Share of samples", shared=False)
    edges = np.histogram_bin_edges(np.concatenate([each["estimate"] for each in by_rows[rows].values()]), 40)
    for name, results in by_rows[rows].items():
        colour, shares = method_colour(name), np.histogram(results["estimate"], edges)[0] / len(results)
        bars = {
            "x": (edges[1:] + edges[:-1]) / 2,
            "y": shares,
            "marker": {"color": colour, "line_width": 0},
            "opacity": 0.65,
        }
        drawn.add_bar(name=name, legendgroup=name, row=1, col=1, **bars)
        coverage = [each[name]["covers"].mean() for each in by_rows.values()]
        marker = {"size": [15 if each == rows else 6 for each in by_rows], "opacity": 1}
        points = {"x": list(by_rows), "y": coverage, "line_color": colour, "marker": marker}
        drawn.add_scatter(name=name, legendgroup=name, showlegend=False, row=1, col=2, **points)
    drawn.add_vline(beta, line=THRESHOLD, name="The truth, and 95%", showlegend=True, row=1, col=1)
    drawn.add_hline(0.95, line=THRESHOLD, row=1, col=2)
    drawn.update_xaxes(title="Estimate (zero when not selected)", col=1)
    drawn.update_xaxes(title="T", type="log", tickvals=list(by_rows), col=2).update_yaxes(range=[0, 1.03], col=2)
    return drawn.update_yaxes(tickformat=".0%").update_layout(barmode="overlay", bargap=0)

"""Figures of BMT's and OCMT's stages: the t-ratio path, and one stage's ranking."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from bmtlib.report.figures.style import FAINT, GREY, RED, described, figure, method_colour, plain, shortened, tag
from bmtlib.selection import StagedSelection

MOST_LINES = 2_000  # beyond this, lines only darken the band that is already drawn

MOST_LABELS = 12
LABEL_PIXELS = 22  # with some to spare, since a legend that wraps takes height from the plot
FRAME_PIXELS = 110  # of a figure's height, what the legend and the horizontal axis take
LEAST_SHARE = 0.6  # of the plot's height that the lines keep. If the labels need more, the figure grows

Entry = tuple[Any, int, float]  # a winner's name, its stage, and the height of its point


def t_ratio_path(fit: StagedSelection, labels: Mapping[str, str] | None = None, *, height: int = 400) -> go.Figure:
    """Stage across, absolute t-ratio up, a line per candidate. A winner's line ends where it enters."""
    labels = labels or {}
    t = fit.t_ratios.abs()
    critical = fit.critical_values
    colour = method_colour(fit.method)
    top = 1.12 * _highest(t, critical)
    chosen = t.columns.isin(fit.selected)
    fell = t.gt(critical, axis=0).any().to_numpy() & ~chosen
    rest = t.loc[:, ~chosen & ~fell]
    rest_name = "Others" + (f" (strongest {MOST_LINES:,})" if rest.shape[1] > MOST_LINES else "")
    stages = len(t)

    path = figure("Stage", "Absolute t-ratio", height=height, hovermode="closest", showlegend=True)
    for name, lines, line, size in [
        (rest_name, rest[rest.max().nlargest(MOST_LINES).index], {"color": FAINT, "width": 0.7}, 4 * (stages == 1)),
        ("Passed, not selected", t.loc[:, fell], {"color": GREY, "width": 1.6}, 6),
        ("Selected", t.loc[:, chosen], {"color": colour, "width": 2.2}, 4),
    ]:
        if lines.size:
            mode = "lines+markers" if size else "lines"
            path.add_scatter(name=name, mode=mode, line=line, marker_size=size, **_lines(lines, labels, top))
    path.add_scatter(
        name="Threshold",
        x=[0.85, *critical.index, stages + 0.15],
        y=[*critical[:1], *critical, *critical[-1:]],
        mode="lines",
        line={"color": RED, "dash": "dash", "width": 2, "shape": "hvh"},
        hovertemplate="Threshold %{y:.2f}<extra></extra>",
    )
    entries = [(name, stage, min(t.at[stage, name], top / 1.04)) for name, stage in fit.entry_stages.items()]
    path.add_scatter(
        name="Entry",
        x=[stage for _, stage, _ in entries],
        y=[level for _, _, level in entries],
        mode="markers",
        marker={"color": colour, "size": 11},
        hoverinfo="skip",
        showlegend=False,
    )
    # The axis runs on to the right for as far as the labels need, but it numbers only the stages.
    numbered = list(range(1, stages + 1, 1 + stages // 16))
    path.update_layout(
        xaxis={"range": [0.85 - stages / 50, None], "autorange": "max", "tickvals": numbered, "showgrid": False},
        yaxis={"range": [0, top], "showgrid": False},
    )
    skyline = np.fmax(t.max(axis=1).clip(upper=top / 1.04), critical)
    return label_winners(path, entries, skyline, colour)


def _highest(t: pd.DataFrame, critical: pd.Series) -> float:
    values = np.concatenate([t.to_numpy().ravel(), critical])
    return float(values[np.isfinite(values)].max(initial=1.0)) * (1.2 if np.isinf(t.to_numpy()).any() else 1)


def _lines(t: pd.DataFrame, labels: Mapping[str, str], top: float) -> dict[str, Any]:
    """Many lines as one trace, broken by gaps: a trace each would freeze the browser."""
    values = np.vstack([t.to_numpy(), np.full(t.shape[1], np.nan)]).T.ravel()
    names = [plain(described(name, labels)) for name in t.columns]
    return {
        "x": np.tile(np.append(t.index, np.nan), t.shape[1]),
        "y": np.minimum(values, top / 1.04),  # a perfect fit's t-ratio is infinite
        "customdata": values,
        "hovertext": np.repeat(names, len(t) + 1),
        "hovertemplate": "%{hovertext}<br>stage %{x}: |t| = %{customdata:.2f}<extra></extra>",
    }


def stage_ranking(
    fit: StagedSelection, stage: int, labels: Mapping[str, str] | None = None, *, count: int = 15
) -> go.Figure:
    """The strongest candidates of one stage against its threshold."""
    t = fit.t_ratios.loc[stage].dropna()
    critical = fit.critical_values[stage]
    t = t[t.abs().nlargest(count).index]
    top = 1.1 * _highest(t.abs().to_frame(), pd.Series([critical]))
    entered = t.index.isin([name for name, at in fit.entry_stages.items() if at == stage])
    passed = (t.abs() > critical).to_numpy()
    ranking = figure("Absolute t-ratio", height=110 + 21 * max(len(t), 5), showlegend=True, barmode="overlay")
    for name, rows, colour in [
        ("Entered", entered, method_colour(fit.method)),
        ("Passed, but did not enter", passed & ~entered, GREY),
        ("Below the threshold", ~passed & ~entered, FAINT),
    ]:
        if rows.any():
            ranking.add_bar(
                name=name,
                y=np.flatnonzero(rows) + 1,
                x=t[rows].abs().clip(upper=top / 1.1),
                orientation="h",
                marker_color=colour,
                text=[f"{value:.2f}" for value in t[rows]],
                textposition="none",
                hovertext=[plain(described(series, labels or {})) for series in t.index[rows]],
                hovertemplate="%{hovertext}<br>t = %{text}<extra></extra>",
            )
    ends = [0.4, len(t) + 0.6]
    line = {"color": RED, "dash": "dash"}
    ranking.add_scatter(name=f"Threshold {critical:.2f}", x=[critical] * 2, y=ends, mode="lines", line=line)
    ticks = [f"{plain(shortened(described(name, labels or {}), 52))}  <b>{value:.2f}</b>" for name, value in t.items()]
    return ranking.update_layout(
        xaxis_range=[0, top],
        yaxis={"range": ends[::-1], "tickvals": list(range(1, len(t) + 1)), "ticktext": ticks, "showgrid": False},
    )


def label_winners(path: go.Figure, entries: list[Entry], skyline: pd.Series, colour: str) -> go.Figure:
    """Add the labels, and make room for them. `skyline` is the height of the highest mark at each stage."""
    if not entries:
        return path
    ordered = sorted(entries, key=lambda entry: (entry[1], -entry[2]))
    shown = ordered[:MOST_LABELS]
    texts = [plain(shortened(name, 22)) for name, _, _ in shown]
    if len(ordered) > MOST_LABELS:
        texts[-1] = f"and {len(ordered) - MOST_LABELS + 1} more"
    floors = np.array([max([level, *skyline[skyline.index > stage]]) for _, stage, level in shown])

    # Above its floor, each label needs room for itself and for those before it.
    needed = LABEL_PIXELS * (np.arange(len(shown)) + 1.25)
    plot = path.layout.height - FRAME_PIXELS
    usual = plot / path.layout.yaxis.range[1]
    pixels_per_unit = np.clip(((plot - needed) / floors).min(), LEAST_SHARE * usual, usual)
    plot = max(plot, (floors * pixels_per_unit + needed).max())

    heights = _steps(floors, LABEL_PIXELS / pixels_per_unit)
    look = tag(colour) | {"arrowcolor": colour, "arrowwidth": 1, "arrowhead": 0, "standoff": 5, "xanchor": "left"}
    shares_a_stage = len({stage for _, stage, _ in shown}) < len(shown)
    look["ax"] = 30 if shares_a_stage else 10  # arrows from one stage need room to fan out
    labels = [
        {"x": stage, "y": level, "text": text, "ay": height, "ayref": "y", **look}
        for text, (_, stage, level), height in zip(texts, shown, heights, strict=True)
    ]
    path.layout.annotations = labels
    path.layout.height = round(plot) + FRAME_PIXELS
    path.layout.yaxis.range = [0, plot / pixels_per_unit]
    return path


def _steps(floors: np.ndarray, gap: float) -> np.ndarray:
    """The lowest heights at which each label clears its own floor and the next label."""
    heights = floors + 0.75 * gap
    for place in reversed(range(len(heights) - 1)):
        heights[place] = max(heights[place], heights[place + 1] + gap)
    return heights

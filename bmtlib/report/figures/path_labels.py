"""The winners' names on the t-ratio path.

A figure's width is not known until it is drawn, so the labels step down from left to right, and each is higher than
every point to its right. Then, at any width, none covers a point, an axis or another label.
"""

from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from bmtlib.report.figures.style import plain, shortened, tag

MOST_LABELS = 12
LABEL_PIXELS = 22  # with some to spare, since a legend that wraps takes height from the plot
FRAME_PIXELS = 110  # of a figure's height, what the legend and the horizontal axis take
LEAST_SHARE = 0.6  # of the plot's height that the lines keep. If the labels need more, the figure grows

Entry = tuple[Any, int, float]  # a winner's name, its stage, and the height of its point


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

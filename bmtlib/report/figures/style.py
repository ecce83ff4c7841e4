"""The look that all figures share. Every colour reads on a light and on a dark page."""

import html
import textwrap
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go
from plotly.colors import find_intermediate_color, hex_to_rgb, label_rgb
from plotly.subplots import make_subplots

from bmtlib.forecasting.rivals import RIVALS
from bmtlib.selection import METHODS

# Okabe and Ito's palette, which colour-blind readers can tell apart.
BLUE = "#1482C4"
ORANGE = "#E69F00"
GREEN = "#009E73"
PURPLE = "#CC79A7"
SKY = "#56B4E9"
RED = "#D55E00"
GREY = "#85898F"
FAINT = "rgba(133, 137, 143, 0.35)"
METHOD_COLOURS = [BLUE, ORANGE, GREEN, PURPLE, SKY, RED]  # in the order of METHODS
RIVAL_COLOURS = dict(zip(RIVALS.values(), ["#D6368B", SKY, RED, "#999933", "#9A7FD1"], strict=True))
RING = {"symbol": "circle-open", "size": 12, "line_width": 2}  # around a row that a fit does without
DASHES = ["solid", "dash", "dot", "dashdot", "longdash"]

# Of a stacked panel, in pixels: its title, its plot, and its horizontal axis.
ABOVE = 40
PLOT = 160
BELOW = 64
LEGEND = 50


def toolbar(file_name: str) -> dict[str, Any]:
    """Plotly's config for a figure on a page or in a report: a camera, and a way back from a zoom."""
    return {
        "displaylogo": False,
        "displayModeBar": True,
        "modeBarButtons": [["toImage", "resetViews"]],
        "toImageButtonOptions": {"filename": file_name, "scale": 3},
    }


def method_colour(label: str) -> str:
    """The colour of a rival, of a method's name, or of a label that begins with its title. Otherwise grey."""
    for (name, entry), colour in zip(METHODS.items(), METHOD_COLOURS, strict=False):
        if label == name or label.casefold().startswith(entry.title.casefold()):
            return colour
    return RIVAL_COLOURS.get(label, GREY)


def method_lines(labels: Iterable[str]) -> dict[str, dict[str, Any]]:
    """A line style for each label. Labels that share a colour differ in their dashes."""
    lines: dict[str, dict[str, Any]] = {}
    for label in labels:
        colour = method_colour(label)
        earlier = sum(line["color"] == colour for line in lines.values())
        lines[label] = {"color": colour, "dash": DASHES[(earlier + (colour == GREY)) % len(DASHES)], "width": 2}
    return lines


def paler(colour: str, share_of_white: float) -> str:
    return find_intermediate_color(label_rgb(hex_to_rgb(colour)), "rgb(255, 255, 255)", share_of_white, colortype="rgb")


def tag(colour: str) -> dict[str, Any]:
    """The look of a label on a figure. It brings its own background, so it reads on whatever lies behind it."""
    return {"bgcolor": paler(colour, 0.75), "borderpad": 0, "font": {"color": "black", "size": 12}}


def plain(text: object) -> str:
    """Users' text for a figure. Plotly would read tags, dollar signs and %{...} as markup.

    >>> plain("<b>S&P $")
    '&lt;b&gt;S&amp;P &#36;'
    """
    return html.escape(str(text), quote=False).replace("$", "&#36;").replace("%{", "&#37;{")


def described(name: Any, labels: Mapping[str, str]) -> str:
    return f"{name} · {labels[name]}" if name in labels else str(name)


def shortened(text: object, most: int = 44) -> str:
    words = str(text)
    return words if len(words) <= most else words[: most - 1].rstrip() + "…"


def dates(index: pd.Index) -> Any:
    """Row labels for an axis: periods as their first days, undated rows numbered from 1."""
    if isinstance(index, pd.PeriodIndex):
        return index.to_timestamp().strftime("%Y-%m-%d").to_numpy()
    return np.asarray(index) + 1 if index.dtype.kind == "i" else index.to_numpy()


def figure(x: str = "", y: str = "", *, height: int = 380, **layout: Any) -> go.Figure:
    """An empty figure with axis titles. The page, or the report, supplies the background and the fonts."""
    shared = {
        "template": "none",
        "height": height,
        "modebar": {"orientation": "v"},
        "margin": {"l": 10, "r": 34, "t": 36, "b": 10},
        "legend": {"orientation": "h", "x": 0, "y": 1.0, "yanchor": "bottom", "title": {"text": ""}},
        "xaxis": {"title": {"text": plain(x)}, "automargin": True},
        "yaxis": {"title": {"text": plain(y)}, "automargin": True},
        "hoverlabel": {"namelength": -1},
    }
    return go.Figure(layout=shared).update_layout(**layout)


def subplots(titles: list[str], *, height: int, gap: float, shared: bool = True) -> go.Figure:
    drawn = make_subplots(
        cols=len(titles),
        subplot_titles=titles,
        shared_yaxes=shared,
        horizontal_spacing=min(gap, 0.5 / len(titles)),
        figure=figure(height=height, margin_t=58, legend_y=1 + 28 / (height - 110)),
    )
    return drawn.update_annotations(font_size=14).update_xaxes(automargin=True)


def stacked(wide: go.Figure) -> go.Figure:
    """A copy of a figure from `subplots`, with its panels one under another. Any other figure is returned as it is."""
    panels = len(list(wide.select_xaxes()))
    if panels < 2:
        return wide
    tall = go.Figure(wide)
    step = ABOVE + PLOT + BELOW
    inner = panels * step - ABOVE - BELOW
    first = wide.layout.yaxis
    for place, (x, y) in enumerate(zip(tall.select_xaxes(), tall.select_yaxes(), strict=True)):
        top = inner - place * step
        if y.matches:
            y.update(title=first.title, tickvals=first.tickvals, ticktext=first.ticktext, showticklabels=True)
        x.update(domain=[0, 1], tickfont_size=10, title={"text": _wrapped(x.title.text, 34), "standoff": 6})
        y.update(domain=[(top - PLOT) / inner, top / inner], title={"text": _wrapped(y.title.text, 24), "standoff": 8})
        title = tall.layout.annotations[place]
        title.update(x=0.5, y=top / inner, text=_wrapped(title.text, 34))
    if wide.layout.coloraxis.colorbar.thickness:
        tall.update_coloraxes(colorbar={"thickness": 8, "xpad": 2, "tickfont_size": 10})
    return tall.update_layout(
        height=panels * step + LEGEND,
        margin={"l": 0, "r": 6, "t": ABOVE + LEGEND, "b": BELOW},
        legend_y=1 + ABOVE / inner,
    )


def _wrapped(text: str | None, most: int) -> str:
    return "<br>".join(textwrap.wrap(text or "", most, break_long_words=False))

"""Plots side by side, in the look of `style.figure`, and the same plots one under another for a phone."""

import textwrap

import plotly.graph_objects as go
from plotly.subplots import make_subplots

from bmtlib.report.figures.style import figure

# Of a stacked panel, in pixels: its title, its plot, and its horizontal axis.
ABOVE = 40
PLOT = 160
BELOW = 64
LEGEND = 50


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

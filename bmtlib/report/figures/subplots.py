"""Plots side by side, in the look of `style.figure`."""

import plotly.graph_objects as go
from plotly.subplots import make_subplots

from bmtlib.report.figures.style import figure


def subplots(titles: list[str], *, height: int, gap: float, shared: bool = True) -> go.Figure:
    drawn = make_subplots(
        cols=len(titles),
        subplot_titles=titles,
        shared_yaxes=shared,
        horizontal_spacing=min(gap, 0.5 / len(titles)),
        figure=figure(height=height, margin_t=58, legend_y=1 + 28 / (height - 110)),
    )
    return drawn.update_annotations(font_size=14).update_xaxes(automargin=True)

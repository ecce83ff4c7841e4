"""A coefficient's distribution after selection, and its interval's coverage."""

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from bmtlib.report.lessons.look import HEIGHT, THRESHOLD_LINE
from bmtlib.report.simulation.names import method_title
from bmtlib.report.simulation.panels import panels
from bmtlib.report.style import FAINT, method_colour
from bmtlib.simulation.lessons.inference import LENGTHS, LEVEL, SAMPLES, TRUTH, averages


def picture(table: pd.DataFrame, rows: int) -> go.Figure:
    titles = [f"Estimates with T = {rows:,}", f"How often the {LEVEL:.0%} interval holds the truth"]
    drawn, here = panels(titles, height=HEIGHT, gap=0.09, shared=False), table.loc[rows, "estimate"]
    edges, coverage = np.histogram_bin_edges(here, 45), averages(table)["covers"].unstack()
    top = 0.0
    for method in ("oracle", "bmt"):
        shares, colour = np.histogram(here[method], edges)[0] / SAMPLES, method_colour(method)
        name, top = {"name": method_title(method), "legendgroup": method}, max(top, 1.08 * shares.max())
        bars = {"x": (edges[1:] + edges[:-1]) / 2, "y": shares, "marker_color": colour, "opacity": 0.65}
        drawn.add_bar(**bars, **name, hovertemplate="%{y:.1%}", row=1, col=1)
        line = {"x": LENGTHS, "y": coverage[method], "mode": "lines+markers", "line": {"color": colour, "width": 2.5}}
        drawn.add_scatter(
            **line, **name, marker_size=[14 if rows == T else 6 for T in LENGTHS], showlegend=False, row=1, col=2
        )
    marks = {"mode": "lines", "line": THRESHOLD_LINE, "row": 1, "name": f"The truth, and {LEVEL:.0%}"}
    drawn.add_scatter(x=[TRUTH] * 2, y=[0, top], col=1, **marks)
    drawn.add_scatter(x=[LENGTHS[0], LENGTHS[-1]], y=[LEVEL] * 2, col=2, showlegend=False, **marks)
    return drawn.update_layout(
        barmode="overlay",
        bargap=0.03,
        xaxis={"title": "The first signal's coefficient (0 if not selected)", "zeroline": False},
        yaxis={"title": "Share of samples", "tickformat": ".0%", "range": [0, top], "showgrid": False},
        xaxis2={"title": "Rows T", "type": "log", "tickvals": LENGTHS},
        yaxis2={"tickformat": ".0%", "range": [0, 1.03], "gridcolor": FAINT},
    )


def reading(table: pd.DataFrame, rows: int) -> str:
    means = averages(table)
    bmt, oracle, longest = means.loc[rows, "bmt"], means.loc[rows, "oracle"], means.loc[LENGTHS[-1], "bmt"]
    return (
        f"With {rows:,} rows BMT finds the second signal in {bmt['second']:.0%} of {SAMPLES:,} samples. Its estimate "
        f"of the first averages {bmt['estimate']:.2f} against a truth of {TRUTH:g}, and its interval covers in "
        f"{bmt['covers']:.0%}; the oracle's in {oracle['covers']:.0%}. With {LENGTHS[-1]:,} rows, BMT's covers in "
        f"{longest['covers']:.0%}."
    )

"""After selection: the first signal's coefficient, when a second signal is easy to miss."""

from functools import lru_cache

import numpy as np
import pandas as pd
import plotly.graph_objects as go
from scipy import special

from bmtlib.report.figures.style import FAINT, method_colour, subplots
from bmtlib.report.simulation.names import method_title
from bmtlib.teaching.inputs import Inputs, random_draw, steps
from bmtlib.teaching.lessons import moments
from bmtlib.teaching.lessons.slide import HEIGHT, THRESHOLD_LINE, Lesson, Slide

LENGTHS = [25, 50, 100, 200, 400, 800, 1600, 3200]
CANDIDATES = 10
SAMPLES = 2000
TRUTH = 1.0
LEVEL = 0.95


def lesson(ask: Inputs) -> Lesson:
    rows = ask.dial("Rows T", "size", LENGTHS, 200)
    second = ask.dial("Second signal's coefficient b", "b", steps(0.05, 1, 0.05), 0.3)
    rho = ask.dial("Correlation of the two signals", "correlation", steps(0, 0.9, 0.1), 0.7)
    table = estimates(second, rho, random_draw(ask))
    return Lesson(
        f"The true model is y = x₁ + b x₂ + error, and there are {CANDIDATES} candidates. If BMT misses x₂, its "
        "estimate for x₁ has omitted-variable bias. We compare it with the oracle: least squares on the true model.",
        Slide(picture(table, rows), reading(table, rows)),
        "Add rows until BMT agrees with the oracle. Then lower b. However many rows there are, some b is small enough "
        "to be missed, yet large enough to bias the estimate.",
    )


@lru_cache(maxsize=16)
def estimates(second: float, rho: float, seed: int) -> pd.DataFrame:
    """A row per length, method and sample. If the first signal is left out, its estimate is 0 and misses the truth."""
    correlations = np.eye(CANDIDATES)
    slopes = np.zeros(CANDIDATES)
    correlations[0, 1] = correlations[1, 0] = rho
    slopes[:2] = TRUTH, second
    population = moments.with_target(correlations, slopes, 1.0)
    parts = {}
    for rows in LENGTHS:
        drawn = moments.sampled(population, rows, SAMPLES, seed)
        for method, fits in {
            "bmt": moments.bmt_fits(drawn, rows),
            "oracle": moments.oracle_fits(drawn, rows, 2),
        }.items():
            reach = special.stdtrit(rows - 1 - fits.selected.sum(axis=1), (1 + LEVEL) / 2) * fits.std_errors[:, 0]
            covers = np.abs(fits.slopes[:, 0] - TRUTH) <= reach
            parts[rows, method] = pd.DataFrame(
                {"estimate": fits.slopes[:, 0], "covers": covers, "second": fits.selected[:, 1]}
            )
    return pd.concat(parts, names=["T", "method", "sample"])


def averages(table: pd.DataFrame) -> pd.DataFrame:
    """By length and method: the mean estimate, the coverage, and how often the second signal is in."""
    return table.groupby(["T", "method"]).mean()


def picture(table: pd.DataFrame, rows: int) -> go.Figure:
    titles = [f"Estimates with T = {rows:,}", f"How often the {LEVEL:.0%} interval contains the true value"]
    drawn = subplots(titles, height=HEIGHT, gap=0.11, shared=False)
    here = table.loc[rows, "estimate"]
    edges = np.histogram_bin_edges(here, 45)
    coverage = averages(table)["covers"].unstack()
    top = 0.0
    for method in ("oracle", "bmt"):
        shares = np.histogram(here[method], edges)[0] / SAMPLES
        colour = method_colour(method)
        name = {"name": method_title(method), "legendgroup": method}
        top = max(top, 1.08 * shares.max())
        bars = {"x": (edges[1:] + edges[:-1]) / 2, "y": shares, "marker_color": colour, "opacity": 0.65}
        drawn.add_bar(**bars, **name, hovertemplate="%{y:.1%}", row=1, col=1)
        line = {"x": LENGTHS, "y": coverage[method], "mode": "lines+markers", "line": {"color": colour, "width": 2.5}}
        drawn.add_scatter(
            **line, **name, marker_size=[14 if rows == T else 6 for T in LENGTHS], showlegend=False, row=1, col=2
        )
    marks = {"mode": "lines", "line": THRESHOLD_LINE, "row": 1, "name": f"True value, and {LEVEL:.0%} line"}
    drawn.add_scatter(x=[TRUTH] * 2, y=[0, top], col=1, **marks)
    drawn.add_scatter(x=[LENGTHS[0], LENGTHS[-1]], y=[LEVEL] * 2, col=2, showlegend=False, **marks)
    return drawn.update_layout(
        barmode="overlay",
        bargap=0.03,
        xaxis={"title": "Estimated coefficient of x₁ (0 if not selected)", "zeroline": False},
        yaxis={"title": "Share of samples", "tickformat": ".0%", "range": [0, top], "showgrid": False},
        xaxis2={"title": "Rows T", "type": "log", "tickvals": LENGTHS},
        yaxis2={"title": "Share of samples", "tickformat": ".0%", "range": [0, 1.03], "gridcolor": FAINT},
    )


def reading(table: pd.DataFrame, rows: int) -> str:
    means = averages(table)
    bmt = means.loc[rows, "bmt"]
    oracle = means.loc[rows, "oracle"]
    longest = means.loc[LENGTHS[-1], "bmt"]
    return (
        f"With {rows:,} rows, BMT finds x₂ in {bmt['second']:.0%} of {SAMPLES:,} samples. Its estimate for x₁ averages "
        f"{bmt['estimate']:.2f}, and the true value is {TRUTH:g}. BMT's confidence interval contains that value in "
        f"{bmt['covers']:.0%} of samples, and the oracle's in {oracle['covers']:.0%}. With {LENGTHS[-1]:,} rows, BMT's "
        f"does in {longest['covers']:.0%}."
    )

"""One odd year: a shock to two rows lets noise in, until those rows are set aside."""

from functools import lru_cache

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from bmtlib.errors import counted, listing
from bmtlib.report.figures.style import FAINT, GREY, RED, RING, subplots
from bmtlib.selection import StagedSelection, bmt
from bmtlib.simulation.design import Design
from bmtlib.teaching.inputs import Inputs, random_draw, steps
from bmtlib.teaching.lessons.slide import CANDIDATES, HEIGHT, NOISE, ROLE_COLOURS, SIGNAL, Lesson, Slide, cast_of

SIGNALS = 3
SAMPLES = 50
CAST = cast_of(SIGNALS, SIGNALS)


def lesson(ask: Inputs) -> Lesson:
    shock = ask.dial(
        "Size of the shock",
        "shock",
        steps(0, 1.5, 0.25),
        1.0,
        help="A shock of 1 is about as large as the pandemic in 2020.",
    )
    rows = ask.dial("Rows T", "span", [100, 200, 400], 200)
    set_aside = ask.pick("Outlying rows", "odd", ["Kept", "Set aside"]) == "Set aside"
    design = Design(T=rows, n=CANDIDATES, k=SIGNALS, vif=2, pi=0.25, shock=shock)
    draw = random_draw(ask)
    (y, example) = fitted(design, set_aside, draw, 0)
    chosen = selections(design, set_aside, draw)
    return Lesson(
        "A shock makes y collapse in one row and rebound in the next. A third of the noise series jump in the same two "
        "rows. Each of them then acts as a dummy variable for those rows, and seems to explain y.",
        Slide(picture(y, example, chosen), reading(design, example, chosen, set_aside)),
        "Raise the shock from 0, and watch noise get selected. Then set the outlying rows aside. The row after them "
        "may be set aside too, because its lag of y contains the shock. The paper's theorems do not cover this remedy.",
    )


def fitted(design: Design, set_aside: bool, seed: int, number: int) -> tuple[np.ndarray, StagedSelection]:
    y, X, lag = (array[:-1] for array in design.draw(seed, number))
    return y, bmt(y, X, lag, outliers=set_aside)


@lru_cache(maxsize=128)
def selections(design: Design, set_aside: bool, seed: int) -> pd.DataFrame:
    """Whether BMT selects each candidate, with a row per sample."""
    fits = (fitted(design, set_aside, seed, number)[1] for number in range(SAMPLES))
    return pd.DataFrame([np.isin(range(CANDIDATES), fit.selected) for fit in fits], columns=CAST.index)


def picture(y: np.ndarray, example: StagedSelection, chosen: pd.DataFrame) -> go.Figure:
    titles = [
        f"One sample: BMT selects {listing(CAST.index[example.selected], 5)}",
        f"How often each is selected, in {len(chosen)} samples",
    ]
    drawn = subplots(titles, height=HEIGHT, gap=0.11, shared=False)
    left = {"row": 1, "col": 1}
    drawn.add_scatter(x=np.arange(len(y)) + 1, y=y, name="y", line={"color": GREY, "width": 1.5}, **left)
    rows = example.outliers
    if rows:
        marker = RING | {"color": RED}
        drawn.add_scatter(x=np.add(rows, 1), y=y[rows], name="Set aside", mode="markers", marker=marker, **left)
    for role, shares in chosen.mean().groupby(CAST, sort=False):
        drawn.add_bar(x=shares.index, y=shares, name=role, marker_color=ROLE_COLOURS[role], row=1, col=2)
    return drawn.update_layout(
        xaxis_title="Row",
        yaxis={"title": "y", "showgrid": False},
        xaxis2={"tickangle": -90, "tickfont_size": 11, "dtick": 1},
        yaxis2={
            "title": "Share of samples",
            "tickformat": ".0%",
            "range": [0, 1.02],
            "gridcolor": FAINT,
            "automargin": True,
        },
    )


def reading(design: Design, example: StagedSelection, chosen: pd.DataFrame, set_aside: bool) -> str:
    noise = chosen.loc[:, CAST == NOISE]
    signals = chosen.loc[:, CAST == SIGNAL]
    words = (
        f"With a shock of {design.shock:g} and {design.T} rows, BMT selects at least one noise series in "
        f"{noise.any(axis=1).mean():.0%} of {len(chosen)} samples. On average it finds "
        f"{signals.sum(axis=1).mean():.1f} of {SIGNALS} signals."
    )
    if set_aside:
        words += f" In the one sample drawn here, it sets aside {counted(len(example.outliers), 'row')}."
    return words

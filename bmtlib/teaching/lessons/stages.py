"""One stage at a time: BMT beside OCMT on one sample."""

from collections.abc import Iterable

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from bmtlib.errors import counted, listing
from bmtlib.report.figures.style import subplots
from bmtlib.selection import StagedSelection, bmt, ocmt
from bmtlib.simulation.design import Design
from bmtlib.teaching.inputs import Inputs, random_draw
from bmtlib.teaching.lessons.slide import (
    CANDIDATES,
    HEIGHT,
    NOISE,
    PROXY,
    ROLE_COLOURS,
    SIGNAL,
    THRESHOLD_LINE,
    Lesson,
    Slide,
    cast_of,
)

NOUNS = {SIGNAL: ("signal", "signals"), PROXY: ("proxy", "proxies"), NOISE: ("noise series", "noise series")}


def lesson(ask: Inputs) -> Lesson:
    k = ask.dial("Number of signals", "signals", range(1, 7), 3)
    meaning = "How closely the signals and proxies move together. At 1 they are uncorrelated."
    vif = ask.dial("Collinearity (VIF)", "vif", [1, 1.5, 2, 3, 4, 6, 8], 4, help=meaning)
    rows = ask.dial("Rows T", "rows", [30, 50, 100, 200, 400, 800], 200)
    fits, cast = side_by_side(rows, k, vif, random_draw(ask))
    return Lesson(
        "Signals (S) affect y. Proxies (P) are correlated with the signals but do not affect y. Noise series (N) are "
        "unrelated to both. At each stage, BMT adds only the strongest candidate that passes the threshold. OCMT, an "
        "older method, adds all that pass.",
        lambda stage: Slide(picture(fits, cast, stage), " ".join(reading(fit, cast, stage) for fit in fits.values())),
        "Press Play, and watch the proxies' t-ratios fall as BMT adds the signals. With a VIF of 1, the proxies are "
        "just noise.",
        stages=max(len(fit.critical_values) for fit in fits.values()),
    )


def side_by_side(rows: int, k: int, vif: float, seed: int) -> tuple[dict[str, StagedSelection], pd.Series]:
    """BMT and OCMT on one sample of the paper's design, without dynamics, and with noise that is only noise."""
    draw = Design(T=rows, n=CANDIDATES, k=k, vif=vif, alpha=0, persistence=0).draw(seed, 0)
    cast = cast_of(k, k)
    X = pd.DataFrame(draw.X[:-1], columns=cast.index)
    X.iloc[:, 2 * k] = np.random.default_rng(seed).standard_normal(rows)  # the design ties this one to a proxy
    return {"BMT": bmt(draw.y[:-1], X), "OCMT": ocmt(draw.y[:-1], X)}, cast


def picture(fits: dict[str, StagedSelection], roles: pd.Series, stage: int) -> go.Figure:
    shown = {name: min(stage, len(fit.critical_values)) for name, fit in fits.items()}
    titles = [f"{name}, stage {at}" + (" (stopped)" if at < stage else "") for name, at in shown.items()]
    drawn = subplots(titles, height=HEIGHT - 30, gap=0.03)
    top = 1.12 * max(max(fit.t_ratios.abs().max().max(), fit.critical_values.max()) for fit in fits.values())
    for column, (name, fit) in enumerate(fits.items(), 1):
        t = fit.t_ratios.loc[shown[name]].abs()
        at = shown[name]
        place = {"row": 1, "col": column, "showlegend": column == 1}
        for role, own in t.groupby(roles, sort=False):
            drawn.add_bar(x=own.index, y=own, name=role, marker_color=ROLE_COLOURS[role], hoverinfo="x+y", **place)
        line = {"x": t.index[[0, -1]], "y": [fit.critical_values[at]] * 2, "mode": "lines", "line": THRESHOLD_LINE}
        drawn.add_scatter(name="Threshold", **line, **place)
        entries = pd.Series(fit.entry_stages, dtype=int)
        for label, symbol, heights in [
            ("Enters now", "triangle-down", t[entries.index[entries == at]] + top / 25),
            ("In the model", "square", pd.Series(top / 40, entries.index[entries < at], float)),
        ]:
            marker = {"symbol": symbol, "size": 11, "color": roles[heights.index].map(ROLE_COLOURS)}
            drawn.add_scatter(
                x=heights.index, y=heights, name=label, mode="markers", marker=marker, hoverinfo="x", **place
            )
    drawn.update_xaxes(tickangle=-90, tickfont_size=11, dtick=1, categoryarray=roles.index, range=[-0.8, len(roles)])
    return drawn.update_yaxes(range=[0, top], showgrid=False).update_layout(
        yaxis_title="Absolute t-ratio", barmode="overlay"
    )


def reading(fit: StagedSelection, roles: pd.Series, stage: int) -> str:
    entering = [name for name, at in fit.entry_stages.items() if at == stage]
    if entering:
        t = fit.t_ratios.loc[stage].abs()
        passing = t.index[t > fit.critical_values[stage]]
        found = f"finds {_census(passing, roles)} above the threshold"
        if not len(passing):
            return f"{fit.method} {found}, but still adds {listing(entering)}: its first stage always adds one."
        if len(passing) > len(entering):
            return f"{fit.method} {found}, and adds only the strongest, {listing(entering)}."
        return f"{fit.method} {found}, and adds {listing(entering, 12)}."
    signals = int(np.sum(roles == SIGNAL))
    selected = _census(fit.selected, roles)
    return f"{fit.method} has stopped, and has selected {selected}. The true model has {counted(signals, 'signal')}."


def _census(names: Iterable[str], roles: pd.Series) -> str:
    counts = roles[list(names)].value_counts()
    return listing(counted(counts[role], *NOUNS[role]) for role in NOUNS if role in counts) or "nothing"

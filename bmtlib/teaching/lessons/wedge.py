"""The wedge: uncorrelated signals with coefficients 1, a, a², ..., and a proxy correlated rho with each of them."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from bmtlib.errors import BmtError
from bmtlib.report.figures.style import RED, method_colour, subplots
from bmtlib.teaching.inputs import Inputs, random_draw, steps
from bmtlib.teaching.lessons import moments
from bmtlib.teaching.lessons.slide import HEIGHT, Lesson, Slide

ERROR_SD = 0.5
MAP_SAMPLES = 100
POINT_SAMPLES = 2000
DECAYS = np.arange(2, 11) / 10
TITLES = {"lasso": "Lasso, at its best penalty", "bmt": "BMT"}
SHADES = [[0, "#3A3D42"], [1, "#F3EFD9"]]  # neutral, so that both methods' colours read on it


def lesson(ask: Inputs) -> Lesson:
    k = ask.dial("Number of signals k", "k", range(2, 6), 2)
    limit = f"With {k} uncorrelated signals, {largest_rho(k):.3f} or more is impossible, so the slider ends there."
    # Each k has its own slider, since a correlation that is possible with two signals may not be with three.
    rho = ask.dial("Proxy's correlation ρ", f"rho{k}", possible_rhos(k), round(lasso_limit(k) + 0.05, 2), help=limit)
    meaning = "Each signal's coefficient is a times that of the signal before it. At 1, all are equally strong."
    a = ask.dial("Ratio of coefficients a", "a", steps(0.2, 1, 0.05), 0.6, help=meaning)
    rows = ask.dial("Rows T", "length", [50, 100, 200, 500, 2000, 10000], 2000)
    chosen = Wedge(k, a, rho, rows, random_draw(ask))
    terms = " + ".join(["x₁", "a x₂", "a² x₃", "a³ x₄", "a⁴ x₅"][:k])
    return Lesson(
        f"The true model is y = {terms} + error, with uncorrelated signals. One proxy has correlation ρ with each "
        "signal, but does not affect y. The wedge is the area between the two lines: there, with enough rows, BMT "
        "finds the true model and the Lasso cannot be relied on to.",
        Slide(picture(chosen), reading(chosen)),
        "Move ρ across both lines, and then add signals. BMT's success levels off near 95%, because its last test, at "
        "p = 0.05, lets the proxy in 5% of the time.",
    )


def largest_rho(k: int) -> float:
    """From here on the correlations are impossible: the signals would explain more than all of the proxy."""
    return k**-0.5


def lasso_limit(k: int) -> float:
    return 1 / k


def possible_rhos(k: int) -> list[float]:
    return [step / 100 for step in range(100) if k * step**2 < 100**2]


def correlations(k: int, rho: float) -> np.ndarray:
    if abs(rho) >= largest_rho(k):
        raise BmtError(f"No data have a correlation of {rho:g} with each of {k} uncorrelated signals.")
    matrix = np.eye(k + 1)
    matrix[k, :k] = matrix[:k, k] = rho
    return matrix


def population(k: int, a: float, rho: float) -> np.ndarray:
    return moments.with_target(correlations(k, rho), np.append(a ** np.arange(k), 0), ERROR_SD)


@lru_cache(maxsize=256)
def bmt_limit(k: int, a: float) -> float:
    """The rho up to which a signal beats the proxy at every stage, by bisection on the population's stages.

    >>> round(bmt_limit(2, 0.6), 3)
    0.625
    """
    low = 0.0
    high = largest_rho(k)
    for _ in range(16):
        middle = (low + high) / 2
        proxy_wins = moments.first_entrants(population(k, a, middle)[None], k)[0, k]
        low, high = (low, middle) if proxy_wins else (middle, high)
    return (low + high) / 2


def recovery(k: int, points: list[tuple[float, float]], rows: int, samples: int, seed: int) -> pd.DataFrame:
    """At each (a, rho), the share of samples in which each method selects exactly the signals."""
    drawn = moments.sampled(np.array([population(k, a, rho) for a, rho in points]), rows, samples, seed)
    exact = {
        "lasso": moments.lasso_can_recover(drawn, k),
        "bmt": (moments.bmt_fits(drawn, rows).selected == (np.arange(k + 1) < k)).all(axis=1),
    }
    shares = {method: hits.reshape(-1, samples).mean(axis=1) for method, hits in exact.items()}
    return pd.DataFrame(shares, pd.MultiIndex.from_tuples(points, names=["a", "rho"]))


@lru_cache(maxsize=64)
def recovery_map(k: int, rows: int, seed: int) -> pd.DataFrame:
    rhos = (np.arange(20) + 0.5) / 20 * largest_rho(k)
    return recovery(k, [(a, rho) for a in DECAYS for rho in rhos], rows, MAP_SAMPLES, seed)


@dataclass(frozen=True)
class Wedge:
    k: int
    a: float
    rho: float
    rows: int
    seed: int

    def rates(self) -> pd.Series:
        return recovery(self.k, [(self.a, self.rho)], self.rows, POINT_SAMPLES, self.seed).iloc[0]


def picture(chosen: Wedge) -> go.Figure:
    k = chosen.k
    rates = recovery_map(chosen.k, chosen.rows, chosen.seed)
    decays = np.linspace(0.15, 1, 18)
    limits = {"lasso": [lasso_limit(k)] * len(decays), "bmt": [bmt_limit(k, a) for a in decays]}
    drawn = subplots(list(TITLES.values()), height=HEIGHT, gap=0.03)
    for column, method in enumerate(TITLES, 1):
        shares = rates[method].unstack()
        place = {"row": 1, "col": column}
        hover = "ρ = %{x:.2f}, a = %{y:.1f}: %{z:.0%}<extra></extra>"
        drawn.add_heatmap(
            x=shares.columns, y=shares.index, z=shares, coloraxis="coloraxis", hovertemplate=hover, **place
        )
        place["showlegend"] = column == 1
        for name, owner in [("The Lasso's limit in theory", "lasso"), ("BMT's limit in theory", "bmt")]:
            line = {"color": method_colour(owner), "width": 4, "dash": "solid" if owner == "bmt" else "dash"}
            drawn.add_scatter(x=limits[owner], y=decays, name=name, mode="lines", line=line, hoverinfo="skip", **place)
        marker = {"color": RED, "size": 15, "line": {"color": "white", "width": 2}}
        drawn.add_scatter(x=[chosen.rho], y=[chosen.a], name="Your choice", mode="markers", marker=marker, **place)
    bar = {
        "title": {"text": "Samples with the true model found", "side": "right"},
        "tickformat": ".0%",
        "thickness": 12,
    }
    drawn.update_xaxes(title="The proxy's correlation ρ with each signal", range=[0, largest_rho(k)])
    return drawn.update_yaxes(range=[0.15, 1.05], showgrid=False).update_layout(
        yaxis_title="Ratio of coefficients a",
        coloraxis={"colorscale": SHADES, "cmin": 0, "cmax": 1, "colorbar": bar},
    )


def reading(chosen: Wedge) -> str:
    lasso = lasso_limit(chosen.k)
    bmt = bmt_limit(chosen.k, chosen.a)
    rates = chosen.rates()
    if min(abs(chosen.rho - lasso), abs(chosen.rho - bmt)) < 1e-4:
        place = "exactly on a limit"
    elif chosen.rho < lasso:
        place = "where both methods are consistent"
    else:
        place = "in the wedge, where only BMT is consistent" if chosen.rho < bmt else "where both fail"
    luck = (
        " Beyond its limit the Lasso succeeds only by luck: about half the time, even with many rows."
        if chosen.rho > lasso
        else ""
    )
    return (
        f"In theory the Lasso needs ρ below {lasso:.3f} and BMT below {bmt:.3f}, so ρ = {chosen.rho:g} is {place}. "
        f"In {POINT_SAMPLES:,} samples of {chosen.rows:,} rows, BMT finds the true model in {rates['bmt']:.0%}. The "
        f"Lasso, given the best penalty for each sample, finds it in {rates['lasso']:.0%}.{luck}"
    )

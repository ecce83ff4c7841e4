"""Selecting for y alone: a confounder that mostly predicts the cause is never selected."""

from functools import cache, lru_cache

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from bmtlib.effects.double_selection import Question
from bmtlib.report.figures.style import GREY, figure, method_colour
from bmtlib.selection import Method, bmt
from bmtlib.teaching.inputs import Inputs, random_draw, steps
from bmtlib.teaching.lessons.slide import HEIGHT, THRESHOLD_LINE, Lesson, Slide

ROWS = 100
CANDIDATES = 200
SAMPLES = 60
TRUTH = 0.5
ALONE = "Selecting for y alone"
DOUBLE = "Double selection"


def lesson(ask: Inputs) -> Lesson:
    meaning = "The share of its variance that the candidates explain. For y, this leaves aside the part due to d."
    for_y = ask.dial("How much the candidates explain of y", "in_y", steps(0.1, 0.8, 0.1), 0.2, help=meaning)
    for_d = ask.dial("How much they explain of d", "in_d", steps(0, 0.8, 0.1), 0.8, help=meaning)
    table = estimates(for_y, for_d, random_draw(ask))
    return Lesson(
        f"We want the effect of d on y, which is {TRUTH}. Some candidates are confounders: they affect both. If we "
        "select controls only by how well they predict y, we miss those that mainly affect d, and the estimate is "
        "biased. Double selection also keeps the controls that predict d.",
        Slide(picture(table), reading(table)),
        "Let the candidates explain less of d, and the bias disappears. Or let them explain more of y: the main "
        "confounders are then selected anyway.",
    )


@cache
def _population() -> tuple[np.ndarray, np.ndarray]:
    """A root of the correlations 0.5^|i-j|, and coefficients as 1/j² that give a variance of one."""
    places = np.arange(CANDIDATES)
    root = np.linalg.cholesky(0.5 ** np.abs(places[:, None] - places))
    slopes = 1 / (places + 1.0) ** 2
    return root, slopes / np.linalg.norm(slopes @ root)


def draw(for_y: float, for_d: float, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """y, d and X in Belloni, Chernozhukov and Hansen's design. A share is the candidates' own, beside a unit error."""
    root, slopes = _population()
    X = rng.standard_normal((ROWS, CANDIDATES)) @ root.T
    d = (for_d / (1 - for_d)) ** 0.5 * X @ slopes + rng.standard_normal(ROWS)
    return TRUTH * d + (for_y / (1 - for_y)) ** 0.5 * X @ slopes + rng.standard_normal(ROWS), d, X


@lru_cache(maxsize=64)
def estimates(for_y: float, for_d: float, seed: int, samples: int = SAMPLES) -> pd.DataFrame:
    """A row per way and sample."""
    rng = np.random.default_rng(seed)
    rows = []
    for _ in range(samples):
        y, d, X = draw(for_y, for_d, rng)
        question = Question(y, d, X, None, "hc3", None, True)
        alone = question.given(bmt(y, X, d, test_first_stage=True).selected)
        for way, found in {ALONE: alone, DOUBLE: question.by_double_selection(Method("bmt"))}.items():
            lower, upper = found.conf_int()
            rows.append((way, found.estimate, lower, upper, lower <= TRUTH <= upper))
    return pd.DataFrame(rows, columns=["way", "estimate", "lower", "upper", "covers"])


def picture(table: pd.DataFrame) -> go.Figure:
    drawn = figure("Samples, sorted by their estimate", "Effect of d, with 95% interval", height=HEIGHT)
    for shift, (way, colour) in enumerate({ALONE: GREY, DOUBLE: method_colour("bmt")}.items()):
        rows = table[table["way"] == way].sort_values("estimate")
        bars = {"array": rows["upper"] - rows["estimate"], "width": 0, "thickness": 1.5}
        x = np.arange(len(rows)) + 1 + shift / 3
        drawn.add_scatter(name=way, x=x, y=rows["estimate"], error_y=bars, mode="markers", marker_color=colour)
    return drawn.add_scatter(name="True effect", x=[0, len(rows) + 1], y=[TRUTH] * 2, mode="lines", line=THRESHOLD_LINE)


def reading(table: pd.DataFrame) -> str:
    means = table.groupby("way").mean()
    alone = means.loc[ALONE]
    double = means.loc[DOUBLE]
    return (
        f"When we select for y alone, the estimate averages {alone['estimate']:.2f}, and its confidence interval "
        f"contains the true effect in {alone['covers']:.0%} of {len(table) // 2} samples. With double selection, it "
        f"averages {double['estimate']:.2f}, and the interval contains the true effect in {double['covers']:.0%}."
    )

"""Why a threshold: the largest t-ratio that pure noise produces."""

from functools import lru_cache

import numpy as np
import plotly.graph_objects as go

from bmtlib.report.figures.style import GREY, RED, figure
from bmtlib.selection.multiple_testing import engine_for
from bmtlib.selection.problems.problem import prepare
from bmtlib.selection.rules import Threshold
from bmtlib.teaching.inputs import Inputs, steps
from bmtlib.teaching.lessons.slide import HEIGHT, THRESHOLD_LINE, Lesson, Slide

SEED = 1
SAMPLES = 300
SPREAD_OF_SIZES = 0.5  # the standard deviation of their logs
SINGLE_TEST = 1.96
BINS = 48
RIGHT_EDGE = 8.0


def lesson(ask: Inputs) -> Lesson:
    n = ask.dial("Number of noise series n", "n", [1, 2, 5, 10, 20, 50, 100, 200, 240], 100)
    rows = ask.dial("Rows T", "T", [20, 31, 50, 100, 150, 250], 150)
    p = ask.dial("Significance level p", "p", [0.01, 0.025, 0.05, 0.1, 0.2], 0.05)
    meaning = "Each series is tested at the level p divided by n to the power δ. A larger δ raises the threshold."
    delta = ask.dial("Strictness δ", "delta", steps(0, 2, 0.25), 1.0, help=meaning)
    totals = "Uneven rows are like totals for firms or counties: every series grows with the row's size."
    uneven = ask.pick("Rows", "sizes", ["Even", "Uneven"], help=totals) == "Uneven"
    robust = (
        "HC1 errors allow for heteroskedasticity. HAC errors also allow for autocorrelation. Larger takes the larger "
        "of the classical error and a robust one (HC3)."
    )
    cov = ask.pick("Standard errors", "errors", ["Classical", "HC1", "HAC", "Larger"], help=robust).lower()
    critical = ask.pick("Distribution for the threshold", "threshold", ["Normal", "Student"]).lower()
    threshold = Threshold(p, delta, 1.0, critical)
    largest = largest_t_ratios(rows, n, cov, SEED, uneven=uneven)
    value = threshold.value(n, rows - 2)
    promised = min(2 * n * threshold.tail(n), 1)
    return Lesson(
        "None of these series is related to y. But if you test enough of them, the best one looks significant by "
        "chance. So BMT uses a threshold that rises with the number of series.",
        Slide(picture(largest, value), reading(largest, value, promised)),
        "Raise n, and then δ. Next, cut T to 31 and try HC1 and HAC errors: noise passes too often. Does Student's "
        "distribution mend that for each? Last, take 250 rows and make them uneven. Which errors help most?",
    )


@lru_cache(maxsize=256)
def largest_t_ratios(
    rows: int, n: int, cov: str, seed: int, samples: int = SAMPLES, *, uneven: bool = False
) -> np.ndarray:
    """In each sample, the first stage's winner among n series that have nothing to do with the target."""
    rng = np.random.Generator(np.random.SFC64(seed))
    draws = (rng.standard_normal((n + 1, rows)) for _ in range(samples))
    if uneven:
        draws = (draw * rng.lognormal(0, SPREAD_OF_SIZES, rows) for draw in draws)
    engines = (engine_for(prepare(draw[0], draw[1:].T, None, True), cov) for draw in draws)
    return np.array([np.abs(engine.t_ratios()).max() for engine in engines])


def false_alarms(largest: np.ndarray, threshold: float) -> tuple[float, float]:
    """The share of samples in which some series passes, and its standard error."""
    share = float(np.mean(largest > threshold))
    return share, (share * (1 - share) / len(largest)) ** 0.5


def picture(largest: np.ndarray, threshold: float) -> go.Figure:
    edge = max(RIGHT_EDGE, 1.1 * threshold)
    # One bin ends at the threshold, so that no bar is both above and below it.
    edges = threshold + edge / BINS * np.arange(-BINS, BINS + 1)
    shares = np.histogram(np.minimum(largest, edge), edges)[0] / len(largest)
    middles = (edges[1:] + edges[:-1]) / 2
    top = 1.1 * shares.max()
    beyond = f" (values beyond {edge:.0f} are in the last bar)" if largest.max() > edge else ""
    drawn = figure(f"The largest absolute t-ratio in a sample{beyond}", "Share of samples", height=HEIGHT, bargap=0.05)
    for name, bars, colour in [
        ("Nothing passes", middles < threshold, GREY),
        ("Noise passes", middles > threshold, RED),
    ]:
        drawn.add_bar(x=middles[bars], y=shares[bars], name=name, marker_color=colour, hovertemplate="%{y:.1%}")
    for name, value, line in [
        ("One test at 5%", SINGLE_TEST, {"color": GREY, "dash": "dot", "width": 2}),
        ("Threshold", threshold, THRESHOLD_LINE),
    ]:
        drawn.add_scatter(x=[value] * 2, y=[0, top], name=f"{name}: {value:.2f}", mode="lines", line=line)
    yaxis = {"range": [0, top], "tickformat": ".0%", "showgrid": False}
    return drawn.update_layout(xaxis_range=[0, edge * 1.03], yaxis=yaxis, barmode="overlay")


def reading(largest: np.ndarray, threshold: float, promised: float) -> str:
    share, error = false_alarms(largest, threshold)
    too_many = share > promised + 3 * (promised * (1 - promised) / len(largest)) ** 0.5
    broken = " Noise passes too often here, because the t-ratios have heavier tails than the threshold assumes."
    return (
        f"In {false_alarms(largest, SINGLE_TEST)[0]:.0%} of {len(largest)} samples, at least one noise series passes "
        f"the usual critical value of {SINGLE_TEST}. With BMT's threshold of {threshold:.2f}, that happens in "
        f"{share:.1%} of them (standard error {error:.1%}). In theory it should happen in about {100 * promised:.3g}% "
        f"or less.{broken if too_many else ''}"
    )

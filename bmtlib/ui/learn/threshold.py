"""Lesson 2: what searching among many series does to a t-ratio."""

from bmtlib.report.lessons.noise import picture, reading
from bmtlib.selection.threshold import Threshold
from bmtlib.simulation.lessons.noise import largest_t_ratios
from bmtlib.ui.learn.controls import dial, pick, present, steps
from bmtlib.ui.text import say

SEED = 1


def show() -> None:
    n = dial("Noise series n", "n", [1, 2, 5, 10, 20, 50, 100, 200, 240], 100)
    rows = dial("Rows T", "T", [20, 31, 50, 100, 150, 250], 150)
    p = dial("Significance level p", "p", [0.01, 0.025, 0.05, 0.1, 0.2], 0.05)
    delta = dial("Exponent δ", "delta", steps(0, 2, 0.25), 1.0)
    cov = pick("Standard errors", "errors", ["Classical", "HC1", "HAC"], horizontal=True).lower()
    critical = pick("Threshold", "threshold", ["Normal", "Student"], horizontal=True).lower()
    say("None of these series has anything to do with y. Search enough of them, and the best still looks significant.")
    threshold, largest = Threshold(p, delta, 1.0, critical), largest_t_ratios(rows, n, cov, SEED)
    value, promised = threshold.value(n, rows - 2), min(2 * n * threshold.tail(n), 1)
    hint = "Raise n, then δ. Then cut T to 31, try HC1 and HAC, and see which of them Student's threshold repairs."
    present(picture(largest, value), "The largest t-ratio", reading(largest, value, promised), hint=hint)

"""Lesson 5: whether standard errors can be believed after selection."""

from bmtlib.report.lessons.inference import picture, reading
from bmtlib.simulation.lessons.inference import CANDIDATES, LENGTHS, estimates
from bmtlib.ui.learn.controls import dial, present, seed, steps
from bmtlib.ui.text import say


def show() -> None:
    rows = dial("Rows T", "size", LENGTHS, 200)
    second = dial("Second signal's coefficient b", "b", steps(0.05, 1, 0.05), 0.3)
    rho = dial("Correlation of the two signals", "correlation", steps(0, 0.9, 0.1), 0.7)
    table = estimates(second, rho, seed())
    say(
        f"y = x₁ + b x₂ + error, among {CANDIDATES} candidates.",
        "The oracle knows both signals; BMT may miss x₂, and x₁ then takes the credit.",
    )
    hint = "Add rows until the two agree. Then shrink b: for any T, some b is small enough to miss, yet matters."
    present(picture(table, rows), "After selection", reading(table, rows), hint=hint)

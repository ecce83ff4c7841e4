"""Lesson 3: correlations at which the Lasso cannot find the truth and BMT can."""

from bmtlib.report.lessons.wedge import picture, reading
from bmtlib.simulation.lessons.wedge import Wedge, largest_rho, lasso_limit, possible_rhos
from bmtlib.ui.learn.controls import dial, present, seed, steps
from bmtlib.ui.text import say


def show() -> None:
    k = dial("Signals k", "k", range(2, 6), 2)
    limit = f"No data exist from {largest_rho(k):.3f} on, so the slider ends there."
    # Each k has its own slider, since a correlation that is possible with two signals may not be with three.
    rho = dial("Proxy's correlation ρ", f"rho{k}", possible_rhos(k), round(lasso_limit(k) + 0.05, 2), help=limit)
    a = dial("Each signal over the one before, a", "a", steps(0.2, 1, 0.05), 0.6)
    chosen = Wedge(k, a, rho, dial("Rows T", "length", [50, 100, 200, 500, 2000, 10000], 2000), seed())
    terms = " + ".join(["x₁", "a x₂", "a² x₃", "a³ x₄", "a⁴ x₅"][:k])
    say(
        f"y = {terms} + error.",
        "The signals are uncorrelated; one proxy is correlated ρ with each, and does nothing to y.",
    )
    hint = "Move ρ across both limits, then add signals. BMT stops near 95%: its last test is at p = 0.05."
    present(picture(chosen), "The wedge", reading(chosen), hint=hint)

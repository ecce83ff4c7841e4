"""Lesson 4: three populations that defeat BMT, and one that only seems to."""

from collections.abc import Callable
from typing import Any, NamedTuple

from bmtlib.report.lessons import failures
from bmtlib.simulation.lessons import roles
from bmtlib.ui.learn.controls import dial, pick, present, seed, steps
from bmtlib.ui.text import say


class Story(NamedTuple):
    population: Callable[[Any, int], roles.Case]
    slider: tuple[str, str, list[Any], Any]  # the arguments of `dial`
    rows: int
    idea: str
    hint: str


STORIES = {
    "A strong proxy": Story(
        roles.strong_proxy,
        ("Proxy's correlation with each signal", "proxy", steps(0, 0.7, 0.05), 0.6),
        200,
        "A proxy for two signals at once can beat each of them. BMT never drops what it has admitted.",
        "Add rows: it does not help. Lower the correlation below 0.5, and it does.",
    ),
    "Many weak signals": Story(
        roles.weak_signals,
        ("Signals", "weak", [1, 2, 4, 6, 8, 10, 12], 10),
        100,
        "The signals together explain half of y. The more they are, the less each can show against the threshold.",
        "Cut the signals to two, or add rows.",
    ),
    "A short sample": Story(
        roles.short_sample,
        ("Each signal's coefficient", "slope", steps(0.25, 2, 0.25), 0.75),
        30,
        "Three clear signals, but few rows. Those not yet in the model act as noise, and hide one another.",
        "Go from 20 rows to 100, and watch the signals rise above the threshold.",
    ),
    "A hidden signal": Story(
        roles.hidden_signal,
        ("Correlation of the two signals", "hidden", steps(0.1, 0.9, 0.1), 0.6),
        200,
        "S2 matters, yet is uncorrelated with y: its effect cancels what it borrows from S1. A later stage sees it.",
        "Weaken the correlation, and S2's coefficient with it, until the second stage misses it too.",
    ),
}


def show() -> None:
    story = STORIES[pick("Case", "case", list(STORIES))]
    value = dial(*story.slider)
    rows = dial("Rows T", f"{story.slider[1]}_rows", [20, 30, 50, 100, 200, 400], story.rows)
    case, draw = story.population(value, rows), seed()
    say(story.idea)
    example, stages = case.example(draw), roles.selections(case, draw)
    is_hidden = story.population is roles.hidden_signal
    reading = failures.hidden_reading(example, stages) if is_hidden else failures.reading(stages, case.roles)
    present(failures.picture(example, stages, case.roles), "Where BMT fails", reading, hint=story.hint)

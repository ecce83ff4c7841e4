"""Castle-doctrine laws: a small state panel, in which the states adopt in different years."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cache
from typing import Any

from bmtlib.analysis import Analysis
from bmtlib.analysis.adapting import starter
from bmtlib.analysis.choices.preparing import prepared
from bmtlib.analysis.questions.responses import Responses
from bmtlib.data import Dataset, read_data
from bmtlib.paths import BUNDLED
from bmtlib.report.figures.style import RED
from bmtlib.report.topics import effects, responses
from bmtlib.teaching.examples.story import Aside, Exhibit, Heading, Part, Picture, Points, Story
from bmtlib.teaching.inputs import Inputs

QUESTION = "Do castle-doctrine laws raise homicide?"


@cache
def data() -> Dataset:
    about = "Cheng and Hoekstra's panel of US states, 2000 to 2010, with 16 of its series."
    return replace(read_data(BUNDLED / "castle.csv"), notes=(about,), source="US states and castle-doctrine laws")


def specification() -> Analysis:
    """Other crimes are outcomes too, so they are not offered as controls."""
    return starter(data()).replace(target="l_homicide", cause="post", exclude=["l_larceny", "l_motor"])


def switches(ask: Inputs, _: Dataset) -> dict[str, Any]:
    return {"label": ask.pick("Select with", "castle method", ["BMT", "OCMT"])}


def tell(_: Dataset, *, label: str) -> Story:
    return Story(QUESTION, specification(), data(), list(_parts(label)), pages=("Effect",))


def _parts(label: str) -> Iterator[Part]:
    analysis = specification()
    analysis = analysis.replace(methods=[method for method in analysis.methods if method.label == label])
    events = Responses(analysis, prepared(analysis, data()))
    single = analysis.effect(data())
    yield (
        f"These laws widen the right to use deadly force in self-defence. {events.counts.at[0, 'switching']} of the "
        f"{len(data().units)} states adopted one, but not in the same year. The event study follows each state from "
        "its own year, and compares it with states that had no such law yet."
    )
    yield Aside("Cheng and Hoekstra's data. l_homicide is the log of the homicide rate; post is 1 under the law.")
    coefficient = single[label].estimate
    drawn = responses.path_figure(events, label)
    span = [0, max(events.samples)]
    drawn.add_scatter(name="One coefficient", x=span, y=[coefficient] * 2, mode="lines", line_color=RED)
    words = [
        Heading("Year by year"),
        Points([" ".join(responses.reading(events, label))]),
        Heading("As one coefficient"),
        Points([effects.headline(single, label)]),
    ]
    yield Picture("Event study", drawn, responses.in_units(events, label), words)
    yield Exhibit("Responses", responses.path_table(events, label))
    yield Heading("What to doubt")
    yield Points(
        [
            "The single coefficient, with state and year effects, also compares late adopters with early ones. If "
            "the effect grows over time, that can even give it the wrong sign.",
            responses.condition(events),
            " ".join(responses.controls_reading(events, label)),
            *map(str, events.warnings),
            "The later horizons rest on the few states that adopted first.",
        ]
    )

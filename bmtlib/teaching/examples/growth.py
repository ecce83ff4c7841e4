"""Growth: do poorer countries catch up?"""

from collections.abc import Iterator
from dataclasses import replace
from functools import cache
from typing import Any

from bmtlib.analysis import Analysis
from bmtlib.data import Dataset, read_data
from bmtlib.errors import listing
from bmtlib.paths import BUNDLED
from bmtlib.report.topics import effects
from bmtlib.report.words.sentences import named
from bmtlib.selection import Method
from bmtlib.teaching.examples.story import Aside, Exhibit, Heading, Part, Picture, Points, Story
from bmtlib.teaching.inputs import Inputs

QUESTION = "Do poorer countries catch up?"
METHODS_SHOWN = (Method("bmt"), Method("ocmt"), Method("lasso", label="Lasso (plug-in)", tuning="plugin"))


@cache
def data() -> Dataset:
    about = "Fernandez, Ley and Steel's 72 countries, with their growth from 1960 to 1992."
    return replace(read_data(BUNDLED / "growth.csv"), notes=(about,), source="Growth in 72 countries")


def specification() -> Analysis:
    return Analysis(target="y", cause="GDP60", methods=METHODS_SHOWN)


def switches(ask: Inputs, _: Dataset) -> dict[str, Any]:
    return {"label": ask.pick("Select with", "growth method", [method.label for method in METHODS_SHOWN])}


def tell(_: Dataset, *, label: str) -> Story:
    return Story(QUESTION, specification(), data(), list(_parts(label)), pages=("Effect", "Select"))


def _parts(label: str) -> Iterator[Part]:
    found = specification().effect(data())
    effect = found[label]
    sample = found.sample
    yield (
        "Theory says that a country grows faster the poorer it starts, other things equal. But which other things? "
        f"There are {sample.X.shape[1]} possible controls, and only {len(sample.y)} countries."
    )
    yield Aside("Fernandez, Ley and Steel's data. y is growth from 1960 to 1992; GDP60 is log GDP per head in 1960.")
    words = [Points(list(effects.reading(found, label)))]
    yield Picture("Estimates", effects.estimates_figure(found), found.table, words)
    yield Heading("Why the controls matter")
    for_cause, for_target = (
        listing((named(name, sample.labels) for name in fit.selected), 4) or "nothing"
        for fit in (effect.for_cause, effect.for_target)
    )
    sentences = [
        f"As predictors of growth, the method selects {for_target}.",
        f"As predictors of initial income, it selects {for_cause}.",
        "Richer countries also began with more of what helps growth. Without controls, that hides the tendency of "
        "poorer ones to catch up. The picture shows what is left of each variable once both sets are controlled for.",
    ]
    yield Picture("What is left", effects.leftovers_figure(effect, label, sample), beside=[Points(sentences)])
    yield Exhibit("Effects", effects.estimates_table(found))
    yield Heading("What to doubt")
    yield Points(
        [
            effects.condition(found),
            "Some candidates, such as investment, are measured over the same years as growth, and may be its result.",
            "An error in measuring 1960's income lowers measured growth too, which looks like catching up.",
        ]
    )

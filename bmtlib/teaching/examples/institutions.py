"""Institutions: an instrument, and what to do when it is weak."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import cache
from typing import Any

from bmtlib.analysis import Analysis
from bmtlib.data import Dataset, read_data
from bmtlib.effects.instruments import InstrumentedEffect
from bmtlib.errors import listing
from bmtlib.paths import BUNDLED
from bmtlib.report.figures.stages import t_ratio_path
from bmtlib.report.topics import effects
from bmtlib.selection import Method, StagedSelection
from bmtlib.teaching.examples.story import Aside, Caution, Exhibit, Heading, Part, Picture, Points, Story
from bmtlib.teaching.inputs import Inputs

QUESTION = "Do institutions raise income?"
LABELS = {
    "GDP": "Log income per head",
    "Exprop": "Protection against expropriation",
    "Mort": "Settlers' mortality",
    "logMort": "Log of settlers' mortality",
    "Latitude": "Distance from the equator",
    "Latitude2": "Distance from the equator, squared",
    "Neo": "Australia, Canada, New Zealand or the US",
    "Africa": "In Africa",
    "Asia": "In Asia",
    "Namer": "In North America",
    "Samer": "In South America",
}
CONTINENTS = ["Africa", "Asia", "Namer", "Samer"]
CANDIDATES = {"Latitude and continents": ["Latitude", "Latitude2", *CONTINENTS], "Continents": CONTINENTS, "None": []}


@cache
def data() -> Dataset:
    about = "Acemoglu, Johnson and Robinson's 64 former colonies."
    source = "Institutions in 64 former colonies"
    return replace(read_data(BUNDLED / "settler_mortality.csv"), labels=LABELS, notes=(about,), source=source)


def specification(candidates: str = "Latitude and continents") -> Analysis:
    return Analysis(
        target="GDP",
        cause="Exprop",
        instruments=["logMort"],
        candidates=CANDIDATES[candidates],
        methods=[Method("bmt")],
    )


def switches(ask: Inputs, _: Dataset) -> dict[str, Any]:
    return {"candidates": ask.pick("Possible controls", "institutions candidates", list(CANDIDATES))}


def tell(_: Dataset, *, candidates: str) -> Story:
    analysis = specification(candidates)
    return Story(QUESTION, analysis, data(), list(_parts(analysis)), pages=("Effect",))


def _parts(analysis: Analysis) -> Iterator[Part]:
    found = analysis.effect(data())
    effect = found["BMT"]
    assert isinstance(effect, InstrumentedEffect)
    yield (
        "Countries that protect property are richer, but richer countries can also afford better institutions. No "
        "control can remove that reverse causality. So Acemoglu, Johnson and Robinson use an instrument: the death "
        "rate of European settlers. Where it was high, few Europeans settled, and they set up institutions that only "
        "extracted resources."
    )
    yield Aside(f"Their {len(found.sample.y)} former colonies. The instrument, logMort, is log settlers' mortality.")
    if effect.weak:
        yield Caution(effect.strength)
    words = [Points(list(effects.reading(found, "BMT")))]
    yield Picture("Estimates", effects.estimates_figure(found), found.table, words)
    yield from _first_stage(effect, found.sample.labels)
    yield Exhibit("Effects", effects.estimates_table(found))
    yield Heading("What to doubt")
    yield Points(
        [
            effects.condition(found),
            "The diseases that killed settlers may still lower income, and settlers brought schooling as well as laws.",
            "Many of the mortality rates are those of soldiers, or are taken from a neighbouring country.",
        ]
    )


def _first_stage(effect: InstrumentedEffect, labels: Mapping[str, str]) -> Iterator[Part]:
    first = effect.for_cause
    fitted = effect.for_fitted
    if not isinstance(fitted, StagedSelection):  # there are no candidates
        return
    yield Heading("How controls weaken the instrument")
    sentences = [
        f"To predict institutions, given the instrument, BMT selects {listing(first.selected) or 'nothing'}.",
        f"To predict income, it selects {listing(effect.for_target.selected) or 'nothing'}.",
        f"For the first stage's fitted values (pictured), it selects {listing(fitted.selected) or 'nothing'}.",
        "Mortality is related to geography, so each geographic control weakens the instrument. Set the possible "
        "controls to None to see the first stage's F rise.",
    ]
    yield Picture("t-ratio path", t_ratio_path(fitted, labels, height=320), fitted.t_ratios.T, [Points(sentences)])

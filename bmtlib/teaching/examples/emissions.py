"""Emissions: which part of the economy moves toxic releases to air?"""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import pandas as pd

from bmtlib.analysis import Analysis
from bmtlib.data import Dataset, join, read_data
from bmtlib.data.periods import frequency_of
from bmtlib.errors import BmtError, listing
from bmtlib.paths import BUNDLED
from bmtlib.report.figures.fits import fitted_values, outcomes_against
from bmtlib.report.tables.table import number
from bmtlib.report.topics import effects
from bmtlib.selection import StagedSelection
from bmtlib.selection.rules import CRITICAL
from bmtlib.teaching.examples import story
from bmtlib.teaching.examples.story import Caution, Heading, Part, Picture, Points, Story
from bmtlib.teaching.inputs import Inputs

RELEASES = "air_releases_lb"
PENALTY = "penalty"
FORMS = {True: "Levels", False: "Growth rates"}


def specification(*, terms_1998: bool = True, critical: str = "normal", penalty: bool = False) -> Analysis:
    saved = story.saved_analysis("emissions")
    methods = [
        method.replace(critical=critical) if "critical" in method.settings else method for method in saved.methods
    ]
    analysis = saved.replace(methods=methods)
    if penalty:
        analysis = analysis.replace(lagged_controls={PENALTY: [1]}, transformations={PENALTY: 4}, exclude=[PENALTY])
        analysis = analysis.replace(cause=PENALTY, cause_lag=1)
    return analysis if terms_1998 else analysis.replace(pulses=(), steps=())


def annual_data(panel: Dataset, penalty: Dataset | None = None, *, levels: bool = True) -> Dataset:
    """Annual releases beside annual means of the panel, in levels or transformed, and any penalties summed by year."""
    if not levels:
        panel = replace(panel, frame=panel.transformed(), codes={}, source=f"{panel.source}, transformed")
    releases = read_data(BUNDLED / "tri_air_totals.csv")
    releases = replace(releases, labels={RELEASES: "US toxic releases to air"}, source="Toxics Release Inventory")
    extra = [] if penalty is None else [penalty]
    return join([releases, panel, *extra], frequency="Y", how=["mean", "mean"] + ["sum"] * len(extra))


def as_penalty(data: Dataset, column: str) -> Dataset:
    """One column of a user's file, checked and named for the emissions example."""
    if frequency_of(data.frame.index) is None:
        raise BmtError("The penalty file has no dates. Give it a column of years.")
    values = data.frame[column]
    unusable = values.index[values <= 0]
    if len(unusable) and frequency_of(data.frame.index) == "Y":
        raise BmtError(f"{column} is zero or negative in {listing(unusable)}, so it has no log. Blank those years.")
    return Dataset(values.to_frame(PENALTY), labels={PENALTY: f"Penalties: {column}"}, source=data.source)


def switches(ask: Inputs, _: Dataset) -> dict[str, Any]:
    form = "Each quarterly series is averaged over the year: as it is, or after its usual transformation."
    terms = "More industries began to report in 1998. The dummy is 1 in that year, and the step is 1 from then on."
    penalty = (
        "Upload a file of penalties with dates. They are summed by year, and the log of last year's total becomes a "
        "control. The US Environmental Protection Agency (EPA) publishes them in its ECHO database."
    )
    breaks = (
        "For each year, adds a candidate that is 0 before it and 1 from then on. Switch the 1998 dummy and step off "
        "to see whether BMT finds that break by itself."
    )
    return {
        "terms_1998": ask.pick("1998 dummy and step", "emissions terms", ["On", "Off"], help=terms) == "On",
        "find_breaks": ask.pick("Search for breaks", "emissions breaks", ["Off", "On"], help=breaks) == "On",
        "levels": ask.pick("Form of the candidates", "emissions form", list(FORMS), words=FORMS.__getitem__, help=form),
        "critical": ask.pick(
            "Distribution for the threshold", "emissions critical", list(CRITICAL), words=CRITICAL.__getitem__
        ),
        "penalty": ask.series("Add a penalty series", "penalty", as_penalty, help=penalty),
    }


def tell(
    panel: Dataset, *, terms_1998: bool, find_breaks: bool, levels: bool, critical: str, penalty: Dataset | None
) -> Story:
    annual = {form: annual_data(panel, penalty, levels=form) for form in FORMS}
    with_terms = {on: specification(terms_1998=on, critical=critical, penalty=bool(penalty)) for on in (True, False)}
    analysis = with_terms[terms_1998].replace(find_breaks=find_breaks)
    data = annual[levels]
    others = {
        f"{FORMS[form]}, {'with' if on else 'without'} the 1998 dummy and step": (with_terms[on], annual[form])
        for form in FORMS
        for on in with_terms
    }
    parts = [*_parts(analysis, data, panel), *story.other_specifications(others)]
    return Story(
        "Which part of the economy moves toxic air emissions?",
        analysis,
        data,
        parts,
        ("Select", "Effect", "Forecast") if penalty else Story.pages,
    )


def _parts(analysis: Analysis, data: Dataset, panel: Dataset) -> Iterator[Part]:
    results = analysis.select(data)
    fit = story.bmt_of(results)
    splits = {years: analysis.replace(holdout=years).select(data) for years in (2, 4)}
    scores = results.scores.assign(**{f"rmsfe_{years}": split.scores["rmsfe"] for years, split in splits.items()})
    penalties = (
        "Your penalty series is among the controls."
        if PENALTY in analysis.lagged_controls
        else "We do not have the penalties, so our model differs from the paper's."
    )
    yield (
        "The paper explains US toxic releases to air by their own past, penalties for polluters, a trend and a factor "
        f"common to all the candidates. It then asks which series explains more. {penalties}"
    )
    yield story.the_data(analysis, data, results, panel)
    yield from story.the_path(results, _runners_up(fit, data))
    constant = story.bic_constant(fit.nobs)
    yield from story.beside_the_paper(
        "emissions",
        results,
        scores,
        f"We infer that the paper's BIC includes a constant, T(1 + log 2π) = {constant:.1f}, which ours leaves out. "
        f"With it, our BIC for BMT would be {fit.bic + constant:.1f}.",
        "The paper does not say which years it uses or how it made the series annual, so we inferred both.",
    )
    if analysis.cause:
        yield from _effect_of_penalties(analysis, data)
    yield from _breaks(analysis, data)
    yield Heading("The forecasts")
    yield _held_out_reading(scores)
    outcomes = splits[4].sample.y.rename("Log of pounds released")
    yield Picture("Forecasts", outcomes_against(outcomes, splits[4].forecasts.reindex(outcomes.index)))

    yield Heading("What to doubt")
    releases = data.frame[RELEASES]
    yield Points(
        [
            f"Reported releases jump {releases['1998'] / releases['1997'] - 1:.0%} in 1998, when power plants and six "
            "other sectors began to report. Without the 1998 dummy and step, any series that also shifts then "
            "looks relevant.",
            "Series that trend can fit one another by accident. To see how often, open this example in Select: the "
            "placebo test on its Trust tab repeats the selection for made-up targets.",
            f"With only {fit.nobs} rows, the normal distribution gives too low a threshold. Student's t is safer.",
            "This example starts in levels, with the 1998 dummy and step. That is one of several specifications that "
            "we tried.",
        ]
    )


def _effect_of_penalties(analysis: Analysis, data: Dataset) -> Iterator[Part]:
    yield Heading("What do penalties do?")
    try:
        found = analysis.effect(data)
    except BmtError as error:
        yield Caution(str(error))
        return
    words = [*effects.reading(found, next(iter(found))), effects.condition(found), *found.notes]
    yield Picture("Effect of penalties", effects.estimates_figure(found), found.table, [Points(words)])


def steps_alone(analysis: Analysis) -> Analysis:
    """The releases on their lag and a trend, with a step from each year as the only candidates."""
    search = analysis.methods[0].replace(test_first_stage=True)
    return analysis.replace(candidates=[], find_breaks=True, pulses=(), steps=(), components=0, methods=[search])


def _breaks(analysis: Analysis, data: Dataset) -> Iterator[Part]:
    results = steps_alone(analysis).select(data)
    years = [name.removeprefix("step ") for name in results["BMT"].selected]
    words = [
        "Here we leave out the 1998 dummy and step. The only candidates are steps: one for each year, which is 0 "
        f"before that year and 1 from then on. BMT selects {listing(years) or 'none'}.",
        "Searching for breaks goes beyond the paper, whose theorems do not cover it.",
    ]
    yield Heading("Finding the break")
    yield Picture("Breaks", fitted_values(results, "BMT"), beside=[Points(words)])


def _runners_up(fit: StagedSelection, data: Dataset, count: int = 5) -> str:
    ranked = fit.t_ratios.loc[1].abs().nlargest(count + 1).index[1:]
    groups = {data.group(name) for name in ranked}
    return f"The next strongest at stage 1 were {listing(ranked)}" + (
        f", all from “{groups.pop()}”." if len(groups) == 1 else "."
    )


def _held_out_reading(scores: pd.DataFrame) -> str:
    parts = [
        f"over the last {years} years {scores[name].idxmin()} does best, with {number(scores[name].min(), 2)}"
        for years, name in [(2, "rmsfe_2"), (4, "rmsfe_4")]
    ]
    return (
        f"We hold out the last years, select again without them, and forecast them. By root mean squared forecast "
        f"error, {'; '.join(parts)}. So few forecasts cannot show which method is best."
    )

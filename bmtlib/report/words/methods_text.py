"""A methods paragraph for a paper, written from the analysis and its sample."""

from collections.abc import Iterator

from bmtlib.analysis import Analysis, Results
from bmtlib.analysis.choices.derived import family, sentences_on
from bmtlib.analysis.choices.kinds import Part
from bmtlib.analysis.sample.for_effects.cause import errors_for_effect
from bmtlib.data import Dataset
from bmtlib.data.periods import span
from bmtlib.errors import counted, listing
from bmtlib.forecasting import Backtest
from bmtlib.report.words.sentences import target_words
from bmtlib.selection import METHODS, Method, Selection

SCHEMES = {"expanding": "an expanding window", "rolling": "a rolling window", "split": "a single split"}


def methods_paragraph(analysis: Analysis, data: Dataset, results: Results, run: Backtest | None) -> str:
    sentences = [*_sample(analysis, data, results)]
    sentences += [_method(method, results[method.label]) for method in analysis.methods]
    sentences.append(
        f"We report {family(analysis).model} on each selected set; its standard errors treat that set as given."
    )
    if analysis.cause:
        sentences += _effect(analysis, data)
    if run is not None:
        when = "every origin" if analysis.refit_every == 1 else f"intervals of {analysis.refit_every} origins"
        refits = "" if analysis.window == "split" else f", with selection and estimation repeated at {when}"
        origins = counted(len(run.errors), "origin")
        sentences.append(f"Forecasts are evaluated at {origins} using {SCHEMES[analysis.window]}{refits}.")
        sentences += sentences_on(analysis, Part.FORECASTS)
    return " ".join(sentences)


def _effect(analysis: Analysis, data: Dataset) -> Iterator[str]:
    how = "double selection (Belloni, Chernozhukov and Hansen, 2014)"
    if analysis.instruments:
        how = "two-stage least squares with selected controls (Chernozhukov, Hansen and Spindler, 2015)"
    errors = errors_for_effect(analysis, data)
    yield f"The effect of {analysis.cause} is estimated on all rows by {how}, with {errors} standard errors."
    yield from sentences_on(analysis, Part.EFFECT)


def _sample(analysis: Analysis, data: Dataset, results: Results) -> Iterator[str]:
    sample = results.sample
    yield f"The target is {target_words(analysis, data)}, from {data.source or 'the data supplied'}."
    dates = f", dated {span(sample.y.index)}," if sample.dated else ""
    rows = counted(len(sample.y), "complete row")
    candidates = counted(sample.X.shape[1], "candidate")
    yield f"The sample has {rows}{dates} and {candidates}."
    if sample.removed:
        yield f"Series left out: {'; '.join(f'{rule} ({len(names)})' for rule, names in sample.removed.items())}."
    yield from sentences_on(analysis, Part.SAMPLE)
    for role, words in {"absorb": "Effects are absorbed for", "clusters": "Rows are clustered by"}.items():
        if role in sample.roles:
            yield f"{words} {listing(sample.roles[role].columns)}."
    if sample.controls.shape[1]:
        yield f"Every model controls for {listing(sample.controls.columns, 30)}."
    if len(sample.test.y):
        yield f"Selection uses {len(sample.train.y)} earlier rows, and is scored on the last {len(sample.test.y)}."


def _method(method: Method, fit: Selection) -> str:
    entry = METHODS[method.name]
    details = filter(None, [setting.phrase(method.settings) for setting in entry.settings])
    return f"“{method.label}” is {entry.source}, with {listing([*details, f'{fit.cov} standard errors'], 30)}."

"""A methods paragraph for a paper, written from the analysis and its sample."""

from collections.abc import Iterator

from bmtlib.analysis import Analysis, Results
from bmtlib.analysis.choices.choices import fits_logit
from bmtlib.analysis.choices.new_series import formula
from bmtlib.data import Dataset
from bmtlib.data.periods import span
from bmtlib.errors import counted, listing
from bmtlib.forecasting import Backtest
from bmtlib.report.words.sentences import target_words
from bmtlib.selection import METHODS, Method, Selection

RIVALS = {
    "factors": "four principal components",
    "ridge": "ridge regression tuned by leave-one-out",
    "forest": "a random forest",
    "combination": "the mean of the first method and ridge",
}
SCHEMES = {"expanding": "an expanding window", "rolling": "a rolling window", "split": "a single split"}


def methods_paragraph(analysis: Analysis, data: Dataset, results: Results, run: Backtest | None) -> str:
    sentences = [*_sample(analysis, data, results)]
    sentences += [_method(method, results[method.label]) for method in analysis.methods]
    model = "a logit" if fits_logit(analysis) else "least squares"
    sentences.append(f"We report {model} on each selected set; its standard errors treat that set as given.")
    if run is not None:
        when = "every origin" if analysis.refit_every == 1 else f"intervals of {analysis.refit_every} origins"
        refits = "" if analysis.window == "split" else f", with selection and estimation repeated at {when}"
        origins = counted(len(run.errors), "origin")
        sentences.append(f"Forecasts are evaluated at {origins} using {SCHEMES[analysis.window]}{refits}.")
        if analysis.rivals:
            sentences.append(f"They are compared with {listing(RIVALS[name] for name in analysis.rivals)}.")
    return " ".join(sentences)


def _sample(analysis: Analysis, data: Dataset, results: Results) -> Iterator[str]:
    sample = results.sample
    yield f"The target is {target_words(analysis, data)}, from {data.source or 'the data supplied'}."
    dates = f", dated {span(sample.y.index)}," if sample.dated else ""
    levels = " in levels" if analysis.candidates_in_levels else ""
    rows, candidates = counted(len(sample.y), "complete row"), counted(sample.X.shape[1], "candidate")
    yield f"The sample has {rows}{dates} and {candidates}{levels}."
    if sample.removed:
        yield f"Series left out: {'; '.join(f'{rule} ({len(names)})' for rule, names in sample.removed.items())}."
    if analysis.outlier_limit is not None:
        yield f"Candidates are limited to {analysis.outlier_limit:g} interquartile ranges from their training median."
    if analysis.new_series:
        recipes = (f"{name} is {formula(recipe)}" for name, recipe in analysis.new_series.items())
        yield f"New series: {listing(recipes, 30)}."
    if analysis.interactions:
        yield "The candidates include their squares and pairwise products."
    for role, words in {"absorb": "Effects are absorbed for", "clusters": "Rows are clustered by"}.items():
        if role in sample.roles:
            yield f"{words} {listing(sample.roles[role].columns)}."
    if analysis.fill_gaps:
        yield "Gaps in candidates are filled from up to eight principal components of the complete ones."
    if analysis.find_breaks:
        yield "The candidates include a step from each date with at least three training rows on either side."
    if analysis.leave_out:
        yield f"No model is trained on a row whose date or target falls in {listing(analysis.leave_out, 30)}."
    if sample.controls.shape[1]:
        yield f"Every model controls for {listing(sample.controls.columns, 30)}."
    if len(sample.test.y):
        yield f"Selection uses {len(sample.train.y)} earlier rows, and is scored on the last {len(sample.test.y)}."


def _method(method: Method, fit: Selection) -> str:
    entry = METHODS[method.name]
    details = [phrase for setting in entry.settings if (phrase := setting.phrase(method.settings))]
    return f"“{method.label}” is {entry.source}, with {listing([*details, f'{fit.cov} standard errors'], 30)}."

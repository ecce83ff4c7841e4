"""Tables that set the methods side by side: their regressions, what each selected, and what the sample left out."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from bmtlib.analysis import Results, Sample
from bmtlib.analysis.questions.specifications import Specifications
from bmtlib.analysis.sample.sample import rows_in_words
from bmtlib.data.periods import step_of
from bmtlib.data.rows import rows_at
from bmtlib.effects.two_stage import TwoStageRegression
from bmtlib.errors import BmtError, listing
from bmtlib.report.tables.table import Table, cell_text, number
from bmtlib.selection import Selection, StagedSelection
from bmtlib.selection.families import FAMILIES
from bmtlib.selection.results import CAVEAT, WEIGHTED

FORMATS = {"Selected": ".0f", "Rows": ".0f", "R²": ".3f", "BIC": ".2f", "Out-of-sample R²": ".2%"}
STATISTICS = ["coefficient", "std_error", "p_value"]

SCORE_NAMES = {"size": "Selected", "rmse": "RMSE", "bic": "BIC", "rmsfe": "RMSFE", "r2_oos": "Out-of-sample R²"}
OTHER_ROWS = "The methods set aside different rows, so their in-sample fit and BIC cannot be compared."


def compare(fits: Mapping[str, Selection], *, labels: Mapping[Any, str] | None = None) -> Table:
    """Set regressions side by side, with standard errors and stars.

    Parameters
    ----------
    fits
        A `Selection` for each column's title. The result of `Analysis.select` adds its held-out scores.
    labels
        A description for each series' name, for the table's `labelled()`. An `Analysis` supplies its own.

    Returns
    -------
    Table
        It prints, and can be exported to LaTeX, Word, Excel and more.
    """
    if not isinstance(fits, Mapping) or not fits or not all(isinstance(fit, Selection) for fit in fits.values()):
        raise BmtError('compare takes names and results, as in compare({"BMT": fit, "OCMT": other}).')
    tidy = {label: fit.tidy()[STATISTICS].to_dict("index") for label, fit in fits.items()}
    fixed = [term for label, fit in fits.items() for term in tidy[label] if term not in fit.selected]
    terms = list(dict.fromkeys([*fixed, *(term for fit in fits.values() for term in fit.selected)]))
    summary = _summary(fits)
    if labels is None:
        labels = _own_labels(fits)

    numbers: dict[tuple[Any, str], list[float]] = {}
    shown: list[list[str]] = []
    for term in terms:
        found = [table.get(term, dict.fromkeys(STATISTICS, np.nan)) for table in tidy.values()]
        numbers |= {(term, statistic): [each[statistic] for each in found] for statistic in STATISTICS}
        shown.append([str(term), *(number(each["coefficient"]) + _stars(each["p_value"]) for each in found)])
        errors = [number(each["std_error"]) for each in found]
        shown.append(["", *(f"({error})" if error else "" for error in errors)])
    for name, values in summary.items():
        numbers["", name] = values
        shown.append([name, *(cell_text(value, FORMATS.get(name)) for value in values)])
    index = pd.MultiIndex.from_tuples(numbers, names=["term", "statistic"])
    return Table(
        pd.DataFrame(list(numbers.values()), index, list(fits), dtype=float),
        shown=pd.DataFrame([row[1:] for row in shown], [row[0] for row in shown], list(fits)),
        footer=len(summary),
        notes=_notes(fits),
        labels={term: labels[term] for term in terms if term in labels and term not in [*summary, *STATISTICS]},
    )


def _own_labels(fits: Mapping[str, Selection]) -> Mapping[Any, str]:
    if isinstance(fits, Results):
        return fits.sample.labels
    if isinstance(fits, Specifications):
        return fits.labels
    return {}


def _summary(fits: Mapping[str, Selection]) -> dict[str, list[float]]:
    summary: dict[str, list[float]] = {"Selected": [len(fit.selected) for fit in fits.values()]}
    for name, attribute in {"Rows": "nobs", "R²": "rsquared", "RMSE": "rmse", "BIC": "bic"}.items():
        summary[name] = [getattr(fit, attribute) for fit in fits.values()]
    if isinstance(fits, Results) and len(fits.sample.test.y):
        scores = fits.scores
        summary |= {"RMSFE": scores["rmsfe"].tolist(), "Out-of-sample R²": scores["r2_oos"].tolist()}
    return summary


def _stars(p: float) -> str:
    return "*" * sum(p < level for level in (0.1, 0.05, 0.01))


def _notes(fits: Mapping[str, Selection]) -> list[str]:
    kinds = {fit.cov for fit in fits.values()}
    errors = kinds.pop() if len(kinds) == 1 else "; ".join(f"{fit.cov} for {label}" for label, fit in fits.items())
    families = [FAMILIES[name] for name in dict.fromkeys(fit.family for fit in fits.values())]
    model = families[0].title.capitalize()
    for family in families[1:]:
        model += f" ({family.title} for {listing(label for label, fit in fits.items() if fit.family == family.name)})"
    instrumented = {label: fit for label, fit in fits.items() if isinstance(fit, TwoStageRegression)}
    if len(instrumented) == len(fits):
        model = listing(dict.fromkeys(fit.estimator for fit in instrumented.values())).capitalize()
    notes = [
        f"{model} of {listing(dict.fromkeys(fit.target for fit in fits.values()))} on each selected set.",
        f"Standard errors in parentheses: {errors}. * p < 0.1, ** p < 0.05, *** p < 0.01.",
        CAVEAT,
    ]
    if isinstance(fits, Specifications):
        notes[1:1] = fits.notes
    for label, each in instrumented.items():
        instruments = listing(each.instruments, 10)
        notes.append(f"{label} instruments {each.cause} with {instruments} (first-stage F {each.first_stage_f:.3g}).")
    for label, fit in fits.items():
        if fit.outliers:
            rows = (
                rows_in_words(fits.sample, fit.outliers, 30) if isinstance(fits, Results) else listing(fit.outliers, 30)
            )
            notes.append(f"{label} sets aside {rows}.")
    if len({tuple(fit.outliers) for fit in fits.values()}) > 1:
        notes.append(OTHER_ROWS)
    notes += [note for family in families for note in family.fit_notes]
    weighted = [label for label, fit in fits.items() if fit.weights is not None]
    if weighted:
        notes.append(WEIGHTED if len(weighted) == len(fits) else f"The rows are weighted in {listing(weighted, 10)}.")
    absorbed = max(fit.absorbed for fit in fits.values())
    if absorbed:
        notes.append(f"Effects absorbed: {absorbed:,}. R² measures only the variation that is left after them.")
    for label, fit in fits.items():
        if fit.saturated:
            family = FAMILIES[fit.family]
            notes.append(
                f"{label} {family.saturation}, so it has {family.saturated_coefficients} coefficients "
                "and no standard errors."
            )
    return notes


def scores(results: Results) -> Table:
    table = results.scores.rename(columns=SCORE_NAMES).rename_axis("Method")
    notes = [OTHER_ROWS] if len({tuple(fit.outliers) for fit in results.values()}) > 1 else []
    return Table(table, formats={"BIC": ".2f", "Out-of-sample R²": ".2%"}, notes=notes)


def _entries(fit: Selection) -> dict[str, str]:
    if isinstance(fit, StagedSelection):
        return {name: f"● stage {stage}" for name, stage in fit.entry_stages.items()}
    return {name: f"● no. {place}" for place, name in enumerate(fit.selected, 1)}


def selected_sets(results: Results) -> Table:
    """A row per selected series, those that most methods chose first."""
    entries = {label: _entries(fit) for label, fit in results.items()}
    names = list(dict.fromkeys(name for fit in results.values() for name in fit.selected))
    names.sort(key=lambda name: -sum(name in each for each in entries.values()))
    rows = [[results.sample.labels.get(name, ""), *(each.get(name, "") for each in entries.values())] for name in names]
    table = pd.DataFrame(rows, pd.Index(names, name="Series"), ["Label", *entries])
    notes = [
        "A dot marks a selected series. Beside it is the stage at which the series entered or, for a method without "
        "stages, its place in the order of entry."
    ]
    return Table(table if table["Label"].any() else table.drop(columns="Label"), notes=notes)


def overlap(results: Results) -> Table:
    sets = {label: set(fit.selected) for label, fit in results.items()}
    counts = [[len(row & column) for column in sets.values()] for row in sets.values()]
    return Table(pd.DataFrame(counts, pd.Index(sets, name="Series in common"), list(sets)))


def removals(sample: Sample) -> Table:
    """What each rule took out."""
    step = step_of(sample.y.index) if sample.dated else 1
    rows = [[rule, "series", len(names), listing(names, 300)] for rule, names in sample.removed.items()]
    rows += [[rule, "rows", len(gone), rows_at(gone).listed(step)] for rule, gone in sample.removed_rows.items()]
    return Table(pd.DataFrame(rows, columns=["Rule", "Removed", "Count", "Which"]))

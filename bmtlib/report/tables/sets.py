"""Tables of what was selected, and of what the sample left out."""

import pandas as pd

from bmtlib.analysis import Results, Sample
from bmtlib.data.periods import step_of
from bmtlib.data.rows import rows_at
from bmtlib.errors import listing
from bmtlib.report.tables.table import Table
from bmtlib.selection import Selection, StagedSelection

SCORE_NAMES = {"size": "Selected", "rmse": "RMSE", "bic": "BIC", "rmsfe": "RMSFE", "r2_oos": "Out-of-sample R²"}
OTHER_ROWS = "The methods set aside different rows, so their in-sample fit and BIC cannot be compared."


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

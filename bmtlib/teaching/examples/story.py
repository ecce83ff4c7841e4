"""What an example gives the page, and the chapters that the examples share."""

import json
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any, NamedTuple

import pandas as pd
import plotly.graph_objects as go

from bmtlib.analysis import Analysis, Results
from bmtlib.analysis.analysis import as_corrected
from bmtlib.data import Dataset, bundled_data
from bmtlib.errors import listing
from bmtlib.paths import BUNDLED
from bmtlib.report.figures.stages import t_ratio_path
from bmtlib.report.tables.comparison import SCORE_NAMES, compare
from bmtlib.report.tables.table import Table
from bmtlib.report.words.sentences import named, reading, sample_words, target_words
from bmtlib.selection import StagedSelection

PAPER_VINTAGE = "2025-03"
NAMES = SCORE_NAMES | {"rmsfe_2": "RMSFE, last 2 years", "rmsfe_4": "RMSFE, last 4 years", "named": "Series"}
FORMATS = {"Selected": ".0f", "BIC": ".1f", "Out-of-sample R²": ".2%"}


class Heading(NamedTuple):
    words: str


class Aside(NamedTuple):
    words: str


class Caution(NamedTuple):
    words: str


class Points(NamedTuple):
    sentences: Sequence[str]


class Picture(NamedTuple):
    name: str
    figure: go.Figure
    data: pd.DataFrame | None = None
    beside: Sequence[Any] = ()  # other parts


class Exhibit(NamedTuple):
    name: str
    table: Table
    folded_under: str = ""


Part = str | Heading | Aside | Caution | Points | Picture | Exhibit


@dataclass(frozen=True)
class Story:
    question: str
    analysis: Analysis
    data: Dataset
    parts: list[Part]
    pages: Sequence[str] = ("Select", "Forecast")  # on which it can be opened


def saved_analysis(example: str) -> Analysis:
    return as_corrected(Analysis.load(BUNDLED / "examples" / f"{example}.json"))


@cache
def printed(example: str) -> dict[str, Any]:
    return json.loads((BUNDLED / "examples" / "printed.json").read_text(encoding="utf-8"))[example]


def the_data(analysis: Analysis, data: Dataset, results: Results, panel: Dataset) -> Aside:
    which = (
        f"These results use the data that comes with bmtlib, {panel.source}. To use the paper's data, load FRED-QD "
        f"{PAPER_VINTAGE} on the Data page."
        if panel is bundled_data()
        else f"These results use the paper's data, FRED-QD {PAPER_VINTAGE}."
    )
    return Aside(f"{which} Target: {target_words(analysis, data)}. {sample_words(results.sample)}.")


def bic_constant(rows: int) -> float:
    """What the paper's BIC appears to add to ours."""
    return rows * (1 + math.log(2 * math.pi))


def bmt_of(results: Results) -> StagedSelection:
    fit = results["BMT"]
    assert isinstance(fit, StagedSelection)
    return fit


def the_path(results: Results, *more: str) -> Iterator[Part]:
    fit = bmt_of(results)
    labels = results.sample.labels
    words = [Heading(f"BMT selects {listing(fit.selected)}"), Points([*reading(fit, labels), *more])]
    yield Picture("t-ratio path", t_ratio_path(fit, labels, height=380), fit.t_ratios.T, words)
    yield Caution(" ".join(fit.notes))


def beside_the_paper(example: str, results: Results, scores: pd.DataFrame, *remarks: str) -> Iterator[Part]:
    yield Heading("Beside the paper")
    yield Points([*_differences(example, results, scores), *remarks])
    yield Exhibit("Ours and printed", _beside_printed(example, results, scores))
    yield Exhibit("Regression", compare(results), folded_under="Our regressions in full")


def other_specifications(specifications: dict[str, tuple[Analysis, Dataset]]) -> Iterator[Part]:
    table = _fragility(specifications)
    yield _fragility_reading(table)
    yield Exhibit("Other specifications", table)


def _beside_printed(example: str, results: Results, scores: pd.DataFrame) -> Table:
    rows = {}
    for label, theirs in printed(example)["methods"].items():
        unnamed = theirs["size"] - len(theirs["named"])
        ours = {name: scores.at[label, name] for name in theirs if name in scores}
        in_print = [name for name in theirs["named"] if name in results[label].selected]
        names = dict.fromkeys([*in_print, *results[label].selected])
        rows[label, "Ours"] = ours | {"named": listing(names, 4) or "nothing"}
        rows[label, "Paper"] = theirs | {"named": listing(theirs["named"] + [""] * unnamed, 4) or "nothing"}
    table = pd.DataFrame.from_dict(rows, orient="index").rename(columns=NAMES).rename_axis(["Method", "Source"])
    notes = [
        "The “Paper” rows are from Kapetanios, Sarafidis and Ventouri, and do not change with your settings.",
        "BIC is the Bayesian information criterion. Among models fitted to the same rows, lower is better.",
    ]
    saturated = [label for label, fit in results.items() if fit.saturated]
    if saturated:
        notes.append(f"There is no RMSE or BIC for {listing(saturated)}: too many series were selected for the rows.")
    three_places = dict.fromkeys(["RMSE", "RMSFE, last 2 years", "RMSFE, last 4 years"], ".3f")
    return Table(table, formats=FORMATS | three_places, notes=notes)


def _differences(example: str, results: Results, scores: pd.DataFrame) -> Iterator[str]:
    paper = printed(example)["methods"]
    ours = results["BMT"].selected
    theirs = paper["BMT"]["named"]
    if set(ours) == set(theirs):
        yield f"BMT selects the same series as in the paper: {listing(ours)}."
    else:
        labelled = listing(named(name, results.sample.labels) for name in theirs)
        yield f"In the paper, BMT selects {labelled}. Here it selects {listing(ours) or 'nothing'}."
        absent = [name for name in theirs if name not in results.sample.X]
        if absent:
            yield f"Our candidates do not include {listing(absent)}."
    for score, name in {"bic": "BIC", "rmsfe_4": "forecast error (RMSFE) over the last 4 years"}.items():
        if score in paper["BMT"]:
            best = scores.index[scores[score] <= scores[score].min() + 1e-12]
            leader = min(paper, key=lambda label: paper[label][score])
            yield f"In the paper, {leader} has the lowest {name}. Here it is lowest for {listing(best)}."


def _fragility(specifications: dict[str, tuple[Analysis, Dataset]]) -> Table:
    """BMT's answer under each specification."""
    rows = {}
    for title, (analysis, data) in specifications.items():
        fit = bmt_of(analysis.replace(methods=analysis.methods[:1]).select(data))
        best = fit.t_ratios.loc[1].abs().max()
        critical = fit.critical_values[1]
        rows[title] = [listing(fit.selected), best, critical, bool(best > critical)]
    columns = ["BMT selects", "Largest |t| at stage 1", "Threshold", "Passes"]
    table = pd.DataFrame.from_dict(rows, orient="index", columns=columns).rename_axis("Specification")
    return Table(table, formats=dict.fromkeys(columns[1:3], ".2f"))


def _fragility_reading(table: Table) -> str:
    frame = table.to_frame()
    answers = frame["BMT selects"].nunique()
    failing = int((~frame["Passes"]).sum())
    agreement = "the same answer" if answers == 1 else f"{answers} different answers"
    words = f"The {len(frame)} specifications in the table below give {agreement}."
    if failing:
        words += f" In {failing} of them no series passes the threshold, but stage 1 always adds the best one."
    return words

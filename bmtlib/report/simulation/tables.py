"""Monte Carlo results as tables, and what they say in words."""

import pandas as pd

from bmtlib.errors import counted, listing
from bmtlib.report.simulation.figures import Slice
from bmtlib.report.simulation.names import SYMBOLS, method_title, point, score_title
from bmtlib.report.tables.table import Table
from bmtlib.simulation import summaries
from bmtlib.simulation.scores import ORACLE, ROOT_MEAN_SQUARES
from bmtlib.simulation.study import GRID

SUMMARY = {
    "median": ("Median", ".3f"),
    "iqr": ("Interquartile range", ".3f"),
    "min": ("Lowest", ".3f"),
    "max": ("Highest", ".3f"),
    "good": (f"Above {summaries.GOOD}", ".0%"),
    "rank": ("Mean rank", ".2f"),
    "first": ("Ranked first", ".0%"),
}
GAPS = {
    "cells": ("Designs", "d"),
    "mean_absolute": ("Mean gap", ".4f"),
    "median_absolute": ("Median", ".4f"),
    "largest": ("Largest", ".3f"),
    "mean": ("Ours minus paper", "+.3f"),
}
CROWDED = 0.5  # a mean model size above this share of T puts some replications close to saturation


def _by_method(frame: pd.DataFrame, columns: dict[str, tuple[str, str]], notes: list[str]) -> Table:
    titled = frame.rename(index=method_title, columns=lambda name: columns[name][0]).rename_axis("Method")
    return Table(titled, formats=dict(columns.values()), notes=notes)


def summary_table(results: pd.DataFrame, score: str) -> Table:
    return _by_method(summaries.across_designs(results, score), SUMMARY, [])


def summary_reading(results: pd.DataFrame, score: str) -> str:
    first = summaries.across_designs(results, score)["first"].dropna()
    designs = counted(len(summaries.by_design(results, score)), "design")
    if len(first) < 2:
        return f"{score_title(score)} over {designs}."
    leaders = listing(map(method_title, first.index[first == first.max()]))
    share = f"{first.max():.0%} of {designs}"
    return f"The best {score_title(score)} most often comes from {leaders}: in {share}, counting ties."


def gaps_table(cells: pd.DataFrame) -> Table:
    notes = [
        "A gap is the absolute difference between our score and the paper's. The last column is the mean difference "
        "with its sign. Both scores have simulation error. Values that we take for misprints are left out."
    ]
    return _by_method(summaries.gaps(cells), GAPS, notes)


def gaps_reading(cells: pd.DataFrame, score: str) -> str:
    gaps = summaries.gaps(cells)["mean_absolute"]
    worst = cells.loc[cells["gap"].abs().idxmax()]
    each = listing(f"{gap:.3f} for {method_title(method)}" for method, gap in gaps.items())
    return (
        f"The mean absolute gap between our {score_title(score)} and the paper's is {each}. The largest gap is for "
        f"{method_title(worst['method'])} at {point(worst[GRID])}, where we get {worst['ours']:.3f} and the paper "
        f"has {worst['printed']:.3f}."
    )


def cells_table(cells: pd.DataFrame) -> Table:
    numbers = {"ours": "Ours", "se": "Standard error", "printed": "Paper", "gap": "Ours minus paper"}
    frame = cells.assign(method=cells["method"].map(method_title)).reset_index(drop=True)
    formats = dict.fromkeys(SYMBOLS.values(), "g") | dict.fromkeys(numbers.values(), ".3f")
    return Table(frame.rename(columns=SYMBOLS | numbers | {"method": "Method"}), formats=formats)


def slice_reading(cut: Slice) -> str:
    ranges = cut.rows.groupby("method", sort=False)[cut.score].agg(["min", "max"])
    each = listing(
        f"{low:.2f} to {high:.2f} for {method_title(method)}"
        for method, low, high in ranges.itertuples()
        if method != ORACLE or len(ranges) == 1
    )
    error = cut.rows[f"{cut.score}_se"].max()
    return f"{score_title(cut.score)} runs from {each}. Simulation standard errors are at most {error:.3f}."


def relative_reading(cut: Slice, base: str) -> str:
    medians = summaries.relative(cut.rows, cut.score, base).drop(columns=base).median().dropna()
    if medians.empty:
        return "Choose a second method to compare."
    each = listing(f"{ratio:.2f} for {method_title(method)}" for method, ratio in medians.items())
    return f"A ratio above 1 means larger errors than {method_title(base)} makes. The median ratio is {each}."


def saturation_warning(results: pd.DataFrame, score: str) -> str:
    crowded = results[results["size"] > CROWDED * results["T"]]
    if score not in ROOT_MEAN_SQUARES or crowded.empty:
        return ""
    return (
        f"In {counted(len(crowded), 'case')} here, {listing(map(method_title, crowded['method'].unique()))} selects "
        "more than half as many variables as there are rows. With nearly as many variables as rows, a regression has "
        "huge errors. So a few samples decide these values, and their standard errors are unreliable. Where there are "
        "too many variables for one least-squares solution, we use the one with the smallest coefficients."
    )

"""The trust checks in a few lines."""

from dataclasses import dataclass

import pandas as pd

from bmtlib.analysis.checks.placebo import Placebo
from bmtlib.analysis.checks.selection_warnings import OddRows
from bmtlib.analysis.sample.sample import Sample, rows_in_words
from bmtlib.errors import listing
from bmtlib.selection import Method, StagedSelection

STABLE = 0.5  # share of resamples


@dataclass(frozen=True, repr=False)
class Finding:
    """It prints as its `text`."""

    reassuring: bool
    text: str

    def __repr__(self) -> str:
        return self.text


def on_the_threshold(fit: StagedSelection) -> list[Finding]:
    if not fit.selected:
        return [Finding(False, "Nothing passes the threshold, so nothing is selected.")]
    if abs(fit.t_ratios.at[1, fit.selected[0]]) > fit.critical_values[1]:
        return []
    return [
        Finding(False, f"{fit.selected[0]} is below the threshold, and is selected only because stage 1 is not tested.")
    ]


def on_odd_rows(method: Method, sample: Sample) -> Finding:
    odd = OddRows.of(method, sample)
    if not odd.rows:
        return Finding(True, "No row is an outlier.")
    rows = rows_in_words(sample, odd.rows, 4)
    if method.settings["outliers"]:
        return Finding(True, f"Outliers are set aside already: {rows}.")
    changes = [f"{verb} {listing(names, 4)}" for verb, names in [("drops", odd.dropped), ("adds", odd.added)] if names]
    return Finding(not odd.dropped, f"Setting aside {rows} {', and '.join(changes) or 'changes nothing'}.")


def on_variants(variants: pd.DataFrame, selected: list[str]) -> Finding:
    sets = variants.to_numpy().ravel()
    counts = {name: sum(name in each for each in sets) for name in selected}
    weakest = min(counts, key=counts.__getitem__)
    kinds = f"{len(sets)} combinations of standard error and threshold"
    if counts[weakest] == len(sets):
        return Finding(True, f"All {kinds} keep {listing(selected, 4)}.")
    return Finding(counts[weakest] > len(sets) / 2, f"{weakest} is selected under {counts[weakest]} of {kinds}.")


def on_stability(shares: pd.DataFrame) -> Finding:
    either = shares["share_with_proxies"].dropna()
    if either.min() >= STABLE:
        return Finding(
            True,
            "Every selected series, or a proxy (a close substitute), is selected again in at least "
            f"{either.min():.0%} of resamples.",
        )
    return Finding(
        False,
        f"{either.idxmin()}, or a proxy (a close substitute), is selected again in only {either.min():.0%} of "
        "resamples.",
    )


def on_placebos(placebos: list[Placebo]) -> Finding:
    worst = max(placebos, key=lambda placebo: placebo.rate)
    rate = f"up to {worst.rate:.0%} of placebo trials, against p = {100 * worst.p:g}%"
    if worst.far_above_p:
        return Finding(False, f"Passing the threshold is weak evidence here: unrelated series do so in {rate}.")
    return Finding(True, f"Unrelated series pass the threshold in {rate}.")

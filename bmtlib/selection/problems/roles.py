"""Which rows belong together and how much each counts, and the one resampler and one splitter that keep them so."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from bmtlib.errors import BmtError, listing
from bmtlib.row_kind import RowKind
from bmtlib.selection.problems.basis import is_nested
from bmtlib.selection.problems.inputs import Columns, as_columns, shared_index
from bmtlib.selection.problems.weighting import EQUAL, Weighting

WIDEST_RATIO = 1e12  # of the largest weight to the smallest. Beyond it, a light row is lost in rounding


@dataclass(frozen=True)
class Roles:
    """The rows of one time series are in order, and neighbours are related. So are the rows of a cluster.

    `groups` has a column for each set of effects. Groups and clusters are numbered from 0.
    """

    rows: int
    kind: RowKind = RowKind.UNDATED
    clusters: np.ndarray | None = None
    groups: np.ndarray | None = None
    weighting: Weighting = EQUAL

    @classmethod
    def of(cls, target: Columns, absorb: Any, clusters: Any, weights: Any = None) -> "Roles":
        groups = None if absorb is None else _numbered(absorb, "absorb", target, most=2)
        numbers = None if clusters is None else _numbered(clusters, "clusters", target, most=1)[:, 0]
        if numbers is not None and not numbers.any():
            raise BmtError("Every row is in one cluster, and it takes two or more. Cluster by something finer.")
        return cls(len(target.values), RowKind.of(target.index), numbers, groups, as_weighting(weights, target))

    @property
    def arguments(self) -> dict[str, np.ndarray]:
        """As a method takes them."""
        given = {"absorb": self.groups, "clusters": self.clusters, "weights": self.weighting.values}
        return {name: labels for name, labels in given.items() if labels is not None}

    @property
    def block(self) -> int:
        """How many consecutive rows a resample draws at a time."""
        if self.kind is RowKind.TIME_SERIES and self.clusters is None:
            return math.ceil(round(self.rows ** (1 / 3), 9))
        return 1


def _numbered(labels: Any, role: str, target: Columns, most: int) -> np.ndarray:
    indexed = isinstance(labels, pd.Series | pd.DataFrame)
    try:
        frame = pd.DataFrame(labels.to_frame() if isinstance(labels, pd.MultiIndex) else labels)
    except ValueError:
        raise BmtError(f"{role} takes a label for each row; got {labels!r}.") from None
    if not 1 <= frame.shape[1] <= most:
        raise BmtError(f"{role} takes {'one column' if most == 1 else 'one or two columns'}; got {frame.shape[1]}.")
    codes = np.column_stack([pd.factorize(column)[0] for _, column in frame.items()])
    index = shared_index(target, Columns(role, codes, [], frame.index if indexed else None))
    missing = np.flatnonzero((codes < 0).any(axis=1))
    if len(missing):
        rows = listing(missing if index is None else index[missing])
        raise BmtError(f"{role} has no label in these rows: {rows}. Give them one, or leave them out.")
    return codes


def as_weighting(weights: Any, target: Columns) -> Weighting:
    if weights is None:
        return EQUAL
    table = as_columns(weights, "the weights")
    if len(table.names) != 1:
        raise BmtError(f"The weights must be one column; got {len(table.names)}.")
    index = shared_index(target, table)
    values = table.values[:, 0]
    labels = np.arange(len(values)) if index is None else index
    check_weights(values, labels)
    if not values.all():
        raise BmtError(f"The weights are zero in these rows: {listing(labels[values == 0])}. Leave those rows out.")
    return Weighting(values)


def check_weights(values: np.ndarray, labels: Any, subject: str = "The weights") -> None:
    """Some may be zero. `labels` names the rows."""
    for fault, marked in [("missing or infinite", ~np.isfinite(values)), ("negative", values < 0)]:
        if marked.any():
            raise BmtError(
                f"{subject} are {fault} in these rows: {listing(labels[marked])}. "
                "Correct them, leave those rows out, or choose other weights."
            )
    if not values.any():
        raise BmtError(f"{subject} are all zero, so no row would count. Choose other weights, or none.")
    lightest = values[values > 0].min()
    if lightest < values.max() / WIDEST_RATIO:
        raise BmtError(
            f"{subject} run from {lightest:g} to {values.max():g}, so the lightest rows would be lost in rounding. "
            "Leave those rows out."
        )


def resamples(roles: Roles, reps: int, seed: int) -> Iterator[tuple[np.ndarray, Roles]]:
    """The rows of each draw, and their roles: whole clusters, circular blocks of dated rows, or single rows."""
    from arch.bootstrap import CircularBlockBootstrap

    clusters = roles.clusters
    groups = roles.groups
    if clusters is None:
        for (rows,), _ in CircularBlockBootstrap(roles.block, np.arange(roles.rows), seed=seed).bootstrap(reps):
            yield (
                rows,
                Roles(roles.rows, groups=None if groups is None else groups[rows], weighting=roles.weighting.on(rows)),
            )
        return
    members = np.split(np.argsort(clusters, kind="stable"), np.bincount(clusters).cumsum()[:-1])
    nested = [is_nested(codes, clusters) for codes in ([] if groups is None else groups.T)]
    for (drawn,), _ in CircularBlockBootstrap(1, np.arange(len(members)), seed=seed).bootstrap(reps):
        rows = np.concatenate([members[each] for each in drawn])
        # A cluster drawn twice is two clusters, and so is each group inside it.
        copies = np.repeat(np.arange(len(drawn)), [len(members[each]) for each in drawn])
        relabelled = None if groups is None else groups[rows] + roles.rows * np.outer(copies, nested)
        yield rows, Roles(len(rows), clusters=copies, groups=relabelled, weighting=roles.weighting.on(rows))


def folds(roles: Roles, seed: int, *, forward: bool) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Rows to train and to validate on: ten random folds of whole clusters or, if `forward`, five expanding splits."""
    from sklearn.model_selection import GroupKFold, KFold, TimeSeriesSplit

    rows = np.arange(roles.rows)
    if roles.clusters is None:
        return (TimeSeriesSplit(5) if forward else KFold(10, shuffle=True, random_state=seed)).split(rows)
    count = min(10, len(np.unique(roles.clusters)))
    return GroupKFold(count, shuffle=True, random_state=seed).split(rows, groups=roles.clusters)

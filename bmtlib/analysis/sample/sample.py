"""The rows and columns that an Analysis gives to the methods, with an account of what was left out."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from bmtlib.analysis.choices.derived import in_brief, intercepts
from bmtlib.analysis.remedies import GapsError
from bmtlib.analysis.sample.patterns import exact_pattern
from bmtlib.analysis.sample.plan import Plan
from bmtlib.analysis.sample.related import AVERAGE_SLOPE, related_in_words
from bmtlib.data.periods import period_name, span
from bmtlib.data.rows import rows_of
from bmtlib.errors import BmtError, counted, listing
from bmtlib.forecasting.windows import Observations
from bmtlib.row_kind import RowKind
from bmtlib.selection import Selection
from bmtlib.selection.methods import Selector
from bmtlib.selection.problems.basis import Basis, CollinearControlsError, control_basis
from bmtlib.selection.problems.inputs import as_columns
from bmtlib.selection.problems.weighting import Weighting


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Sample:
    """Each row is dated t, and pairs the predictors at t with the target at t + horizon.

    Attributes
    ----------
    y, X, controls
        Every row. Filled gaps, outlier limits, components and the steps of a search for breaks come from `train`.
    train, test
        The rows to select on and the rows held out, each as (y, X, controls).
    target_dates
        The date of each row's target.
    removed, removed_rows
        For each rule, the series or the rows that it took out.
    left_out
        The rows that `leave_out` keeps from training.
    limiting
        The columns that keep the sample from starting earlier.
    roles
        The training rows' `absorb`, `clusters` and `weights`, if any: `bmt(*sample.train, **sample.roles)`.
    weights
        Those of every row, or None.
    in_brief
        A few words on each choice that changes what the rows stand for, such as their weights.
    row_names
        What to call each row, if the rows are not plain dates.
    """

    y: pd.Series
    X: pd.DataFrame
    controls: pd.DataFrame
    train: Observations
    test: Observations
    target_dates: pd.Index
    removed: Mapping[str, list[str]]
    removed_rows: Mapping[str, pd.Index]
    left_out: pd.Index
    limiting: list[str]
    labels: Mapping[str, str]
    notes: list[str]
    roles: Mapping[str, pd.DataFrame]
    row_names: pd.Series
    weights: pd.Series | None = None
    in_brief: Sequence[str] = ()

    @property
    def kind(self) -> RowKind:
        """Whether the rows are undated, one time series or a panel."""
        return RowKind.of(self.y.index)

    @property
    def dated(self) -> bool:
        """True of one time series and of a panel, as for a Dataset."""
        return self.kind.dated

    @property
    def is_time_series(self) -> bool:
        """Whether the rows are one time series."""
        return self.kind is RowKind.TIME_SERIES

    def fit(self, method: Selector, **settings: Any) -> Selection:
        """Select on the training rows.

        Parameters
        ----------
        method
            A `Method`, or a function like `bmt`.
        **settings
            Further arguments for it.

        Returns
        -------
        Selection
        """
        y, X, controls = self.train
        return method(y, X if X.shape[1] else as_columns(X, "X"), controls, **self.roles, **settings)

    def weighting(self, rows: Observations) -> Weighting:
        """The weights of some rows.

        Parameters
        ----------
        rows
            `train` or `test`.

        Returns
        -------
        Weighting
        """
        return Weighting.at(self.weights, rows.y.index)

    def target_dates_of(self, rows: Any) -> pd.Index:
        """The target's date in each of these rows.

        Parameters
        ----------
        rows
            Labels from the index of `y`.

        Returns
        -------
        pandas.Index
        """
        return self.target_dates[self.y.index.get_indexer(rows)]

    def __repr__(self) -> str:
        held = f", the last {len(self.test.y)} held out" if len(self.test.y) else ""
        lines = [f"{rows_of(self.y).in_words()}{held}; {counted(self.X.shape[1], 'candidate')}"]
        lines += [f"Series removed, {rule}: {listing(names)}" for rule, names in self.removed.items()]
        lines += [f"Rows removed, {rule}: {len(rows)}" for rule, rows in self.removed_rows.items()]
        return "\n".join(lines + self.notes)


def gap_counts(plan: Plan, positions: np.ndarray) -> pd.Series:
    """For each column with gaps in these rows, the worst first."""
    counts = [pd.Series(each.missing[positions].sum(axis=0), each.names) for each in (plan.candidates, plan.controls)]
    counts.append(plan.weights.iloc[positions].isna().sum())
    return pd.concat(counts).loc[lambda gaps: gaps > 0].sort_values(ascending=False, kind="stable")


def check_rows(plan: Plan, train: int) -> None:
    rows = plan.complete
    controls = plan.controls
    needed = len(controls.names) + plan.choices.components + 3
    if train < needed:
        held = f", {train} of them for training" if train < len(rows) else ""
        gaps = gap_counts(plan, np.flatnonzero(plan.target.wanted & ~np.isnan(plan.target.y)))
        worst = f" The most gaps are in {listing(gaps.index[:3])}." if len(gaps) else ""
        shorter = "shorten the horizon, " if plan.choices.horizon > 1 else ""
        raise (GapsError if len(gaps) else BmtError)(
            f"Too few rows: {len(rows)} complete{held}, and these controls need at least {needed}.{worst} "
            f"Widen the dates, {shorter}hold out less, or leave out series with gaps."
        )
    unchanging = controls.names[np.ptp(controls.values[rows], axis=0) == 0]
    idle = [name for name in unchanging if name not in controls.sources and name.startswith(("pulse", "step"))]
    if idle:
        raise BmtError(
            f"The dummy {listing(idle)} never changes: the target's dates run from {span(plan.target.dates[rows])}. "
            "Remove it or change its date."
        )
    try:
        control_basis(controls.values[rows], controls.names, any(intercepts(plan.choices)))
    except CollinearControlsError:
        _refuse_an_exact_target(plan)
        raise


def _refuse_an_exact_target(plan: Plan) -> None:
    """If its lags repeat one another or the dummies, the fault lies with the series and not with the controls."""
    target = plan.choices.target
    sources = plan.controls.sources
    if not plan.is_time_series or not plan.choices.target_lags:
        return
    own = np.array([sources.get(name, ("",))[0] == target for name in plan.controls.names])
    dummies = ~plan.controls.names.isin(list(sources))
    values = plan.controls.values[plan.complete]
    basis = Basis(len(values), intercept=True).extended(values[:, dummies])
    if all(basis.independent) and not all(basis.extended(values[:, own]).independent):
        levels = plan.target.levels[plan.complete[0] : plan.complete[-1] + 1]
        raise BmtError(
            f"In these rows {target} {exact_pattern(levels)}. That leaves nothing to explain or forecast. Choose "
            "another target, or other dates."
        )


def build_sample(plan: Plan) -> Sample:
    rows = plan.complete
    (earlier, testing) = plan.split()
    training = plan.trainable(earlier)
    left_out = earlier[plan.left_out[earlier]]
    check_rows(plan, len(training))
    if plan.choices.holdout and not len(testing):
        raise BmtError(f"At horizon {plan.choices.horizon}, no held-out row is left to forecast. Hold out more.")
    train = np.isin(rows, training)
    test = np.isin(rows, testing)
    y = plan.outcomes(rows)
    (X, controls) = plan.predictors(rows, train)
    notes = [*related_in_words(plan.removed, plan.choices), *plan.notes]
    levels = plan.data.categories.get(plan.choices.target)
    if levels:
        notes.append(f"The target is 1 for “{list(levels.values())[-1]}”, and otherwise 0.")

    basis = Basis(int(train.sum()), any(intercepts(plan.choices))).extended(controls.to_numpy()[train])
    usable = np.array(basis.independent, dtype=bool)
    if not usable.all():
        notes.append(
            "These controls are left out, being constant or collinear in the training rows: "
            f"{listing(controls.columns[~usable])}."
        )
        controls = controls.loc[:, usable]
    skipped = len(rows) - len(earlier) - len(testing)
    if skipped:
        notes.append(
            f"{counted(skipped, 'held-out row')} went unscored. A forecast made that early could not yet have known "
            "the last target in the training rows."
        )
    notes += _changes(plan, X, left_out)
    settled = plan.settled(earlier)
    if settled:
        count = counted(len(earlier) - len(left_out) - len(training), "row")
        notes.append(
            f"{plan.choices.target} never varies where {listing(settled, 20)}, so a logit cannot be fitted there. "
            f"That leaves out {count}."
        )
    limiting = _limiting(plan)
    if limiting:
        notes.append(f"The start date, {period_name(y.index[0])}, is set by {listing(limiting)}.")
    skips = _holes(plan)
    if len(skips):
        dates = listing(map(period_name, plan.rows.index[skips]))
        notes.append(f"The sample skips {dates}, for gaps in {listing(_missing_at(plan, skips))}.")
    return Sample(
        y=y,
        X=X,
        controls=controls,
        train=Observations(y[train], X[train], controls[train]),
        test=Observations(y[test], X[test], controls[test]),
        target_dates=plan.target.dates[rows],
        removed=plan.removed,
        removed_rows=dict(_removed_rows(plan)),
        left_out=plan.rows.index[left_out],
        limiting=limiting,
        labels=column_labels(plan),
        notes=notes,
        roles=plan.roles(training),
        row_names=rows_of(y).names(plan.data.row_names),
        weights=plan.weights_at(rows),
        in_brief=in_brief(plan.choices),
    )


def column_labels(plan: Plan) -> dict[str, str]:
    sources = plan.candidates.sources | plan.controls.sources | {plan.target.name: (plan.choices.target, 0)}
    return {
        column: plan.data.label(name) + (f", lag {lag}" if lag else "")
        for column, (name, lag) in sources.items()
        if plan.data.label(name)
    }


def _changes(plan: Plan, X: pd.DataFrame, left_out: np.ndarray) -> Iterator[str]:
    choices = plan.choices
    original = plan.candidates.values[plan.complete]
    if len(left_out):
        dates = listing(map(period_name, plan.rows.index[left_out]), 8)
        yield (
            "These rows are not used to fit the model, since they or their targets fall in "
            f"{listing(choices.leave_out)}: {dates}."
        )
    elif choices.leave_out:
        yield f"No training row falls in {listing(choices.leave_out)}, so leaving that out changes no selection."
    gaps = np.isnan(original)
    if gaps.any():
        names = listing(plan.candidates.names[gaps.any(axis=0)])
        yield f"Filled from the other candidates' principal components: {counted(int(gaps.sum()), 'value')} of {names}."
    if choices.outlier_limit is not None and original.size:
        yield _limits_note(~gaps & (X.to_numpy()[:, : gaps.shape[1]] != original))
    if choices.find_breaks:
        yield (
            f"The candidates include {counted(X.shape[1] - gaps.shape[1], 'step')}. Each is a dummy for a break, "
            "named by the target's date at which it starts."
        )


def _limits_note(moved: np.ndarray) -> str:
    if not moved.any():
        return "No value lies beyond the outlier limits."
    values = counted(int(moved.sum()), "value")
    series = counted(int(moved.any(axis=0).sum()), "candidate")
    return f"The outlier limits capped {values} of {series}."


def _removed_rows(plan: Plan) -> Iterator[tuple[str, pd.Index]]:
    """Each row is counted under the first rule that applies to it."""
    left = np.ones(len(plan.rows.index), dtype=bool)
    for rule, applies in plan.row_rules.items():
        if (left & applies).any():
            yield rule, plan.rows.index[left & applies]
        left &= ~applies


def _limiting(plan: Plan) -> list[str]:
    before = plan.complete[0] - 1
    if not plan.is_time_series or before < 0 or not plan.target.from_start[before]:
        return []
    return [plan.choices.target] if np.isnan(plan.target.y[before]) else _missing_at(plan, np.array([before]))


def _holes(plan: Plan) -> np.ndarray:
    """The positions of the dates that the sample skips."""
    rows = plan.complete
    return np.setdiff1d(np.arange(rows[0], rows[-1]), rows) if plan.is_time_series else rows[:0]


def _missing_at(plan: Plan, positions: np.ndarray) -> list[str]:
    names = [plan.choices.target] if np.isnan(plan.target.y[positions]).any() else []
    names += plan.weights.columns[~(plan.weights.iloc[positions] > 0).all()].tolist()
    for terms in (plan.controls, plan.candidates):
        names += terms.names[terms.missing[positions].any(axis=0)].tolist()
    return names


def removals_in_words(sample: Sample) -> list[str]:
    """Every series that was left out, by the reason. The target and the controls are in the model."""
    kept = ("the target", "the cause", "already a control")
    removed = {rule: names for rule, names in sample.removed.items() if rule not in kept}
    lines = [f"Left out ({rule}): {listing(names, len(names))}." for rule, names in removed.items()]
    return [*lines, AVERAGE_SLOPE] if AVERAGE_SLOPE in sample.notes else lines


def rows_in_words(sample: Sample, rows: Any, most: int = 5) -> str:
    """In a time series they go by their targets' dates, since it is the target that was odd. Else by their names."""
    if sample.is_time_series:
        names = map(period_name, sample.target_dates_of(rows))
        return f"the target's {'value' if len(rows) == 1 else 'values'} in {listing(names, most)}"
    return f"{'row' if len(rows) == 1 else 'rows'} {listing(sample.row_names.loc[list(rows)], most)}"

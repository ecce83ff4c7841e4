"""An Analysis laid over a Dataset: every column at every date, and which rows are complete.

The plan is made from where the gaps are. Whatever is estimated from values waits for `predictors`.
"""

from collections.abc import Hashable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from bmtlib.analysis.choices.choices import Choices
from bmtlib.analysis.choices.compatibility import check_choices
from bmtlib.analysis.choices.derived import absorbed, asks_for_seasonal_naive, averages, clustered_by, family
from bmtlib.analysis.choices.kinds import Part
from bmtlib.analysis.choices.new_series import Prepared
from bmtlib.analysis.sample import columns, roles, terms
from bmtlib.analysis.sample.candidates import ForEffect, check_names, shortlist_of
from bmtlib.analysis.sample.columns import Target, Terms
from bmtlib.analysis.sample.estimated import Cleaning, principal_components
from bmtlib.analysis.sample.patterns import is_seasonal
from bmtlib.analysis.sample.related import without_related
from bmtlib.analysis.sample.roles import weights_of
from bmtlib.data.periods import seasons_of
from bmtlib.data.rows import Rows, during
from bmtlib.errors import BmtError, listing
from bmtlib.forecasting.windows import Labels, Predictors, Window, delay, histories
from bmtlib.row_kind import RowKind
from bmtlib.selection.problems.weighting import Weighting

NO_CANDIDATES = (
    "There is no other series to select from, so each method's model is just the controls, such as the target's own "
    "lags and seasons."
)


@dataclass(frozen=True, eq=False, kw_only=True)
class Plan:
    """Positions count along `rows`, which has every date."""

    choices: Choices
    data: Prepared
    rows: Rows
    target: Target
    controls: Terms
    candidates: Terms
    absorb: pd.DataFrame  # a column of labels for each set of effects
    clusters: pd.DataFrame  # one such column, or none
    weights: pd.DataFrame  # one column, or none
    removed: dict[str, list[str]]  # the series that each rule took out
    notes: list[str]
    origin: int | None  # of the next forecast, if the plan is for one
    for_effect: ForEffect | None = None
    cleanings: dict[Hashable, Cleaning] | None = None  # shared by plans that differ only in their horizons

    @property
    def is_time_series(self) -> bool:
        return self.rows.kind is RowKind.TIME_SERIES

    @property
    def candidates_from(self) -> int:
        """The candidates' shortest lag."""
        return self.for_effect.lag if self.for_effect else 0

    @cached_property
    def row_rules(self) -> dict[str, np.ndarray]:
        """Each reason for leaving a row out of the sample, and the rows to which it applies."""
        gaps = self.candidates.missing.sum(axis=1)
        allowed = columns.MOST_FILLED * len(self.candidates.names) if self.choices.fill_gaps else 0
        weights = self.weights.to_numpy()
        return {
            "before the chosen start": ~self.target.from_start,
            "outside the chosen condition": ~self.target.wanted,
            "the target is missing": np.isnan(self.target.y),
            "the weight is missing": np.isnan(weights).any(axis=1),
            "the weight is zero": (weights == 0).any(axis=1),
            "a control is missing": self.controls.missing.any(axis=1),
            "a group's label is missing": (
                self.absorb.isna().any(axis=1) | self.clusters.isna().any(axis=1)
            ).to_numpy(),
            "most candidates are missing" if self.choices.fill_gaps else "a candidate is missing": gaps > allowed,
        }

    @cached_property
    def complete(self) -> np.ndarray:
        """The positions of the sample's rows."""
        return np.flatnonzero(~np.any(list(self.row_rules.values()), axis=0))

    @cached_property
    def left_out(self) -> np.ndarray:
        """Marks the rows that are never trained on."""
        marked = np.zeros(len(self.rows.index), dtype=bool)
        horizon = self.choices.horizon
        for period in self.choices.leave_out:
            for step in range(horizon + 1) if averages(self.choices) else {0, horizon}:
                marked |= during(self.rows.later(step), period, period)
        return marked

    def split(self) -> tuple[np.ndarray, np.ndarray]:
        """The rows not held out, and the test rows. The first of those may use only targets known by its date."""
        return self.rows.split(self.complete, self.choices.holdout, delay(self.choices.horizon))

    def trainable(self, positions: np.ndarray) -> np.ndarray:
        settled = np.any([self.left_out, *self.settled(positions).values()], axis=0)
        return positions[~settled[positions]]

    def settled(self, positions: np.ndarray) -> dict[str, np.ndarray]:
        """The controls' categories from which the family can learn nothing in these training rows, with their rows."""
        rows = positions[~self.left_out[positions]]
        names = family(self.choices).settled(self.target.y, rows, lambda: self._categories)
        return {name: self._categories[name] for name in names}

    @cached_property
    def _categories(self) -> dict[str, np.ndarray]:
        return dict(roles.among_controls(self.controls, self.data.categories, self.complete))

    def roles(self, positions: np.ndarray) -> dict[str, pd.DataFrame]:
        """As a method takes them."""
        roles = {"absorb": self.absorb, "clusters": self.clusters, "weights": self.weights}
        return {role: labels.iloc[positions] for role, labels in roles.items() if labels.shape[1]}

    def weights_at(self, positions: np.ndarray) -> pd.Series | None:
        return self.weights.iloc[positions, 0] if self.weights.shape[1] else None

    def weighting(self, positions: np.ndarray) -> Weighting:
        return Weighting(self.weights_at(positions))

    def outcomes(self, positions: np.ndarray) -> pd.Series:
        return pd.Series(self.target.y[positions], self.rows.index[positions], name=self.target.name)

    def predictors(self, positions: np.ndarray, train: np.ndarray) -> tuple[pd.DataFrame, pd.DataFrame]:
        """Candidates and controls at these positions. Whatever is estimated comes from those that `train` marks."""
        (X, controls), labels = self._predictors(positions, train)
        return (
            pd.DataFrame(X, labels.rows, labels.candidates, copy=False),
            pd.DataFrame(controls, labels.rows, labels.controls, copy=False),
        )

    def _predictors(self, positions: np.ndarray, train: np.ndarray) -> tuple[Predictors, Labels]:
        X = self.candidates.values[positions]
        controls = self.controls.values[positions]
        candidate_names = self._candidate_names
        control_names = self._control_names
        if self.choices.fill_gaps or self.choices.outlier_limit is not None:
            X = self._cleaning(X, positions, train).cleaned(X)
        count = self.choices.components
        if count:
            scores = principal_components(X[:, self._unlagged], train, count, self.weighting(positions[train]))
            controls = np.hstack([controls, scores])
            control_names = [*control_names, *(f"component {number}" for number in range(1, count + 1))]
        if self.choices.find_breaks:
            steps = terms.break_steps(
                self.choices, self.target.code, self.rows.times[positions], self.target.dates[positions], train
            )
            steps = steps.drop(columns=[*control_names, *candidate_names], errors="ignore")
            X = np.hstack([X, steps])
            candidate_names = [*candidate_names, *steps.columns]
        labels = Labels(self.target.name, candidate_names, control_names, self.rows.index[positions])
        return Predictors(X, controls), labels

    def _cleaning(self, X: np.ndarray, positions: np.ndarray, train: np.ndarray) -> Cleaning:
        gappy = np.isnan(X).any(axis=0)
        if self.cleanings is None:
            return Cleaning(X[train], gappy, self.choices.outlier_limit)
        key = (positions[train].tobytes(), gappy.tobytes(), tuple(self._candidate_names))
        if key not in self.cleanings:
            self.cleanings[key] = Cleaning(X[train], gappy, self.choices.outlier_limit)
        return self.cleanings[key]

    @cached_property
    def _candidate_names(self) -> list[str]:
        return self.candidates.names.tolist()

    @cached_property
    def _control_names(self) -> list[str]:
        return self.controls.names.tolist()

    @cached_property
    def _unlagged(self) -> list[bool]:
        sources = self.candidates.sources
        return [name in sources and sources[name][1] == self.candidates_from for name in self.candidates.names]

    def window(self, train: np.ndarray, ahead: np.ndarray) -> Window:
        train = self.trainable(train)
        count = len(train)
        if count < 3:
            raise BmtError(f"Too few rows to train on: {count}.")
        positions = np.concatenate([train, ahead])
        (X, controls), labels = self._predictors(positions, np.arange(len(positions)) < count)
        wait = delay(self.choices.horizon) - self.choices.horizon
        train_history, history = (
            histories(self.target.series, train - wait, ahead - wait) if self.is_time_series else (None, None)
        )
        return Window(
            self.target.y[train],
            Predictors(X[:count], controls[:count]),
            Predictors(X[count:], controls[count:]),
            labels,
            train_history,
            history,
            latest=self._latest_average(ahead) if averages(self.choices) else None,
            same_season=self._same_season(ahead) if self.is_seasonal else None,
            steps=X.shape[1] - len(self.candidates.names),
            overlap=self.choices.horizon if averages(self.choices) else 1,
            weighting=self.weighting(train),
        )

    @cached_property
    def is_seasonal(self) -> bool:
        """Whether the seasonal naive forecast is worth scoring. No other forecast depends on this."""
        if not self.is_time_series:
            return False
        return asks_for_seasonal_naive(self.choices) or is_seasonal(pd.Series(self.target.series, self.rows.index))

    def _same_season(self, positions: np.ndarray) -> np.ndarray:
        target = self.target
        seasons = seasons_of(self.rows.index.union(target.dates))
        return np.array(
            [terms.same_season(self.choices, target.code, target.levels, seasons, row) for row in positions]
        )

    def capped_at(self, window: Window) -> list[str]:
        """The candidates whose values at the origin the outlier limit has pulled in."""
        given = self.candidates.values[self.origin]
        return self.candidates.names[~np.isnan(given) & (given != window.ahead.X[0, : len(given)])].tolist()

    def _latest_average(self, positions: np.ndarray) -> np.ndarray:
        return histories(self.target.y, positions, positions - self.choices.horizon)[1][:, 0]


def make_plan(choices: Choices, data: Prepared, *, for_next: bool = False, for_effect: ForEffect | None = None) -> Plan:
    """With `for_next`, the plan has an origin, and a candidate with no value there is left out."""
    notes = check_names(choices, data)
    check_choices(choices, data, Part.SAMPLE)
    roles.check_groups(choices)
    shortlist = shortlist_of(choices, data, for_effect)
    calendar = columns.calendar(choices, data, shortlist)
    target = columns.target(choices, data, calendar)
    shortlist = without_related(shortlist, choices, data, calendar, for_effect=for_effect is not None)
    origin = columns.next_origin(choices, target) if for_next else None
    controls = columns.controls(choices, calendar, target)
    shortlist = columns.without_sparse(shortlist, choices, calendar, target)
    if origin is not None:
        shortlist = columns.without_unpublished(shortlist, choices, calendar, origin)
        late = controls.names[controls.missing[origin]]
        if len(late):
            raise BmtError(f"The control {listing(late)} has no value yet for {calendar.rows.index[origin]}.")
    candidates, repeated = columns.candidates(
        choices, calendar, shortlist, controls, for_effect.lag if for_effect else 0
    )
    removed = dict(shortlist.removed)
    if repeated:
        removed["already a control"] = removed.get("already a control", []) + repeated
    alone = [] if len(candidates.names) or choices.find_breaks or for_effect else [NO_CANDIDATES]
    plan = Plan(
        choices=choices,
        data=data,
        rows=calendar.rows,
        target=target,
        controls=controls,
        candidates=candidates,
        absorb=roles.labels(absorbed(choices), calendar.raw),
        clusters=roles.labels(list(filter(None, [clustered_by(choices, data)])), calendar.raw),
        weights=weights_of(choices, data, calendar.raw, target.wanted & ~np.isnan(target.y)),
        removed=removed,
        notes=notes + calendar.notes + alone,
        origin=origin,
        for_effect=for_effect,
    )
    # A dummy has the gaps of its category, so the complete rows can be found first.
    controls = columns.with_dummies(controls, data.categories, plan.complete, every=False)
    candidates = columns.with_dummies(candidates, data.categories, plan.complete, every=True)
    if choices.interactions:
        candidates = columns.with_interactions(candidates)
    return replace(plan, controls=controls, candidates=candidates)

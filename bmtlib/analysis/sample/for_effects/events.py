"""An event study's horizons: units at their first move, beside those that have yet to make one."""

from dataclasses import replace

import numpy as np
import pandas as pd

from bmtlib.analysis.choices.choices import Choices
from bmtlib.analysis.choices.new_series import Prepared
from bmtlib.analysis.sample.candidates import ForEffect
from bmtlib.analysis.sample.for_effects.cause import CauseSample
from bmtlib.analysis.sample.for_effects.horizons import Horizons, LevelProjections, in_levels, level_code
from bmtlib.analysis.sample.for_effects.switches import Moves, calendars, seldom_moves, vary_within_units
from bmtlib.analysis.sample.plan import make_plan
from bmtlib.analysis.sample.related import RELATED
from bmtlib.data.periods import dates_of
from bmtlib.data.rows import during, rows_of, unit_numbers
from bmtlib.errors import BmtError
from bmtlib.needs import EVENT_STUDY, Situation, allows


class NoComparisonError(BmtError):
    """No unit is left that has yet to move."""


def horizons_for(choices: Choices, data: Prepared) -> Horizons:
    """The design that suits the rows and the cause."""
    if not allows(EVENT_STUDY, Situation(rows=data.kind)):
        return Horizons(choices, data)
    if not seldom_moves(choices, data):
        return LevelProjections(choices, data, f"{choices.cause} moves often")
    try:
        events = Events(choices, data)
        events.at(0, [])
    except NoComparisonError:
        return LevelProjections(choices, data, f"no unit stays as it was when {choices.cause} moves in the others")
    return events


class Events(Horizons):
    """The regressor is the size of the first move. The change in the target's level takes out unit effects.

    Other series enter as changes too, since a level would bring regression to the mean.
    """

    event = True

    def _laid_out(self, asked: Choices, data: Prepared, purpose: ForEffect) -> tuple[Choices, Prepared, ForEffect]:
        cause = str(asked.cause)
        removed = make_plan(replace(asked, candidates=None), data, for_effect=purpose).removed
        levels = in_levels(asked, data)
        known = levels[cause].where(during(levels.index, None, asked.end))
        self.moves = Moves.of(known.rank(method="dense") if cause in data.categories else known)
        self._unmoved = pd.Series(self.moves.unmoved, levels.index)
        self.why = f"{cause} seldom moves, so this is an event study of each unit's first move."

        varying = vary_within_units(levels)
        self._changing = [name for name in asked.controls if name != cause and varying[name]]
        others = levels.columns[varying].drop([asked.target, *asked.controls], errors="ignore")
        in_other_use = {asked.weights, asked.cluster, *asked.effects, *(series for series, _, _ in asked.where)}
        as_changes = [name for name in others if name not in data.categories and name not in in_other_use]
        frame = data.frame.copy()
        frame[as_changes] = _changes(levels[as_changes])
        frame[self._changing] = levels[self._changing]
        frame[cause] = self.moves.first
        labels = {name: f"change in {data.label(name) or name}" for name in as_changes}
        categories = {name: levels for name, levels in data.categories.items() if name != cause}
        changed = Prepared(replace(data, frame=frame, labels={**data.labels, **labels}, categories=categories))

        barred = {rule: removed.get(rule, []) for rule in RELATED} if asked.candidates is None else {}
        barred["only tells the date, or when a unit moves"] = list(
            calendars(levels, self.moves.first) - set(asked.controls)
        )
        barred["changes over time, but has no change to offer"] = others.drop(as_changes).tolist()
        codes = {**asked.transformations, **dict.fromkeys([cause, *as_changes, *self._changing], 1)}
        self.cause_code = level_code(cause, asked, data)
        asked = replace(asked, unit_effects=False, date_effects=True, transformations=codes, candidates_in_levels=False)
        return asked, changed, ForEffect(1, {**purpose.barred, **barred})

    def _on_all_rows(self, posed: CauseSample) -> CauseSample:
        return replace(super()._on_all_rows(posed), is_a_switch=True)

    def _comparable(self, horizon: int) -> np.ndarray:
        """Units that first move at t, and those that have not moved by t + h, or by t if that is later."""
        rows = self._plan.rows
        unmoved = self._unmoved.reindex(rows.index).to_numpy()
        return (rows.lag(unmoved, 1) == 1) & ((self._cause != 0) | (rows.lag(unmoved, -max(horizon, 0)) == 1))

    def _over_the_span(self, horizon: int) -> dict[str, np.ndarray]:
        terms = self._plan.controls
        rows = self._plan.rows
        spans = super()._over_the_span(horizon)
        for name, values in zip(terms.names, terms.values.T, strict=True):
            series, lag = terms.sources.get(name, ("", 0))
            if series in self._changing and not lag and name in self.posed.controls:
                spans[name] = rows.lag(values, -horizon) - rows.lag(values, 1)
        return spans

    def _check(self, posed: CauseSample, horizon: int) -> None:
        if not posed.controls[posed.cause].any():
            raise BmtError(f"No unit that moves is seen at horizon {horizon}.")
        if not units_compared(posed)[0]:
            raise NoComparisonError(
                f"At horizon {horizon} there is no untreated unit to compare with: at each date when a unit first "
                "moves, every other one has moved by then too, or has no data."
            )
        super()._check(posed, horizon)


def _changes(levels: pd.DataFrame) -> np.ndarray:
    """A unit's first row counts as no change, so that an early move is not lost for want of a past."""
    values = levels.to_numpy()
    changes = values - rows_of(levels).lag(values, 1)
    is_first = np.diff(unit_numbers(levels.index), prepend=-1) != 0
    changes[is_first] = 0 * values[is_first]
    return changes


def units_compared(posed: CauseSample) -> tuple[int, int]:
    """How many units move beside an untreated one, and how many serve as those."""
    moving = posed.controls[posed.cause] != 0
    mixed = moving.groupby(dates_of(moving.index)).transform("nunique") > 1
    units = moving.index.get_level_values(0)
    return units[mixed & moving].nunique(), units[mixed & ~moving].nunique()

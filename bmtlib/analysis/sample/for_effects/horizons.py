"""The rows and columns of each horizon of a response: a local projection's, or an event study's."""

from dataclasses import replace

import numpy as np
import pandas as pd

from bmtlib.analysis.choices.choices import Choices
from bmtlib.analysis.choices.compatibility import check_question
from bmtlib.analysis.choices.new_series import Prepared
from bmtlib.analysis.sample.candidates import ForEffect
from bmtlib.analysis.sample.for_effects.cause import (
    IN_LEVELS,
    CauseSample,
    barred,
    cause_sample,
    checked_cause,
    recoded,
    with_controls,
)
from bmtlib.analysis.sample.for_effects.switches import calendars, is_event, why_no_event
from bmtlib.data.periods import dates_of
from bmtlib.data.rows import during
from bmtlib.data.transform import transform
from bmtlib.errors import BmtError, counted
from bmtlib.needs import RESPONSES
from bmtlib.selection.problems.basis import CollinearControlsError

DIFFERENCED_ONCE = {3: 2, 6: 5, 7: 5}  # by code
SPARE_ROWS = 5


class Horizons:
    """Horizon h explains the target's level at t + h, less that at t - 1, by the cause at t."""

    def __init__(self, choices: Choices, data: Prepared) -> None:
        cause = checked_cause(choices, data)
        check_question(RESPONSES, choices, data)
        self.event = is_event(choices, data)
        self.why_no_event = "" if self.event else why_no_event(cause, choices, data)
        unfit = barred(cause, choices) | {"the target": {choices.target}}
        if self.event:
            unfit["only tells the date, or when a unit switches"] = calendars(cause, choices, data)
        posed = cause_sample(choices, self._asked(cause, choices, data), data, ForEffect(1, unfit))
        self._plan = posed.plan
        self._differenced = posed.code(choices.target) in IN_LEVELS
        self.level_code = IN_LEVELS.get(posed.code(choices.target), posed.code(choices.target))
        self._level = posed.plan.target.series
        if self._differenced:
            raw = data.frame[[choices.target]].reindex(posed.plan.rows.index)
            self._level = transform(raw, {choices.target: self.level_code}).to_numpy()[:, 0]
        self._cause = posed.plan.controls.values[:, posed.plan.controls.names.get_loc(posed.cause)]
        self.posed = self._on_all_rows(posed)

    def _asked(self, cause: str, choices: Choices, data: Prepared) -> Choices:
        own_code = choices.target_transformation
        asked = replace(
            recoded(choices, data, DIFFERENCED_ONCE),
            target_transformation=own_code and DIFFERENCED_ONCE.get(own_code, own_code),
            horizon=0,
            average=False,
            cause_lag=0,
            controls=[*(name for name in choices.controls if name != choices.target), cause],
        )
        if self.event:  # the change in the level has taken out unit effects already
            codes = {**asked.transformations, cause: 1}
            return replace(asked, unit_effects=False, date_effects=True, transformations=codes)
        asked = replace(asked, target_lags=max(choices.target_lags, 1))
        for lag in range(1, asked.target_lags + 1):
            asked = with_controls(asked, [cause], lag)
        return asked

    def _on_all_rows(self, posed: CauseSample) -> CauseSample:
        """A row needs the target's level at t - 1. Only horizon 0 needs that at t."""
        plan = posed.plan
        wider = replace(plan, target=replace(plan.target, y=plan.rows.lag(self._level, 1)))
        positions = wider.trainable(wider.complete)
        if np.array_equal(positions, posed.positions):
            return posed
        X, controls = wider.predictors(positions, np.ones(len(positions), dtype=bool))
        return replace(posed, positions=positions, y=wider.outcomes(positions), X=X, controls=controls)

    def at(self, horizon: int, candidates: list[str]) -> CauseSample:
        """With all the rows that this horizon has. Controls that the others explain in them are left out."""
        posed = self.posed
        rows = self._plan.rows
        change = rows.lag(self._level, -horizon) - rows.lag(self._level, 1)
        kept = (~np.isnan(change) & self._comparable(horizon) & ~self._left_out(horizon))[posed.positions]
        positions = posed.positions[kept]
        y = pd.Series(change[positions], rows.index[positions], name=posed.choices.target)
        controls = posed.controls[kept].assign(**self._dummies(horizon, positions))
        narrowed = replace(posed, positions=positions, y=y, X=posed.X.loc[kept, candidates], controls=controls)
        self._check(narrowed, horizon)
        try:
            _ = narrowed.question
        except CollinearControlsError as error:
            others = controls.columns.drop(posed.cause)
            redundant = [others[place] for place in error.redundant if place < len(others)]
            return replace(narrowed, controls=controls.drop(columns=redundant))
        return narrowed

    def _comparable(self, horizon: int) -> np.ndarray:
        """In an event study: units that switch at t, and those still untreated at t + h, or at t if that is later."""
        rows = self._plan.rows
        if not self.event:
            return np.ones(len(self._cause), dtype=bool)
        untreated = rows.lag(self._cause, -max(horizon, 0)) == 0
        return (rows.lag(self._cause, 1) == 0) & ((self._cause == 1) | untreated)

    def _left_out(self, horizon: int) -> np.ndarray:
        marked = np.zeros(len(self._cause), dtype=bool)
        dates = self._plan.rows.index
        for period in self._plan.choices.leave_out:
            inside = during(dates, period, period).astype(float)
            for step in range(min(horizon, 0), max(horizon, 0) + 1):
                marked |= self._plan.rows.lag(inside, -step) == 1
        return marked

    def _dummies(self, horizon: int, positions: np.ndarray) -> dict[str, np.ndarray]:
        """Pulses and steps go by the target's date. Those of a differenced target add up over the horizon."""
        terms = self._plan.controls
        steps = range(min(horizon, 0), horizon + 1) if self._differenced else [horizon]
        dummies = {}
        for name, values in zip(terms.names, terms.values.T, strict=True):
            if name in self.posed.controls and name not in terms.sources and name.startswith(("pulse", "step")):
                dummies[name] = np.nansum([self._plan.rows.lag(values, -step) for step in steps], axis=0)[positions]
        return dummies

    def _check(self, posed: CauseSample, horizon: int) -> None:
        rows = len(posed.y)
        if self.event and not posed.controls[posed.cause].any():
            raise BmtError(f"No unit that switches is seen at horizon {horizon}.")
        if self.event and not units_compared(posed)[0]:
            raise BmtError(
                f"At horizon {horizon} there is no untreated unit to compare with: at each date when a unit switches, "
                "every other one has switched by then too, or has no data."
            )
        effects = sum(labels.nunique() for _, labels in posed.roles.get("absorb", {}).items())
        needed = posed.controls.shape[1] + effects + 1 + SPARE_ROWS
        if rows < needed:
            raise BmtError(f"Horizon {horizon} leaves {counted(rows, 'row')}, and these controls need {needed:,}.")


def units_compared(posed: CauseSample) -> tuple[int, int]:
    """How many units switch beside an untreated one, and how many serve as those."""
    switches = posed.controls[posed.cause]
    mixed = switches.groupby(dates_of(switches.index)).transform("nunique") > 1
    units = switches.index.get_level_values(0)
    return units[mixed & (switches == 1)].nunique(), units[mixed & (switches == 0)].nunique()

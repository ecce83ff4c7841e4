"""The rows and columns of each horizon of a local projection, in one time series or in a panel."""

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
    code_of,
    recoded,
    with_controls,
)
from bmtlib.analysis.sample.for_effects.switches import check_moves, is_common
from bmtlib.data.periods import dates_of
from bmtlib.data.rows import during, unit_numbers
from bmtlib.data.transform import transform
from bmtlib.errors import BmtError, counted
from bmtlib.needs import RESPONSES
from bmtlib.selection.problems.basis import CollinearControlsError

DIFFERENCED_ONCE = {3: 2, 6: 5, 7: 5}  # by code
SPARE_ROWS = 5
PANEL_LAGS = 2
EARLIER_MEAN = ", earlier mean"


class Horizons:
    """Horizon h explains the target's level at t + h, less that at t - 1, by the cause at t. This is for one series.

    `why` says which design a panel gets, and why.
    """

    event = False
    why = ""
    cause_code: int

    def __init__(self, choices: Choices, data: Prepared) -> None:
        cause = checked_cause(choices, data)
        check_question(RESPONSES, choices, data)
        check_moves(choices, data)
        self.data = data
        own_code = choices.target_transformation
        asked = replace(
            recoded(choices, data, DIFFERENCED_ONCE),
            target_transformation=own_code and DIFFERENCED_ONCE.get(own_code, own_code),
            horizon=0,
            average=False,
            cause_lag=0,
            controls=[*(name for name in choices.controls if name != choices.target), cause],
        )
        purpose = ForEffect(1, barred(cause, choices) | {"the target": {choices.target}})
        posed = cause_sample(choices, *self._laid_out(asked, data, purpose))
        self._plan = posed.plan
        self._differenced = posed.code(choices.target) in IN_LEVELS
        self.level_code = IN_LEVELS.get(posed.code(choices.target), posed.code(choices.target))
        self._level = posed.plan.target.series
        if self._differenced:
            raw = data.frame[[choices.target]].reindex(posed.plan.rows.index)
            self._level = transform(raw, {choices.target: self.level_code}).to_numpy()[:, 0]
        self._cause = posed.plan.controls.values[:, posed.plan.controls.names.get_loc(posed.cause)]
        self.posed = self._on_all_rows(posed)

    def _laid_out(self, asked: Choices, data: Prepared, purpose: ForEffect) -> tuple[Choices, Prepared, ForEffect]:
        """What the design makes of the choices, the series and the candidates."""
        self.cause_code = code_of(str(asked.cause), asked, data)
        return _with_lags(asked, least=1), data, purpose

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
        spans = self._over_the_span(horizon)
        known = ~np.isnan([change, *spans.values()]).any(axis=0)
        kept = (known & self._comparable(horizon) & ~self._left_out(horizon))[posed.positions]
        positions = posed.positions[kept]
        y = pd.Series(change[positions], rows.index[positions], name=posed.choices.target)
        controls = posed.controls[kept].assign(**{name: values[positions] for name, values in spans.items()})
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
        return np.ones(len(self._cause), dtype=bool)

    def _left_out(self, horizon: int) -> np.ndarray:
        marked = np.zeros(len(self._cause), dtype=bool)
        dates = self._plan.rows.index
        for period in self._plan.choices.leave_out:
            inside = during(dates, period, period).astype(float)
            for step in range(min(horizon, 0), max(horizon, 0) + 1):
                marked |= self._plan.rows.lag(inside, -step) == 1
        return marked

    def _over_the_span(self, horizon: int) -> dict[str, np.ndarray]:
        """The controls that depend on the horizon: pulses and steps, which add up over it for a differenced target."""
        terms = self._plan.controls
        steps = range(min(horizon, 0), horizon + 1) if self._differenced else [horizon]
        dummies = {}
        for name, values in zip(terms.names, terms.values.T, strict=True):
            if name in self.posed.controls and name not in terms.sources and name.startswith(("pulse", "step")):
                dummies[name] = np.nansum([self._plan.rows.lag(values, -step) for step in steps], axis=0)
        return dummies

    def _check(self, posed: CauseSample, horizon: int) -> None:
        rows = len(posed.y)
        effects = sum(labels.nunique() for _, labels in posed.roles.get("absorb", {}).items())
        needed = posed.controls.shape[1] + effects + 1 + SPARE_ROWS
        if rows < needed:
            raise BmtError(f"Horizon {horizon} leaves {counted(rows, 'row')}, and these controls need {needed:,}.")


class LevelProjections(Horizons):
    """For a panel. Unit effects would pull long horizons toward zero, so units' earlier means stand in for them."""

    def __init__(self, choices: Choices, data: Prepared, reason: str) -> None:
        self.why = f"These are local projections in levels, and no event study, since {reason}."
        super().__init__(choices, data)

    def _laid_out(self, asked: Choices, data: Prepared, purpose: ForEffect) -> tuple[Choices, Prepared, ForEffect]:
        cause = str(asked.cause)
        dates = dates_of(data.frame.index).nunique()
        if dates <= PANEL_LAGS:
            raise BmtError(
                f"{self.why} They take {PANEL_LAGS + 1} dates or more, and the panel has {dates}. Estimate one "
                "coefficient instead."
            )
        codes = {name: level_code(name, asked, data) for name in (asked.target, cause)}
        self.cause_code = codes[cause]
        common = is_common(cause, data)
        # A cause that all units share has no unit's mean to stand in for.
        levels = in_levels(asked, data)[[asked.target] if common else list(codes)]
        means = _earlier_means(levels).add_suffix(EARLIER_MEAN) if dates > PANEL_LAGS + 1 else levels[[]]
        asked = replace(
            _with_lags(asked, least=PANEL_LAGS),
            transformations={**asked.transformations, **codes},
            target_transformation=None,
            controls=[*asked.controls, *means],
            unit_effects=False,
            date_effects=not common,
        )
        return asked, Prepared(replace(data, frame=data.frame.join(means))), purpose


def _with_lags(asked: Choices, least: int) -> Choices:
    """Of both the target and the cause."""
    asked = replace(asked, target_lags=max(asked.target_lags, least))
    for lag in range(1, asked.target_lags + 1):
        asked = with_controls(asked, [str(asked.cause)], lag)
    return asked


def _earlier_means(levels: pd.DataFrame) -> pd.DataFrame:
    units = unit_numbers(levels.index)
    means = levels.fillna(0).groupby(units).cumsum() / levels.notna().groupby(units).cumsum()
    return means.groupby(units).shift()


def level_code(name: str, choices: Choices, data: Prepared) -> int:
    code = code_of(name, choices, data)
    return IN_LEVELS.get(code, code)


def in_levels(choices: Choices, data: Prepared) -> pd.DataFrame:
    """Every series without its differences. Logs stay."""
    return data.transformed({name: level_code(name, choices, data) for name in data.frame})

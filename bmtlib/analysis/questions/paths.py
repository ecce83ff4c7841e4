"""Paths of the target in the user's own units, made of one direct forecast for each step ahead."""

from collections.abc import Hashable
from dataclasses import replace

import numpy as np
import pandas as pd

from bmtlib.analysis.choices.choices import Choices
from bmtlib.analysis.choices.compatibility import check_question
from bmtlib.analysis.choices.derived import target_code
from bmtlib.analysis.choices.new_series import Prepared
from bmtlib.analysis.sample.candidates import check_names
from bmtlib.analysis.sample.estimated import Cleaning
from bmtlib.analysis.sample.plan import Plan, make_plan
from bmtlib.analysis.sample.terms import DIFFERENCES
from bmtlib.data import Dataset
from bmtlib.data.rows import during, laid_out, periods_per_year
from bmtlib.data.transform import LOGGED
from bmtlib.errors import BmtError
from bmtlib.forecasting import Backtest
from bmtlib.forecasting.loop import Evaluation
from bmtlib.forecasting.units import Scale, around
from bmtlib.needs import OUTLOOK

LONGEST_BRIDGE = 4  # periods. Across more, an interpolation would be invented data


def scale_of(choices: Choices, data: Dataset) -> Scale:
    """A change in the growth rate is taken as a second log difference, which is nearly the same."""
    code = target_code(choices, data)
    return Scale(code in (*LOGGED, 7), DIFFERENCES[code], periods_per_year(data.frame.index))


def bridged(levels: pd.Series) -> pd.Series:
    """With its short holes interpolated."""
    lengths = levels.isna().groupby(levels.notna().cumsum()).transform("sum")
    return levels.interpolate(limit_area="inside").where(levels.notna() | (lengths <= LONGEST_BRIDGE))


class Paths:
    """A path starts from a date with a known level. In a nowcast its one step uses the predictors of the date after."""

    def __init__(self, choices: Choices, data: Prepared, *, nowcast: bool = False) -> None:
        check_question(OUTLOOK, choices, data)
        check_names(choices, data)
        if choices.target in data.categories:
            raise BmtError(f"{choices.target} is a category, so it has no level or growth to draw.")
        self.scale = scale_of(choices, data)
        self.lead = int(nowcast)  # how many periods the predictors are ahead of the target
        frame = laid_out(data.frame, skip_holidays=choices.skip_holidays)[0].copy()
        self.published = frame.loc[during(frame.index, None, choices.end), choices.target]
        self.levels = bridged(self.published)
        self.holes = self.levels.index[self.levels.notna() & self.published.isna()]
        frame[choices.target] = self.levels
        self._data = Prepared(replace(data, frame=frame, row_names=()))
        code = min(target_code(choices, data), 6)
        self._choices = replace(choices, average=self.scale.differences > 0, target_transformation=code)
        self._cleanings: dict[Hashable, Cleaning] = {}

    def plan(self, step: int, *, for_next: bool = True) -> Plan:
        plan = make_plan(replace(self._choices, horizon=step - self.lead), self._data, for_next=for_next)
        return replace(plan, cleanings=self._cleanings)

    def sound(self, evaluation: Evaluation | None) -> Backtest | None:
        """Its result, once its quick methods are done. No forecast is made from a bridged date, or scored on one."""
        if evaluation is None:
            return None
        run = evaluation.result()
        if len(run.outcomes) < len(evaluation.outcomes):
            return None
        starts = self.levels.index[self._starts(run.outcomes.index)]
        unsound = pd.Series(starts.isin(self.holes) | run.target_dates.isin(self.holes), run.outcomes.index)
        return replace(run, forecasts=run.forecasts.mask(unsound, axis=0))

    def in_units(self, units: str, forecasts: pd.DataFrame) -> np.ndarray:
        """`forecasts` has a row per origin, and a column for each step from 1."""
        values = self.scale.values(self.levels.to_numpy())
        starts = self._starts(forecasts.index)
        path = self.scale.path(values, starts, forecasts.to_numpy(float))
        return self.scale.in_units(units, values, starts, np.maximum(path, self._least(starts)))

    def floor(self, units: str, origin: int, steps: int) -> np.ndarray:
        """What a level of zero at each step would be in these units, if the series had never been below it."""
        if self.scale.logged:
            return np.full(steps, 0.0 if units == "level" else -100.0)
        starts = np.array([origin])
        least = np.repeat(self._least(starts), steps, axis=1)
        with np.errstate(invalid="ignore"):
            floor = self.scale.in_units(units, self.levels.to_numpy(), starts, least)[0]
        # A change on a level that is itself still to come has no floor.
        is_known = np.arange(steps) < (self.scale.periods_back(units) or steps)
        return np.where(is_known & ~np.isnan(floor), floor, -np.inf)

    def _least(self, starts: np.ndarray) -> np.ndarray:
        """For each path, zero if no level up to its start was negative. Logs have no least value."""
        never_negative = np.cumsum(self.levels.to_numpy() < 0)[starts] == 0
        return np.where(never_negative & (not self.scale.logged), 0, -np.inf)[:, None]

    def outcomes(self, units: str, origins: pd.Index, steps: int) -> np.ndarray:
        """What came true of the paths from these origins. NaN where it is not published."""
        values = self.scale.values(self.published.to_numpy())
        starts = self._starts(origins)
        return self.scale.in_units(units, values, starts, around(values, starts, range(1, steps + 1)))

    def _starts(self, origins: pd.Index) -> np.ndarray:
        return self.levels.index.get_indexer(origins) - self.lead

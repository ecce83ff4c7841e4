"""A path of forecasts in the user's own units: one direct forecast for each horizon, each with its own selection."""

from dataclasses import replace

import numpy as np
import pandas as pd

from bmtlib.analysis.choices.choices import MOST_LAGS, Choices
from bmtlib.analysis.choices.compatibility import check_question
from bmtlib.analysis.choices.derived import target_code
from bmtlib.analysis.choices.new_series import with_new_series
from bmtlib.analysis.questions.backtest import evaluation_of, latest_window, past_forecasts
from bmtlib.analysis.sample.candidates import check_names
from bmtlib.analysis.sample.plan import Plan, make_plan
from bmtlib.analysis.sample.terms import DIFFERENCES
from bmtlib.checks import check_choice, check_probability, check_whole
from bmtlib.data import Dataset
from bmtlib.data.periods import period_name
from bmtlib.data.rows import during, on_calendar, periods_per_year
from bmtlib.data.transform import LOGGED
from bmtlib.errors import BmtError, counted, listing
from bmtlib.forecasting import Backtest
from bmtlib.forecasting.loop import Evaluation
from bmtlib.forecasting.units import Scale, around, errors_needed
from bmtlib.needs import OUTLOOK
from bmtlib.selection.methods import fit_on_part
from bmtlib.stepwise import Steps, one_after_another

LONGEST_BRIDGE = 4  # periods. Across more, an interpolation would be invented data
CONTROLS = "(the controls)"


def scale_of(choices: Choices, data: Dataset) -> Scale:
    """A change in the growth rate is taken as a second log difference, which is nearly the same."""
    code = target_code(choices, data)
    return Scale(code in (*LOGGED, 7), DIFFERENCES[code], periods_per_year(data.frame.index))


def bridged(levels: pd.Series) -> pd.Series:
    """With its short holes interpolated."""
    lengths = levels.isna().groupby(levels.notna().cumsum()).transform("sum")
    return levels.interpolate(limit_area="inside").where(levels.notna() | (lengths <= LONGEST_BRIDGE))


class Outlook:
    """Iterate `steps` to do the work. The latest forecasts come first, then the past ones that give their intervals."""

    def __init__(self, choices: Choices, data: Dataset, horizons: int, *, benchmarks: bool = False) -> None:
        check_whole("horizons", horizons, 1, MOST_LAGS)
        check_question(OUTLOOK, choices, data)
        data = with_new_series(choices.new_series, data)
        check_names(choices, data)
        if choices.target in data.categories:
            raise BmtError(f"{choices.target} is a category, so it has no level or growth to draw.")
        self.choices = choices
        self.scale = scale_of(choices, data)
        frame = on_calendar(data.frame)
        self.published = frame.loc[during(frame.index, None, choices.end), choices.target]
        self.levels = bridged(self.published)
        self.holes = self.levels.index[self.levels.notna() & self.published.isna()]
        frame = frame.copy()
        frame[choices.target] = self.levels
        data = replace(data, frame=frame, row_names=())
        each = replace(
            choices, average=self.scale.differences > 0, target_transformation=min(target_code(choices, data), 6)
        )
        self.plans = [make_plan(replace(each, horizon=h + 1), data, for_next=True) for h in range(horizons)]
        self.origin = self._checked_origin()
        self.dates = pd.PeriodIndex([plan.target.dates[self.origin] for plan in self.plans], name="date")
        self._latest = [_latest_forecast(plan) for plan in self.plans]
        self._past = [_past_forecasts(plan, benchmarks) for plan in self.plans]

    def _checked_origin(self) -> int:
        origin = int(np.flatnonzero(self.levels.notna())[-1])
        if self.plans[0].origin != origin:
            raise BmtError(
                f"{self.choices.target} is published to {period_name(self.levels.index[origin])}, but cannot be "
                f"transformed there, for a hole of over {LONGEST_BRIDGE} periods or a value with no log. "
                "End the sample earlier, or choose another transformation."
            )
        return origin

    def steps(self) -> Steps:
        return one_after_another([self._pass(number) for number in range(len(self._latest[0].passes))])

    def _pass(self, number: int) -> Steps:
        for horizon, latest in enumerate(self._latest, 1):
            yield from ((0.0, f"Horizon {horizon}") for _ in latest.steps_of(latest.passes[number]))
        for horizon, past in enumerate(self._past, 1):
            for share, line in past.steps_of(past.passes[number]) if past else ():
                yield (horizon - 1 + share) / len(self._past), f"Past errors at horizon {horizon}. {line}"

    def latest(self) -> list[Backtest]:
        """For each horizon, the one forecast from the origin, as far as it is done."""
        return [evaluation.result() for evaluation in self._latest]

    def past(self) -> dict[int, Backtest]:
        """The horizons whose quick backtests are complete. None is made from a bridged date, or scored on one."""
        runs = {}
        for horizon, evaluation in enumerate(self._past, 1):
            if evaluation is None:
                continue
            run = evaluation.result()
            if len(run.outcomes) == len(evaluation.outcomes):
                unsound = run.outcomes.index.isin(self.holes) | run.target_dates.isin(self.holes)
                runs[horizon] = replace(
                    run, forecasts=run.forecasts.mask(pd.Series(unsound, run.outcomes.index), axis=0)
                )
        return runs

    def table(self, units: str, level: float) -> pd.DataFrame:
        """Indexed by (method, date), for the methods and rivals that have reached every horizon."""
        check_choice("units", units, self.scale.units)
        check_probability("level", level)
        latest = self.latest()
        past = self.past()
        tables = {}
        for name in latest[-1].forecasts if len(latest[-1].forecasts) else ():
            point = self._in_units(units, pd.concat([run.forecasts[name] for run in latest], axis=1))[0]
            lower, upper = self.scale.interval(units, point, *self._past_paths(past, name, units), level)
            tables[name] = pd.DataFrame({"forecast": point, "lower": lower, "upper": upper}, self.dates)
        return pd.concat(tables, names=["method"]) if tables else pd.DataFrame()

    def described(self, units: str, level: float) -> pd.DataFrame:
        """The finished table, with the rest as plain data in its `attrs`."""
        table = self.table(units, level)
        latest = dict(enumerate(self.latest(), 1))
        fitted = {
            label: [h for h, run in latest.items() if not run.failures[label].iloc[0]] for label in latest[1].selected
        }
        table.attrs = {
            "notes": self.notes(table, level),
            "selected": {label: {h: latest[h].selected[label].iloc[0] for h in fitted[label]} for label in fitted},
            "contributions": {
                label: {h: self.contributions(label, h).to_dict() for h in fitted[label]} for label in fitted
            },
        }
        return table

    def _in_units(self, units: str, forecasts: pd.DataFrame) -> np.ndarray:
        """`forecasts` has a row per origin and a column per horizon."""
        values = self.scale.values(self.levels.to_numpy())
        origins = self.levels.index.get_indexer(forecasts.index)
        return self.scale.in_units(units, values, origins, self.scale.path(values, origins, forecasts.to_numpy(float)))

    def _past_paths(self, past: dict[int, Backtest], name: str, units: str) -> tuple[np.ndarray, np.ndarray]:
        """The same path from every date, and what came true of it. NaN where there is none."""
        horizons = range(1, len(self.plans) + 1)
        origins = np.arange(len(self.levels))
        made = {horizon: run.forecasts[name] for horizon, run in past.items() if name in run.forecasts}
        true = self.scale.values(self.published.to_numpy())
        outcomes = self.scale.in_units(units, true, origins, around(true, origins, horizons))
        return self._in_units(units, pd.DataFrame(made, self.levels.index, horizons)), outcomes

    def history(self, units: str) -> pd.Series:
        """Up to the origin, in the same units."""
        values = self.scale.values(self.levels.to_numpy())
        before = np.arange(self.origin + 1) - 1
        shown = self.scale.in_units(units, values, before, around(values, before, [1]))[:, 0]
        return pd.Series(shown, self.levels.index[: self.origin + 1]).where(self.published.notna())

    def contributions(self, label: str, horizon: int) -> pd.Series:
        """How far each selected series, by standing off its mean, moves the level at that horizon.

        In the target's units, or in percent if it is logged. The controls are taken together.
        """
        method = next(method for method in self.choices.methods if method.label == label)
        window = latest_window(self.plans[horizon - 1])
        fit = fit_on_part(method, *window.train)[0]
        now = pd.concat([window.controls, window.X], axis=1).iloc[0]
        moves = (fit.params * (now.reindex(fit.params.index) - fit.regressors.mean())).dropna()
        controls = moves.drop(fit.selected)
        moves = pd.concat([moves[fit.selected], pd.Series({CONTROLS: controls.sum()})]) if len(controls) else moves
        return moves * (horizon if self.scale.differences else 1) * (100 if self.scale.logged else 1)

    def notes(self, table: pd.DataFrame, level: float) -> list[str]:
        """On a finished table."""
        notes = []
        target = self.choices.target
        if len(self.holes):
            notes.append(
                f"{target} has a hole at {listing(map(period_name, self.holes[::-1]), 3)}, bridged by interpolating "
                "its level. A bridged value is never scored."
            )
        late = self.plans[0].removed.get("not yet published")
        if late:
            notes.append(f"Left out for having no value at the origin: {listing(late, 3)}.")
        for name, reasons in pd.concat(run.failures for run in self.latest()).items():
            failed = reasons[reasons != ""]
            if len(failed):
                notes.append(f"{name} failed at {counted(len(failed), 'horizon')}. {failed.iloc[0]}")
        bare = table[table["forecast"].notna() & table["lower"].isna()]
        if len(bare):
            notes.append(
                f"There is no interval from {period_name(bare.index.get_level_values('date').min())} on: a {level:.0%} "
                f"interval takes {errors_needed(level)} past errors, and there are fewer. "
                "A shorter first fit gives more."
            )
        if self.scale.differences == 2 and not self.choices.target_lags:
            notes.append(
                f"{target} is differenced twice, so the path builds on its latest period's change. If that tends to "
                "reverse, add lags of the target."
            )
        return notes


def _latest_forecast(plan: Plan) -> Evaluation:
    origin = np.array([plan.origin])
    outcome = plan.outcomes(origin)
    date = plan.target.dates[origin]
    return evaluation_of(plan.choices, lambda _: latest_window(plan), [1], outcome, date, benchmarks=False)


def _past_forecasts(plan: Plan, benchmarks: bool) -> Evaluation | None:
    """None if the sample is too short for any."""
    try:
        return past_forecasts(plan, benchmarks=benchmarks)
    except BmtError:
        return None

"""A path of forecasts in the user's own units: one direct forecast for each horizon, each with its own selection."""

import numpy as np
import pandas as pd

from bmtlib.analysis.choices.choices import MOST_LAGS, Choices
from bmtlib.analysis.choices.new_series import Prepared
from bmtlib.analysis.questions.backtest import evaluation_of, latest_window, past_forecasts
from bmtlib.analysis.questions.paths import LONGEST_BRIDGE, Paths
from bmtlib.analysis.remedies import AnalysisWarning
from bmtlib.analysis.sample.plan import NO_CANDIDATES, Plan
from bmtlib.analysis.sample.sample import check_rows
from bmtlib.checks import check_choice, check_probability, check_whole
from bmtlib.data.periods import period_name
from bmtlib.errors import BmtError, counted, listing, possessive
from bmtlib.forecasting import Backtest
from bmtlib.forecasting.averaged import AveragedModel, fit_averaged
from bmtlib.forecasting.loop import Evaluation, fitted, in_passes, passes_done
from bmtlib.forecasting.rivals import AVERAGED
from bmtlib.forecasting.units import around, errors_needed, reach, times_held
from bmtlib.forecasting.windows import Window
from bmtlib.selection.problems.weighting import Weighting
from bmtlib.stepwise import Latest, Steps

CONTROLS = "(the controls)"
SURPRISE = 4  # times the reach of a 90% interval
FAR = 1.5  # times the furthest that the series has moved

_Path = tuple[np.ndarray, tuple[np.ndarray, np.ndarray]]  # the forecasts; and the past ones with their outcomes


class Outlook:
    """Iterate `steps` to do the work. The latest forecasts come first, then the past ones that give their intervals.

    With `only`, just the method or rival with that label is fitted.
    """

    def __init__(
        self,
        choices: Choices,
        data: Prepared,
        horizons: int,
        *,
        only: str | None = None,
        benchmarks: bool = False,
        nowcast: bool = False,
    ) -> None:
        check_whole("horizons", horizons, 1, MOST_LAGS)
        self.choices = choices
        self.paths = Paths(choices, data, nowcast=nowcast)
        self.scale = self.paths.scale
        self._aligned = nowcast and choices.target in data.unpublished
        self.plans = [self.paths.plan(step) for step in range(1, 2 if nowcast else horizons + 1)]
        self.origin = self._checked_origin()
        check_rows(self.plans[-1], len(self.plans[-1].complete))  # the last step has the fewest
        self.dates = pd.PeriodIndex([plan.target.dates[plan.origin] for plan in self.plans], name="date")
        self._latest = [_latest_forecast(plan).of_only(only) for plan in self.plans]
        self._past = [_past_forecasts(plan, benchmarks, only) for plan in self.plans]
        self._windows: list[Latest[Window]] = [Latest() for _ in self.plans]
        self._models: list[Latest[AveragedModel]] = [Latest() for _ in self.plans]
        self._drawn: Latest[dict[str, _Path]] = Latest()
        self._sound: Latest[dict[int, Backtest]] = Latest()

    def _checked_origin(self) -> int:
        """The position of the latest level."""
        levels = self.paths.levels
        origin = int(np.flatnonzero(levels.notna())[-1])
        if self.plans[0].origin != origin + self.paths.lead:
            raise BmtError(
                f"{self.choices.target} is published to {period_name(levels.index[origin])}, but cannot be "
                f"transformed there, because of a gap of over {LONGEST_BRIDGE} periods or a value with no log. "
                "End the sample earlier, or choose another transformation."
            )
        return origin

    def steps(self) -> Steps:
        for _, line in in_passes(self._latest):
            yield 0.0, f"The path. {line}"
        for share, line in in_passes(self._backtests, urgent=False):
            yield share, f"Past errors, for the intervals. {line}"

    @property
    def milestone(self) -> tuple[int, int]:
        """The passes that are done of the latest forecasts, and of the past ones."""
        return passes_done(self._latest), passes_done(self._backtests)

    @property
    def _backtests(self) -> list[Evaluation]:
        return [evaluation for evaluation in self._past if evaluation is not None]

    def latest(self) -> list[Backtest]:
        """For each horizon, the one forecast from the origin, as far as it is done."""
        return [evaluation.result() for evaluation in self._latest]

    def past(self) -> dict[int, Backtest]:
        """The horizons whose quick backtests are complete."""
        return self._sound.get(self.milestone, self._sound_backtests)

    def _sound_backtests(self) -> dict[int, Backtest]:
        runs = {horizon: self.paths.sound(evaluation) for horizon, evaluation in enumerate(self._past, 1)}
        return {horizon: run for horizon, run in runs.items() if run is not None}

    def table(self, units: str, level: float) -> pd.DataFrame:
        """Indexed by (method, date), for the methods and rivals that have reached every horizon."""
        check_choice("units", units, self.scale.units)
        check_probability("level", level)
        tables = {}
        floor = self.paths.floor(units, self.origin, len(self.plans))
        for name, (point, past) in self._paths(units).items():
            lower, upper = self.scale.interval(units, point, *past, level)
            lower = np.maximum(lower, floor)
            tables[name] = pd.DataFrame({"forecast": point, "lower": lower, "upper": upper}, self.dates)
        return pd.concat(tables, names=["method"]) if tables else pd.DataFrame()

    def held(self, label: str, units: str, level: float, horizon: int) -> tuple[int, int]:
        """How many of the past intervals at this horizon held the outcome, and how many there were."""
        errors = self.scale.errors(units, *self._paths(units)[label][1])
        return times_held(errors[:, horizon - 1], horizon, level)

    def _paths(self, units: str) -> dict[str, _Path]:
        return self._drawn.get((units, self.milestone), lambda: self._paths_in(units))

    def _paths_in(self, units: str) -> dict[str, _Path]:
        latest = self.latest()
        past = self.past()
        paths = {}
        for name in latest[-1].forecasts if len(latest[-1].forecasts) else ():
            point = self.paths.in_units(units, pd.concat([run.forecasts[name] for run in latest], axis=1))[0]
            paths[name] = (point, self._past_paths(past, name, units))
        return paths

    def described(self, units: str, level: float) -> pd.DataFrame:
        """The finished table, with the rest as plain data in its `attrs`."""
        table = self.table(units, level)
        latest = dict(enumerate(self.latest(), 1))
        worked = {
            label: [h for h, run in latest.items() if not run.failures[label].iloc[0]] for label in latest[1].selected
        }
        if AVERAGED in latest[1].rivals:
            worked[AVERAGED] = list(latest)
        table.columns.name = f"{self.choices.target}, {self.scale.words(units)}"
        table.attrs = {
            "units": self.scale.words(units),
            "notes": [*self.notes(units, level), *filter(None, [self._surprise()])],
            "warnings": self.warnings(),
            "held": {label: {h: self.held(label, units, level, h) for h in latest} for label in self._paths(units)},
            "selected": {
                label: {h: latest[h].selected[label].iloc[0] for h in worked[label]} for label in latest[1].selected
            },
            "contributions": {
                label: {h: self.contributions(label, h).to_dict() for h in worked[label]} for label in worked
            },
            "shares": {label: {h: self.shares(h).to_dict() for h in latest} for label in worked if label == AVERAGED},
        }
        return table

    def _past_paths(self, past: dict[int, Backtest], name: str, units: str) -> tuple[np.ndarray, np.ndarray]:
        """The same path from every date, and what came true of it. NaN where there is none."""
        origins = self.paths.levels.index
        made = {horizon: run.forecasts[name] for horizon, run in past.items() if name in run.forecasts}
        forecasts = pd.DataFrame(made, origins, range(1, len(self.plans) + 1))
        return self.paths.in_units(units, forecasts), self.paths.outcomes(units, origins, len(self.plans))

    def history(self, units: str) -> pd.Series:
        """Up to the origin, in the same units."""
        values = self.scale.values(self.paths.levels.to_numpy())
        before = np.arange(self.origin + 1) - 1
        shown = self.scale.in_units(units, values, before, around(values, before, [1]))[:, 0]
        return pd.Series(shown, self.paths.levels.index[: self.origin + 1]).where(self.paths.published.notna())

    def contributions(self, label: str, horizon: int) -> pd.Series:
        """How far each series in the model, by standing off its mean, moves the level at that horizon.

        In the target's units, or in percent if it is logged. The controls are taken together.
        """
        if label == AVERAGED:
            moves, by_controls = self._averaged_moves(horizon)
        else:
            moves, by_controls = self._selected_moves(label, self._window(horizon))
        if len(by_controls):
            moves = pd.concat([moves, pd.Series({CONTROLS: by_controls.sum()})])
        return moves * (horizon if self.scale.differences else 1) * (100 if self.scale.logged else 1)

    def _window(self, horizon: int) -> Window:
        return self._windows[horizon - 1].get((), lambda: latest_window(self.plans[horizon - 1]))

    def _averaged(self, horizon: int) -> AveragedModel:
        return self._models[horizon - 1].get((), lambda: fit_averaged(self._window(horizon), self.choices.seed))

    def _selected_moves(self, label: str, window: Window) -> tuple[pd.Series, pd.Series]:
        method = next(method for method in self.choices.methods if method.label == label)
        fit = fitted(method, window)[0]
        now = pd.Series(np.hstack(window.ahead)[0], [*window.labels.candidates, *window.labels.controls])
        means = Weighting(fit.weights).average(fit.regressors)
        moves = (fit.params * (now.reindex(fit.params.index) - means)).dropna()
        return moves[fit.selected], moves.drop(fit.selected)

    def _averaged_moves(self, horizon: int) -> tuple[pd.Series, pd.Series]:
        window = self._window(horizon)
        model = self._averaged(horizon)
        mean = window.weighting.on(model.kept).average
        moves = pd.Series(
            model.slopes * (window.ahead.X[0] - mean(window.train.X[model.kept])), window.labels.candidates
        )
        by_controls = pd.Series(
            model.control_slopes * (window.ahead.controls[0] - mean(window.train.controls[model.kept]))
        )
        return moves[model.slopes != 0].sort_values(key=abs, ascending=False), by_controls

    def shares(self, horizon: int) -> pd.Series:
        """For each series in the averaged forecast, the share of the draws that offered it in which it entered."""
        shares = pd.Series(self._averaged(horizon).shares, self._window(horizon).labels.candidates)
        return shares.dropna().sort_values(ascending=False, kind="stable")

    def doubts(self) -> list[str]:
        """Reasons not to believe the path."""
        return list(filter(None, [self._surprise(), *self.warnings()]))

    def warnings(self) -> list[AnalysisWarning]:
        texts = {"far out": self._far_out(), "untested": self._untested()}
        return [AnalysisWarning(kind, text) for kind, text in texts.items() if text]

    def _untested(self) -> str:
        """A sentence if a horizon has too few past forecasts for even a 50% interval."""
        for date, past in zip(self.dates, self._past, strict=True):
            if past is None or len(past.outcomes) < errors_needed(0.5):
                return (
                    f"The sample is too short to test forecasts as far ahead as {period_name(date)}, so nothing shows "
                    "how wrong they may be from there on."
                )
        return ""

    def _far_out(self) -> str:
        """A sentence if a path moves much further than the series ever has in as many periods."""
        values = self.scale.values(self.paths.levels.to_numpy()[: self.origin + 1])
        steps = range(1, len(self.plans) + 1)
        moves = around(values, np.arange(len(values)), steps) - values[:, None]
        furthest = np.maximum.accumulate(np.nan_to_num(np.abs(moves)).max(axis=0))
        latest = self.latest()
        for name in latest[-1].forecasts if len(latest[-1].forecasts) else ():
            forecasts = np.array([[run.forecasts[name].iloc[0] for run in latest]])
            path = self.scale.path(values, np.array([self.origin]), forecasts)[0]
            beyond = np.abs(path - values[-1]) > FAR * furthest
            if beyond.any():
                return (
                    f"By {period_name(self.dates[beyond][0])}, {possessive(name)} path has moved much further than "
                    f"{self.choices.target} ever has in that time. Do not rely on it. The sample may be too short for "
                    "this model, or the transformation may not suit the series."
                )
        return ""

    def _surprise(self) -> str:
        """A sentence if the latest value, on which the path builds, lay far outside what was forecast for it."""
        run = self.past().get(1)
        latest = self.paths.levels.index[self.origin]
        if run is None or run.errors.empty or run.target_dates[-1] != latest:
            return ""
        errors = (run.outcomes - run.forecasts.iloc[:, 0]).to_numpy()
        if not abs(errors[-1]) > SURPRISE * reach(errors[:-1], 0.9) > 0:
            return ""
        return (
            f"The latest value of {self.choices.target}, for {period_name(latest)}, was far outside what had been "
            "forecast. The outlook builds on it, so its intervals may be much too narrow. If that value is provisional "
            "or incomplete, end the sample earlier."
        )

    def notes(self, units: str, level: float) -> list[str]:
        """On the finished table."""
        table = self.table(units, level)
        notes = [NO_CANDIDATES] if NO_CANDIDATES in self.plans[0].notes else []
        target = self.choices.target
        if len(self.paths.holes):
            notes.append(
                f"{target} is missing in {listing(map(period_name, self.paths.holes[::-1]), 3)}, so its level there "
                "is interpolated. No forecast is scored against an interpolated value."
            )
        if self._aligned:
            notes.append(
                "Each past nowcast knew as much of its period as this one does. But it used the figures as since "
                "revised, so past accuracy looks better, and the interval narrower, than it would have been at the "
                "time."
            )
        late = self.plans[0].removed.get("not yet published")
        if late:
            notes.append(f"Left out for having no value at the origin: {listing(late, 3)}.")
        capped = self.plans[0].capped_at(self._window(1))
        if capped:
            notes.append(
                f"The outlier limit capped the latest value of {listing(capped, 3)}. If those extreme values are real "
                "news, the forecast reacts too little: clear the limit to see."
            )
        floor = np.tile(self.paths.floor(units, self.origin, len(self.plans)), len(table) // len(self.plans))
        if (table[["forecast", "lower"]].min(axis=1) <= floor).any():
            limit = "zero" if units == "level" else "−100%" if self.scale.logged else "a fall to zero"
            notes.append(f"{target} has never been negative, so forecasts and intervals are cut off at {limit}.")
        for name, reasons in pd.concat(run.failures for run in self.latest()).items():
            failed = reasons[reasons != ""]
            if len(failed):
                notes.append(f"{name} failed at {counted(len(failed), 'horizon')}. {failed.iloc[0]}")
        bare = table[table["forecast"].notna() & table["lower"].isna()]
        if len(bare):
            first = bare.index.get_level_values("date").min()
            notes.append(
                f"There is no {level:.0%} interval from {period_name(first)} on: it takes {errors_needed(level)} past "
                "errors, and there are fewer. A shorter first fit gives more."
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


def _past_forecasts(plan: Plan, benchmarks: bool, only: str | None) -> Evaluation | None:
    """None if the sample is too short for any."""
    try:
        return past_forecasts(plan, benchmarks=benchmarks).of_only(only)
    except BmtError:
        return None

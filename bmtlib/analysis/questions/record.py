"""A backtest of the quantity that the outlook draws, at the analysis's horizon and in the user's units."""

from collections.abc import Sequence
from dataclasses import replace

import pandas as pd

from bmtlib.analysis.choices.choices import Choices
from bmtlib.analysis.choices.compatibility import check_question
from bmtlib.analysis.choices.new_series import Prepared
from bmtlib.analysis.questions.backtest import past_forecasts
from bmtlib.analysis.questions.paths import Paths, scale_of
from bmtlib.analysis.sample.plan import Plan
from bmtlib.checks import check_choice
from bmtlib.errors import BmtError
from bmtlib.forecasting import Backtest
from bmtlib.forecasting.loop import in_passes, passes_done
from bmtlib.needs import OUTLOOK
from bmtlib.stepwise import Latest, Steps, finished

CONVERTED = (
    "The benchmarks forecast the differenced target, and are converted to these units like the other forecasts. So "
    "“No change” assumes that the latest change continues, and “Training mean” that the average change does."
)


def steps_needed(choices: Choices, data: Prepared, units: str) -> tuple[int, ...]:
    """The steps of the path that the quantity rests on. Growth compares the last with an earlier one."""
    scale = scale_of(choices, data)
    last = max(choices.horizon, 1)
    earlier = last - scale.periods_back(units)
    return (last, earlier) if 0 < earlier < last else (last,)


class Record:
    """Iterate `steps` to do the work, and read `result` at any time."""

    def __init__(self, choices: Choices, data: Prepared, steps: Sequence[int]) -> None:
        self._target = choices.target
        self._paths = Paths(choices, data, nowcast=choices.horizon == 0)
        self.evaluations = {step: past_forecasts(self._plan(step)) for step in steps}
        self._result: Latest[Backtest | None] = Latest()

    def _plan(self, step: int) -> Plan:
        """With the outlook's candidates, if there can be an outlook."""
        try:
            return self._paths.plan(step)
        except BmtError:
            return self._paths.plan(step, for_next=False)

    def steps(self) -> Steps:
        return in_passes(list(self.evaluations.values()))

    @property
    def milestone(self) -> int:
        return passes_done(list(self.evaluations.values()))

    def result(self, units: str) -> Backtest | None:
        """None until the quick methods are done. The slow ones join later."""
        check_choice("units", units, self._paths.scale.units)
        return self._result.get((units, self.milestone), lambda: self._in_units(units))

    def _in_units(self, units: str) -> Backtest | None:
        runs = {}
        for step, evaluation in self.evaluations.items():
            run = self._paths.sound(evaluation)
            if run is None:
                return None
            runs[step] = run
        return in_units(self._paths, runs, max(runs), units, self._target)


def in_units(paths: Paths, runs: dict[int, Backtest], last: int, units: str, target: str) -> Backtest:
    """The backtest of step `last`, with its forecasts and outcomes converted."""
    run = runs[last]
    origins = run.outcomes.index
    names = [name for name in run.forecasts if all(name in each.forecasts for each in runs.values())]
    forecasts = {}
    for name in names:
        by_step = pd.DataFrame({step: each.forecasts[name] for step, each in runs.items()}, origins, range(1, last + 1))
        forecasts[name] = paths.in_units(units, by_step)[:, -1]
    methods = [name for name in run.selected if name in names]
    outcomes = paths.outcomes(units, origins, last)[:, -1]
    return replace(
        run,
        forecasts=pd.DataFrame(forecasts, origins),
        outcomes=pd.Series(outcomes, origins, name=f"{target}, {paths.scale.words(units)}"),
        selected=run.selected[methods],
        saturated=run.saturated[methods],
        failures=run.failures[methods],
        rivals=tuple(name for name in run.rivals if name in names),
        notes=(*run.notes, CONVERTED) if paths.scale.differences else run.notes,
    )


def backtest_in_units(choices: Choices, data: Prepared, units: str) -> Backtest:
    check_question(OUTLOOK, choices, data)
    check_choice("units", units, scale_of(choices, data).units)
    run = finished(Record(choices, data, steps_needed(choices, data, units))).result(units)
    assert run is not None
    return run

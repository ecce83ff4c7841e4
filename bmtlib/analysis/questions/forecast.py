"""The one question that the Forecast page and a report ask: which quantity, from whom, and by what work."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, Generic

from bmtlib.analysis.choices.choices import Choices
from bmtlib.analysis.choices.compatibility import can_ask
from bmtlib.analysis.choices.derived import for_forecasts, is_nowcast
from bmtlib.analysis.choices.new_series import Prepared
from bmtlib.analysis.questions.backtest import revised_evaluation
from bmtlib.analysis.questions.outlook import Outlook
from bmtlib.analysis.questions.paths import scale_of
from bmtlib.analysis.questions.record import Record, steps_needed
from bmtlib.forecasting import Backtest
from bmtlib.forecasting.loop import Evaluation
from bmtlib.forecasting.rivals import AVERAGED, RIVALS
from bmtlib.needs import OUTLOOK
from bmtlib.stepwise import W


@dataclass(frozen=True)
class Task(Generic[W]):
    """Work yet to be made. Equal tasks make equal work, so a task is the key under which its work is kept."""

    make: Callable[..., W]
    arguments: tuple[Any, ...]

    def __call__(self) -> W:
        return self.make(*self.arguments)


def has_outlook(choices: Choices, data: Prepared) -> bool:
    return can_ask(OUTLOOK, choices, data) and choices.target not in data.categories


def drawn_units(choices: Choices, data: Prepared) -> str | None:
    """The units of the quantity that is drawn and scored. None if that is the transformed target itself."""
    if not (choices.score_in_units and has_outlook(choices, data)):
        return None
    return scale_of(choices, data).nearest(choices.outlook_units)


def lead(choices: Choices) -> str:
    """Whose forecast comes first."""
    return AVERAGED if "averaged" in choices.rivals else choices.methods[0].label


def forecasters(choices: Choices) -> list[str]:
    """The labels of the methods and the rivals, the lead first."""
    labels = [lead(choices), *(method.label for method in choices.methods), *map(RIVALS.__getitem__, choices.rivals)]
    return list(dict.fromkeys(labels))


def outlook_length(choices: Choices) -> int:
    """The outlook reaches at least as far as the horizon that is scored."""
    if choices.score_in_units:
        return max(choices.outlook_horizons, choices.horizon)
    return choices.outlook_horizons


def outlook_task(choices: Choices, data: Prepared, label: str | None) -> Task[Outlook]:
    """The outlook of one forecaster or, without a label, of them all and the benchmarks."""
    fitted = replace(for_forecasts(choices), horizon=1, average=False)  # an outlook sets these for itself
    return Task(_outlook, (fitted, data, outlook_length(choices), label, is_nowcast(choices, data)))


def _outlook(choices: Choices, data: Prepared, horizons: int, label: str | None, nowcast: bool) -> Outlook:
    return Outlook(choices, data, horizons, only=label, benchmarks=label is None, nowcast=nowcast)


def backtest_task(choices: Choices, data: Prepared) -> Task[Evaluation | Record]:
    units = drawn_units(choices, data)
    if units is None:
        return Task(revised_evaluation, (for_forecasts(choices), data))
    return Task(Record, (for_forecasts(choices), data, steps_needed(choices, data, units)))


def backtest_so_far(work: Evaluation | Record, choices: Choices, data: Prepared) -> Backtest | None:
    """Of the work that `backtest_task` made for these choices. None if it has nothing to show yet."""
    if isinstance(work, Evaluation):
        return work.result()
    return work.result(str(drawn_units(choices, data)))

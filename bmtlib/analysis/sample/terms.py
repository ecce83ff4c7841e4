"""The columns that an Analysis makes: lags, and deterministic controls."""

from collections.abc import Callable, Iterator

import numpy as np
import pandas as pd

from bmtlib.analysis.choices.choices import Choices
from bmtlib.analysis.choices.derived import averages, intercepts
from bmtlib.data.periods import PERIODS, frequency_of, period_name, seasons_of
from bmtlib.data.rows import Rows, during
from bmtlib.data.transform import LOGGED
from bmtlib.errors import BmtError
from bmtlib.forecasting.windows import delay

DIFFERENCES = {1: 0, 2: 1, 3: 2, 4: 0, 5: 1, 6: 2, 7: 2}  # by code; a growth rate counts as one
ROWS_BESIDE_A_BREAK = 3


def dated_name(name: str, lag: int) -> str:
    """
    >>> dated_name("GDP", 2), dated_name("GDP", 0), dated_name("GDP", -1)
    ('GDP(t-2)', 'GDP(t)', 'GDP(t+1)')
    """
    return f"{name}(t{-lag:+d})" if lag else f"{name}(t)"


def target_ahead(choices: Choices, code: int, series: np.ndarray, rows: Rows) -> np.ndarray:
    """What each row is to explain, from the transformed series.

    An average is Stock and Watson's: for a series differenced twice, the mean coming change less the latest one.
    """
    weights = _weights_by_step(choices, code)
    return np.array(list(weights.values())) @ np.array([rows.lag(series, -step) for step in weights]) / len(weights)


def _weights_by_step(choices: Choices, code: int) -> dict[int, float]:
    """How much the value so many periods ahead counts in the target, before dividing by their number."""
    horizon = choices.horizon
    if not averages(choices):
        return {horizon: 1.0}
    return {step: horizon + 1.0 - step if DIFFERENCES[code] == 2 else 1.0 for step in range(1, horizon + 1)}


def share_of_target(choices: Choices, code: int, dummy: Callable[[int], np.ndarray]) -> np.ndarray:
    """A dummy, averaged as the target is. `dummy` gives its values so many periods after each row."""
    weights = _weights_by_step(choices, code)
    return np.sum([weight * dummy(step) for step, weight in weights.items()], axis=0) / len(weights)


def same_season(choices: Choices, code: int, levels: np.ndarray, seasons: np.ndarray, origin: int) -> float:
    """The target of the row at `origin`, if each coming level were the last known one of its season.

    `seasons` go on as far as that target. A gap, or a season not yet seen, takes the last level before it.
    """
    last = origin + choices.horizon - delay(choices.horizon)
    known = np.flatnonzero(~np.isnan(levels[: last + 1]))
    latest = dict(zip(seasons[known].tolist(), known.tolist(), strict=True))
    before = known[(np.searchsorted(known, [last - 1, last], side="right") - 1).clip(min=0)]
    repeated = [latest.get(season, known[-1]) for season in seasons[last + 1 : origin + choices.horizon + 1]]
    path = levels[[*before, *repeated]]
    with np.errstate(all="ignore"):
        path = np.log(path) if code in LOGGED else path
        coming = np.diff(path[1:] / path[:-1]) if code == 7 else np.diff(path, DIFFERENCES[code])
    weights = _weights_by_step(choices, code)
    return float(np.array(list(weights.values())) @ coming[-len(weights) :] / len(weights))


def target_name(choices: Choices) -> str:
    if averages(choices):
        return f"{choices.target}(t+1 to t+{choices.horizon})"
    return dated_name(choices.target, -choices.horizon) if choices.horizon else choices.target


def control_lags(choices: Choices) -> dict[str, tuple[str, int]]:
    """The name of each control made from a series, with that series and its lag."""
    if choices.horizon == 0 and choices.target in choices.controls:
        raise BmtError(f"The target {choices.target} is among the controls at horizon 0. Use lags of the target.")
    latest_known = delay(choices.horizon) - choices.horizon
    pairs = [(choices.target, latest_known + lag) for lag in range(choices.target_lags)]
    pairs += [(name, lag) for name, lags in choices.lagged_controls.items() for lag in lags]
    columns = {dated_name(name, lag): (name, lag) for name, lag in pairs}
    return columns | {name: (name, 0) for name in choices.controls if (name, 0) not in pairs}


def deterministic(choices: Choices, code: int, rows: Rows, target_dates: pd.Index) -> Iterator[tuple[str, np.ndarray]]:
    """Dummies go by the target's date, since it is the target's odd values that they are meant to absorb."""
    if choices.trend:
        yield "trend", rows.times + 1.0
    if choices.seasonal:
        frequency = str(frequency_of(target_dates))
        unit = "weekday" if frequency == "D" else PERIODS[frequency]
        seasons = seasons_of(target_dates)
        for season in np.unique(seasons)[int(any(intercepts(choices))) :]:
            yield f"{unit} {season}", seasons == season

    def between(first: str, last: str | None) -> np.ndarray:
        return share_of_target(choices, code, lambda step: during(rows.later(step), first, last))

    for date in choices.pulses:
        yield f"pulse {period_name(date)}", between(date, date)
    for date in choices.steps:
        yield f"step {period_name(date)}", between(date, None)


def break_steps(
    choices: Choices, code: int, times: np.ndarray, target_dates: pd.Index, train: np.ndarray
) -> pd.DataFrame:
    """A step from each training date that has enough training rows on either side. It persists into later rows."""
    starting = np.flatnonzero(train)[ROWS_BESIDE_A_BREAK : train.sum() - ROWS_BESIDE_A_BREAK + 1]
    starts = times[starting] + choices.horizon
    steps = share_of_target(choices, code, lambda step: times[:, None] + step >= starts)
    return pd.DataFrame(steps, columns=[f"step {period_name(date)}" for date in target_dates[starting]], dtype=float)

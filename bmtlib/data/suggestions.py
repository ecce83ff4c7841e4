"""Suggest transformations for series that have no code. Nothing here applies them."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from bmtlib.data import catalogue
from bmtlib.data.dataset import Dataset
from bmtlib.data.joining.slower import slower_series
from bmtlib.data.periods import frequency_of
from bmtlib.data.rows import on_calendar, unit_numbers
from bmtlib.errors import BmtError
from bmtlib.process import quietly

LEVEL = 0.05
FEWEST = 20  # observations in a row


def suggest_transformations(data: Dataset, *, progress: Callable[[float], object] | None = None) -> pd.DataFrame:
    """Suggest a transformation for each series that has no code.

    A FRED-QD or FRED-MD series gets its published code. Any other is differenced until an augmented Dickey-Fuller
    test rejects a unit root at 5%, in logs if its changes grow with its level. In a panel, the unit with the longest
    run of values is tested.

    Parameters
    ----------
    data
        A dated `Dataset`.
    progress
        Called with the share done.

    Returns
    -------
    pandas.DataFrame
        A `code` and its `reason` for each series. To apply them, use `data.transformed(table["code"].to_dict())`.
    """
    if not data.dated:
        raise BmtError("The rows are undated, and a unit-root test needs a time series.")
    names = [name for name in data.frame.columns.tolist() if name not in data.codes]
    # A name alone is not enough: a user's own INVEST is not FRED's.
    from_fred = [name for name, label in catalogue.labels(names).items() if data.label(name) == label]
    published = catalogue.codes(from_fred, monthly=frequency_of(data.frame.index) == "M")
    # Daily data is tested over its holidays; at any other frequency a gap ends the run.
    daily = frequency_of(data.frame.index) == "D"
    frame = on_calendar(data.frame)
    slower = {name for names in slower_series(frame).values() for name in names}  # they skip rows by nature
    starts = np.flatnonzero(np.diff(unit_numbers(frame.index))) + 1
    rows = []
    for done, name in enumerate(names, 1):
        if name in published:
            rows.append((published[name], "McCracken and Ng's code for this series."))
        elif name in data.categories:
            rows.append((1, "Not tested: it is a category."))
        else:
            units = np.split(frame[name].to_numpy(), starts)
            runs = [_longest_run(values[~np.isnan(values)] if daily or name in slower else values) for values in units]
            rows.append(_from_tests(max(runs, key=len), positive=not (frame[name] <= 0).any()))
        if progress:
            progress(done / len(names))
    return pd.DataFrame(rows, index=pd.Index(names, name="series"), columns=["code", "reason"])


def _longest_run(values: np.ndarray) -> np.ndarray:
    edges = np.flatnonzero(np.diff(np.r_[False, ~np.isnan(values), False]))
    start, stop = max(edges.reshape(-1, 2).tolist(), key=lambda run: run[1] - run[0], default=(0, 0))
    return values[start:stop]


def _from_tests(values: np.ndarray, *, positive: bool) -> tuple[int, str]:
    """A log would drop rows unless the series is `positive`, outside the run that is tested too."""
    if len(values) < FEWEST:
        return 1, f"Not tested: it has {len(values)} values in a row, and the test needs {FEWEST}."
    if len(np.unique(values)) <= 2:
        return 1, "Not tested: it is a constant or a dummy."
    from arch.utility.exceptions import InfeasibleTestException

    try:
        with quietly(), np.errstate(divide="raise", invalid="raise"):
            return _differenced_until_stationary(values, logs=positive and _suits_logs(values))
    except (InfeasibleTestException, FloatingPointError, np.linalg.LinAlgError):
        return 1, "Not tested: it follows an exact pattern."


def _differenced_until_stationary(values: np.ndarray, *, logs: bool) -> tuple[int, str]:
    series, of = (np.log(values), "log") if logs else (values, "level")
    changes = np.diff(series)
    in_level = _unit_root_p(series)
    # A trend that flattens can pass for a return to the mean, so a series that almost only rises or falls is not kept.
    drifts = abs(changes.sum()) > 0.5 * np.abs(changes).sum()
    if in_level < LEVEL and not drifts:
        return 1, f"A unit root in the {of} is rejected ({_p(in_level)})."
    first = (
        f"The {of} drifts one way" if in_level < LEVEL else f"A unit root in the {of} is not rejected ({_p(in_level)})"
    )
    in_change = _unit_root_p(changes)
    if in_change < LEVEL:
        return 5 if logs else 2, f"{first}; one in its difference is rejected ({_p(in_change)})."
    # The test has little power in a short sample, so a second difference needs evidence of its own.
    if _stationarity_rejected(changes):
        return 6 if logs else 3, f"{first}; in its difference it is not rejected ({_p(in_change)}), and KPSS agrees."
    return 5 if logs else 2, f"{first}; for its difference the tests are undecided ({_p(in_change)})."


def _suits_logs(values: np.ndarray) -> bool:
    """Box and Cox's comparison: whether a random walk fits better in logs, allowing for the change of scale."""
    if (values < np.maximum.accumulate(values) / 10).any():  # as interest rates fall to near zero
        return False
    logs = np.log(values)
    return bool(np.diff(logs).std() * np.exp(logs[1:].mean()) < np.diff(values).std())


def _unit_root_p(values: np.ndarray) -> float:
    from arch.unitroot import ADF

    lags = int(4 * (len(values) / 100) ** 0.25)  # Schwert's shorter rule
    return float(ADF((values - values.mean()) / values.std(), max_lags=lags, method="aic").pvalue)


def _stationarity_rejected(values: np.ndarray) -> bool:
    from arch.unitroot import KPSS

    return bool(KPSS(values).pvalue < LEVEL)


def _p(value: float) -> str:
    return "p < 0.001" if value < 0.001 else f"p = {value:.3f}"

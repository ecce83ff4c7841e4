"""How one forecaster has done in a backtest, in a few sentences that say so even where it has lost."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from bmtlib.data.periods import span
from bmtlib.errors import counted, possessive
from bmtlib.forecasting import Backtest
from bmtlib.forecasting.accuracy import diebold_mariano
from bmtlib.forecasting.benchmarks import AUTOREGRESSION, CONTROLS_ONLY, MEAN, NO_CHANGE
from bmtlib.row_kind import RowKind

IN_WORDS = {
    AUTOREGRESSION: "an autoregression",
    CONTROLS_ONLY: "a regression on the controls alone",
    MEAN: "the training mean",
    NO_CHANGE: "a forecast of no change",
}
THE_SAME = "about the same as"
LEVEL = 0.05  # of the Diebold-Mariano test
CLEAR_GAIN = 0.05  # in RMSFE
ONE_YEARS_SHARE = 1 / 3  # of the squared errors, above which the comparison is given without that year too


def record_reading(run: Backtest, label: str, benchmark: str) -> Iterator[str]:
    """The training mean is too easy to beat, so an autoregression stands in for it wherever there is one."""
    errors = run.weighted_errors
    against = AUTOREGRESSION if benchmark == MEAN and AUTOREGRESSION in errors else benchmark
    if label not in errors or against not in errors:
        return
    errors = errors.set_axis(run.target_dates[run.forecasts.index.isin(errors.index)])
    dated = RowKind.of(errors.index).dated
    period = f" ({span(errors.index)})" if dated else ""
    p = diebold_mariano(errors[label].to_numpy(), errors[against].to_numpy(), run.horizon)
    comparison = _comparison(errors, label, against)
    chance = "" if comparison == THE_SAME else _chance(p)
    yield (
        f"In {counted(len(errors), 'past forecast')}{period}, {possessive(label)} errors were "
        f"{comparison} those of {IN_WORDS[against]}{chance}."
    )
    if dated:
        yield from _without_the_worst_year(errors, label, against)
    yield from _clearly_better(errors.drop(columns=against), label, run.horizon)


def _ratio(errors: pd.DataFrame, name: str, other: str) -> float:
    return float(np.sqrt((errors[name] ** 2).sum() / ((errors[other] ** 2).sum() or np.nan)))


def _comparison(errors: pd.DataFrame, name: str, other: str) -> str:
    gain = 1 - _ratio(errors, name, other)
    if not abs(gain) >= 0.005:
        return THE_SAME
    return f"{abs(gain):.0%} {'smaller' if gain > 0 else 'larger'} than"


def _chance(p: float) -> str:
    if np.isnan(p):
        return ""
    return ", which is unlikely to be chance" if p < LEVEL else ", which could be chance"


def _without_the_worst_year(errors: pd.DataFrame, label: str, against: str) -> Iterator[str]:
    by_year = (errors[[label, against]] ** 2).sum(axis=1).groupby(errors.index.year).sum()
    if len(by_year) >= 10 and by_year.max() > ONE_YEARS_SHARE * by_year.sum():
        year = by_year.idxmax()
        others = errors[errors.index.year != year]
        words = _comparison(others, label, against).removesuffix(" than").removesuffix(" as")
        share = by_year.max() / by_year.sum()
        yield f"Leaving out {year}, which accounts for {share:.0%} of the squared errors, they were {words}."


def _clearly_better(errors: pd.DataFrame, label: str, horizon: int) -> Iterator[str]:
    """Names the best of those that beat it by a margin, and not by chance."""
    for name in (errors**2).sum().sort_values().index:
        p = diebold_mariano(errors[name].to_numpy(), errors[label].to_numpy(), horizon)
        gain = 1 - _ratio(errors, name, label)
        if gain >= CLEAR_GAIN and p < LEVEL:
            subject = IN_WORDS[name].capitalize() if name in IN_WORDS else name
            yield f"{subject} has done clearly better, with errors {gain:.0%} smaller than {possessive(label)}."
            return

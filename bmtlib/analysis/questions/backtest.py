"""Backtests of an Analysis, with everything estimated again inside each window, and its next forecast."""

from collections.abc import Callable, Sequence

import numpy as np
import pandas as pd

from bmtlib.analysis.choices.choices import Choices
from bmtlib.analysis.choices.compatibility import check_question
from bmtlib.analysis.choices.derived import averages, intercepts, target_code
from bmtlib.analysis.choices.new_series import Prepared
from bmtlib.analysis.sample.plan import Plan, make_plan
from bmtlib.analysis.sample.sample import check_rows
from bmtlib.checks import check_probability
from bmtlib.forecasting import Backtest
from bmtlib.forecasting.averaged import averaged
from bmtlib.forecasting.benchmarks import (
    AUTOREGRESSION,
    CONTROLS_ONLY,
    MEAN,
    NO_CHANGE,
    offered_benchmarks,
)
from bmtlib.forecasting.loop import Attempt, Evaluation, attempt
from bmtlib.forecasting.rivals import AVERAGED, titles
from bmtlib.forecasting.windows import AR_LAGS, Window, splits, training_rows
from bmtlib.needs import FORECAST, NEXT_PERIOD, Situation
from bmtlib.row_kind import RowKind


def first_fit(plan: Plan) -> int:
    """Rows in the first fit: as chosen, else the rows that are not held out, else half."""
    if plan.choices.first_train is not None:
        return plan.choices.first_train
    return len(plan.split()[0]) if plan.choices.holdout else len(plan.complete) // 2


def scored(choices: Choices, run: Backtest) -> Backtest:
    """The forecasts in the chosen period."""
    if choices.scored_from or choices.scored_to:
        run = run.between(choices.scored_from, choices.scored_to)
    if choices.unscored_from or choices.unscored_to:
        run = run.without(choices.unscored_from, choices.unscored_to)
    return run


def evaluation_of(
    choices: Choices,
    window_at: Callable[[int], Window],
    sizes: Sequence[int],
    outcomes: pd.Series,
    target_dates: pd.Index,
    notes: Sequence[str] = (),
    *,
    benchmarks: bool = True,
    seasonal: bool = False,
    weights: pd.Series | None = None,
) -> Evaluation:
    nests = {
        MEAN: True,
        CONTROLS_ONLY: True,
        NO_CHANGE: choices.target_lags >= 1 and not averages(choices),
        AUTOREGRESSION: choices.target_lags >= AR_LAGS,
    }
    now = Situation(rows=RowKind.of(outcomes.index), seasonal=seasonal)
    return Evaluation(
        window_at,
        sizes,
        outcomes.rename_axis("origin"),
        target_dates,
        {method.label: method for method in choices.methods},
        choices.horizon,
        benchmarks=offered_benchmarks(now) if benchmarks else (),
        nested=[name for name, nested in nests.items() if nested and all(intercepts(choices))],
        notes=notes,
        seed=choices.seed,
        rivals=titles(choices.rivals),
        weights=weights,
    )


def revised_evaluation(choices: Choices, data: Prepared) -> Evaluation:
    check_question(FORECAST, choices, data)
    return past_forecasts(make_plan(choices, data))


def past_forecasts(plan: Plan, *, benchmarks: bool = True) -> Evaluation:
    choices = plan.choices
    rows = plan.complete
    first_train = first_fit(plan)
    check_rows(plan, min(first_train, len(rows)))
    fits = splits(plan.rows.times[rows], first_train, choices.window, choices.horizon, choices.refit_every)
    origins = rows[fits[0].ahead[0] :]
    return evaluation_of(
        choices,
        lambda i: plan.window(rows[fits[i].train], rows[fits[i].ahead]),
        [len(fit.ahead) for fit in fits],
        plan.outcomes(origins),
        plan.target.dates[origins],
        plan.notes,
        benchmarks=benchmarks,
        seasonal=plan.is_seasonal,
        weights=plan.weights_at(origins),
    )


def latest_window(plan: Plan, first_train: int | None = None) -> Window:
    """The fit for a plan's `origin`, on every row known by then or, if the window rolls, the latest of them."""
    assert plan.origin is not None
    length = (first_train or first_fit(plan)) if plan.choices.window == "rolling" else None
    train = training_rows(plan.complete, plan.origin, plan.choices.horizon, length)
    return plan.window(plan.complete[train], np.array([plan.origin]))


def next_forecast(choices: Choices, data: Prepared, run: Backtest, level: float) -> pd.DataFrame:
    check_probability("level", level)
    check_question(NEXT_PERIOD, choices, data)
    plan = make_plan(choices, data, for_next=True)
    window = latest_window(plan, first_fit(make_plan(choices, data)))
    made = {method.label: attempt(method, window) for method in choices.methods if method.label in run.forecasts}
    if AVERAGED in run.rivals:
        made[AVERAGED] = Attempt(averaged(window, choices.seed))
    points = pd.Series({label: np.nan if each.forecasts is None else each.forecasts[0] for label, each in made.items()})
    reach = run.family.forecast_reach(run.rmsfe[points.index], len(run.errors), level)
    floor = 0 if target_code(choices, data) == 1 and np.nanmin(plan.target.series) >= 0 else -np.inf
    points = points.clip(lower=floor)
    columns = {
        "origin": plan.rows.index[plan.origin],
        "target_date": plan.target.dates[plan.origin],
        "forecast": points,
        "lower": (points - reach).clip(lower=floor),
        "upper": points + reach,
        "selected": {label: each.selected for label, each in made.items()},
        "unpublished": len(plan.removed.get("not yet published", [])),
    }
    return pd.DataFrame(columns, points.index)

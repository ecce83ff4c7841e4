"""Forecasts that each use only the vintage published at the time."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from itertools import chain
from typing import Any

import numpy as np
import pandas as pd

from bmtlib.analysis.choices.choices import OUTCOMES, Choices
from bmtlib.analysis.choices.compatibility import check_question
from bmtlib.analysis.choices.derived import asks_for_seasonal_naive, family, named_series, target_code
from bmtlib.analysis.choices.new_series import Prepared
from bmtlib.analysis.choices.preparing import prepared
from bmtlib.analysis.questions.backtest import evaluation_of, first_fit, latest_window
from bmtlib.analysis.sample.candidates import check_names, name_in
from bmtlib.analysis.sample.plan import Plan, make_plan
from bmtlib.analysis.sample.terms import target_ahead, target_name
from bmtlib.checks import check_choice
from bmtlib.data import Dataset, load_vintage
from bmtlib.data.catalogue import RENAMED
from bmtlib.data.rows import laid_out
from bmtlib.data.transform import transform
from bmtlib.errors import BmtError
from bmtlib.forecasting.loop import Evaluation, in_passes
from bmtlib.forecasting.windows import Window
from bmtlib.needs import FORECAST
from bmtlib.stepwise import Steps


class Vintages:
    """One plan per forecast origin, each made from a single vintage."""

    def __init__(self, choices: Choices, vintages: Mapping[str, Dataset]) -> None:
        if len(vintages) < 2:
            raise BmtError(f"Real-time evaluation needs at least two vintages; got {len(vintages)}.")
        self.choices = replace(choices, end=None)  # each vintage ends where it was published
        self.last_date = choices.end
        self.data = {name: _under_one_name(choices, name, vintages[name]) for name in sorted(vintages, key=_month)}
        if len({data.frame.index.freqstr for data in self.data.values()}) > 1:
            raise BmtError("The vintages have different frequencies. Use vintages of one data set.")
        check_names(choices, self.latest)
        self.notes: list[str] = []
        if choices.window == "split" or choices.refit_every > 1:
            self.notes.append("Each forecast selects and estimates afresh, whatever the refitting interval.")
        self.plans: dict[pd.Period, Plan] = {}
        for name, data in self.data.items():
            self._add(name, data)

    @property
    def latest(self) -> Prepared:
        return list(self.data.values())[-1]

    def _add(self, name: str, data: Prepared) -> None:
        choices = self.choices
        named = self.choices.candidates
        if named is not None:
            choices = replace(choices, candidates=[series for series in named if series in data.frame])
        try:
            plan = make_plan(choices, data, for_next=True)
        except BmtError as error:
            self.notes.append(f"Vintage {name} makes no forecast. {error}")
            return
        origin = plan.rows.index[plan.origin]
        if origin in self.plans:
            self.notes.append(f"Vintage {name} makes no forecast, since an earlier one already reached {origin}.")
        else:
            self.plans[origin] = plan

    def outcomes(self, against: str) -> pd.Series:
        """By origin. Each outcome is transformed within one vintage, so that a change of base year cannot enter it."""
        check_choice("against", against, OUTCOMES)
        releases = [self._outcomes_in(data) for data in self.data.values() if self.choices.target in data.frame]
        values = pd.concat(releases[-1:] if against == "latest" else releases).dropna().groupby(level=0).first()
        values = values.sort_index().loc[: self.last_date]
        dates = {origin: plan.target.dates[plan.origin] for origin, plan in sorted(self.plans.items())}
        dates = {origin: date for origin, date in dates.items() if date in values.index}
        if not dates:
            raise BmtError(
                " ".join(["No vintage makes a forecast whose outcome a later one reports.", *self.notes[:1]])
            )
        name = target_name(self.choices)
        return pd.Series(values[list(dates.values())].to_numpy(), pd.PeriodIndex(list(dates)), name=name)

    def _outcomes_in(self, data: Dataset) -> pd.Series:
        """By the target's date."""
        target = self.choices.target
        code = target_code(self.choices, data)
        frame, rows = laid_out(data.frame, skip_holidays=self.choices.skip_holidays)
        series = transform(frame[[target]], {target: code}, rows)
        values = family(self.choices).outcomes(series[target].to_numpy(), target)
        return pd.Series(target_ahead(self.choices, code, values, rows), rows.later(self.choices.horizon))


def real_time_evaluations(
    choices: Choices, vintages: Mapping[str, Dataset], against: str
) -> tuple[Evaluation, Evaluation]:
    """The real-time forecasts, and those made from the latest vintage at the same origins for the same outcomes."""
    known = Vintages(choices, vintages)
    outcomes = known.outcomes(against)
    plans = [known.plans[origin] for origin in outcomes.index]
    length = first_fit(plans[0])

    def revised_window(i: int) -> Window:
        plan = make_plan(known.choices, _cut(known.latest, choices, outcomes.index[i]), for_next=True)
        return latest_window(plan, length)

    sizes = [1] * len(plans)
    dates = pd.PeriodIndex([plan.target.dates[plan.origin] for plan in plans])
    weights = None if choices.weights is None else known.latest.frame[choices.weights].reindex(outcomes.index)
    evaluation = partial(evaluation_of, choices, seasonal=asks_for_seasonal_naive(choices), weights=weights)
    return (
        evaluation(lambda i: latest_window(plans[i], length), sizes, outcomes, dates, known.notes),
        evaluation(revised_window, sizes, outcomes, dates),
    )


def _cut(data: Prepared, choices: Choices, origin: pd.Period) -> Prepared:
    """Today's values, as far as a forecaster at `origin` would have had them."""
    frame = data.frame.loc[:origin].copy()
    if choices.horizon == 0:
        frame.loc[origin, choices.target] = np.nan
    return Prepared(replace(data, frame=frame))


def _month(name: str) -> pd.Period:
    try:
        return pd.Period(name, "M")
    except ValueError:
        raise BmtError(f"Name each vintage by the month it was published, such as 2024-05; got {name!r}.") from None


def _under_one_name(choices: Choices, vintage: str, data: Dataset) -> Prepared:
    """Give a renamed series the name that the analysis uses, or else its latest name."""
    if not isinstance(data, Dataset) or not data.dated:
        raise BmtError(f"Vintage {vintage} must be a Dataset with dated rows.")
    columns = set(data.frame.columns.tolist())
    names = {old: new for old, new in RENAMED.items() if old in columns and new not in columns}
    for name in chain.from_iterable(named_series(choices).values()):
        found = name_in(name, columns)
        if found:
            names[found] = name

    def renamed(details: Mapping[str, Any]) -> dict[str, Any]:
        return {names.get(name, name): value for name, value in details.items()}

    details: dict[str, Any] = {
        part: renamed(getattr(data, part)) for part in ("codes", "labels", "groups", "categories")
    }
    series = prepared(choices, Dataset(data.frame.rename(columns=names), **details))
    check_question(FORECAST, choices, series)
    return series


class RealTime:
    """Reads the analysis's vintages a step at a time, and then forecasts. Those `given` are not looked for."""

    def __init__(self, choices: Choices, given: Mapping[str, Dataset]) -> None:
        self._choices = choices
        self._given = dict(given)
        self.vintages: dict[str, Dataset] = {}
        self.evaluations: Sequence[Evaluation] = ()

    def steps(self) -> Steps:
        for month in self._choices.vintages:
            self.vintages[month] = self._given.get(month) or load_vintage(month)
            yield 0.0, f"Reading vintage {month}"
        self.evaluations = real_time_evaluations(self._choices, self.vintages, self._choices.against)
        yield from in_passes(self.evaluations)

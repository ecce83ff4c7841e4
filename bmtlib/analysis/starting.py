"""The settings that an analysis starts from: those that we recommend for the data, or those of the paper."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from enum import StrEnum
from typing import Any

import numpy as np
import pandas as pd

from bmtlib.analysis.choices.choices import DECLARED, Choices
from bmtlib.analysis.choices.compatibility import repaired, situation
from bmtlib.analysis.choices.derived import C, target_code, with_robust_errors, with_settings
from bmtlib.analysis.choices.new_series import Prepared
from bmtlib.analysis.questions.paths import scale_of
from bmtlib.analysis.sample.patterns import is_seasonal, rows_for_seasons
from bmtlib.data.column_kinds import bookkeeping
from bmtlib.data.periods import frequency_of
from bmtlib.data.rows import has_holidays, laid_out
from bmtlib.data.transform import transform
from bmtlib.forecasting.benchmarks import AUTOREGRESSION, CONTROLS_ONLY, SEASONAL_NAIVE
from bmtlib.needs import Need, Situation, allows
from bmtlib.row_kind import RowKind
from bmtlib.selection import METHODS, Method

SHORT = 100  # rows, below which the normal threshold is too lenient
USUAL_LAGS = 4
ROWS_FOR_A_LAG = 25
ROWS_FOR_A_PERIOD = 4  # of the outlook
OUTLOOK_PERIODS = {"Y": 3, "M": 12}  # and otherwise the default
# What an analysis is about. The starting settings follow from these, and do not change them.
SUBJECT = (
    "target",
    "target_transformation",
    "transformations",
    "new_series",
    "missing_codes",
    "categories",
    "gaps_as_level",
)


class Style(StrEnum):
    RECOMMENDED = "Recommended"
    PAPER = "As in the paper"


def starting(style: Style, choices: C, data: Prepared) -> C:
    """The same subject and methods, with every other choice and setting as this style has it."""
    subject = {name: getattr(choices, name) for name in SUBJECT}
    methods = [Method(method.name, label=method.label) for method in choices.methods]
    ids = [name for name in bookkeeping(data) if name not in (choices.target, *choices.new_series)]
    start = type(choices)(**subject, methods=methods, exclude=ids)
    if style is Style.RECOMMENDED:
        start = _with_recommended_tests(start, data)
    match data.kind:
        case RowKind.UNDATED if style is Style.RECOMMENDED:
            start = with_settings(start, {"cov": "larger"})
        case RowKind.PANEL:
            start = _for_a_panel(style, start)
        case RowKind.TIME_SERIES:
            start = _for_a_time_series(style, start, data)
    return repaired(start, data)


def _for_a_panel(style: Style, choices: C) -> C:
    in_levels = style is Style.RECOMMENDED
    choices = replace(choices, unit_effects=True, date_effects=True, periods_before=4, effect_in_levels=in_levels)
    return with_settings(choices, {"cov": "cluster"})


def _for_a_time_series(style: Style, choices: C, data: Prepared) -> C:
    horizon = 0 if choices.target in data.unpublished else 1
    choices = replace(choices, horizon=horizon, outlook_units=_usual_units(choices, data))
    if style is Style.RECOMMENDED:
        return _recommended_over_time(choices, data)
    return _as_in_the_paper(choices, data)


def _usual_units(choices: Choices, data: Prepared) -> str:
    """A series in log differences is usually read against a year before. Any other, or a fast one, is read as it is."""
    scale = scale_of(choices, data)
    if not (scale.logged and scale.differences) or scale.per_year > 12:
        return "level"
    if choices.target in data.unpublished:  # a nowcast asks about this period alone
        return "growth"
    return scale.nearest("yearly") if scale.per_year > 1 else "growth"


def _as_in_the_paper(choices: C, data: Prepared) -> C:
    """Its Phillips curve holds out the last fifth of the rows, and does not explain prices by other prices."""
    prices = ["Prices"] if data.group(choices.target) == "Prices" else []
    return replace(choices, holdout=0.2, exclude_groups=prices)


def _transformed_target(choices: Choices, data: Prepared) -> pd.Series:
    levels = data.frame.reindex(columns=[choices.target])  # saved work may be waiting for other data
    levels, rows = laid_out(levels, skip_holidays=choices.skip_holidays)
    return transform(levels, {choices.target: target_code(choices, data)}, rows)[choices.target]


def _with_recommended_tests(choices: C, data: Prepared) -> C:
    settings = {
        "test_first_stage": True,
        "critical": "student" if _transformed_target(choices, data).count() < SHORT else "normal",
        "family": "logit" if situation(choices, data).two_values else "linear",
    }
    return with_settings(choices, settings)


def _recommended_over_time(choices: C, data: Prepared) -> C:
    choices = replace(choices, skip_holidays=has_holidays(data.frame))
    target = _transformed_target(choices, data).dropna()
    two_values = situation(choices, data).two_values
    # Several lags of a yes-or-no outcome that comes in runs would separate the outcomes.
    lags = 1 if two_values else int(np.clip(len(target) // ROWS_FOR_A_LAG, 1, USUAL_LAGS))
    usual_periods = OUTLOOK_PERIODS.get(str(frequency_of(data.frame.index)), choices.outlook_horizons)
    periods = int(np.clip(len(target) // ROWS_FOR_A_PERIOD, 1, usual_periods))
    seasonal_fit = rows_for_seasons(target, lags) if is_seasonal(target) else 0
    seasonal = 0 < seasonal_fit <= len(target) - lags - periods
    return replace(
        with_settings(choices, {"outliers": True}),
        target_lags=lags,
        cause_history=lags,
        seasonal=seasonal,
        first_train=seasonal_fit if seasonal and seasonal_fit > (len(target) - lags) // 2 else None,
        outlier_limit=None if choices.horizon == 0 else 4,  # it would hide a crisis from a nowcast
        fill_gaps=True,
        average=not two_values,
        refit_every=max(round(scale_of(choices, data).per_year), 1),
        rivals=["averaged"],
        benchmark=_benchmark(data, seasonal=seasonal, two_values=two_values),
        outlook_horizons=periods,
        score_in_units=True,
    )


def _benchmark(data: Prepared, *, seasonal: bool, two_values: bool) -> str:
    if not (seasonal or two_values):
        return AUTOREGRESSION
    is_alone = data.frame.shape[1] == 1  # then the controls are the whole model
    return SEASONAL_NAIVE if is_alone and not two_values else CONTROLS_ONLY


@dataclass(frozen=True)
class Departure:
    """What the user changed in a style: her choices, and each method's settings by its label."""

    style: Style
    choices: Mapping[str, Any]
    settings: Mapping[str, Mapping[str, Any]]

    @property
    def names(self) -> list[str]:
        return list(dict.fromkeys([*self.choices, *(name for each in self.settings.values() for name in each)]))

    def applied_to(self, start: C) -> C:
        methods = [method.replace(**self.settings.get(method.label, {})) for method in start.methods]
        return replace(start, **self.choices, methods=methods)


def departure(choices: Choices, data: Prepared) -> Departure:
    """From the style that is nearest. Nothing records a style, so this holds for any saved work too."""
    now = situation(choices, data)
    recommended = _departure(Style.RECOMMENDED, choices, starting(Style.RECOMMENDED, choices, data), now)
    if not recommended.names:
        return recommended
    paper = _departure(Style.PAPER, choices, starting(Style.PAPER, choices, data), now)
    return min(recommended, paper, key=lambda each: len(each.names))


def _departure(style: Style, choices: Choices, start: Choices, now: Situation | None = None) -> Departure:
    """A starting value that `now` does not allow was switched off for the user, and not by her."""

    def is_hers(value: Any, usual: Any, default: Any, needs: Sequence[Need]) -> bool:
        forced = now is not None and value == default and not allows(needs, now, usual)
        return value != usual and not forced

    own = {
        name: getattr(choices, name)
        for name, each in DECLARED.items()
        if name != "methods" and is_hers(getattr(choices, name), getattr(start, name), each.default, each.needs)
    }
    settings = {}
    for method, usual in zip(choices.methods, start.methods, strict=True):
        entry = METHODS[method.name]
        settings[method.label] = {
            each.name: method.settings[each.name]
            for each in entry.settings
            if is_hers(method.settings[each.name], usual.settings[each.name], entry.defaults[each.name], each.needs)
        }
    return Departure(style, own, settings)


def in_style(style: Style, choices: C, data: Prepared) -> C:
    """With everything in which the two styles differ set as this one has it. The other choices stay."""
    wanted = starting(style, choices, data)
    other = starting(next(each for each in Style if each is not style), choices, data)
    return repaired(_departure(style, wanted, other).applied_to(choices), data)


def with_target(target: str, choices: C, data: Prepared, codes: Mapping[str, int] | None = None) -> C:
    """The starting settings for another target, with whatever the user set herself. `codes` adds transformations."""
    own = departure(choices, data)
    transformations = {**(codes or {}), **choices.transformations}
    subject = replace(choices, target=target, target_transformation=None, transformations=transformations)
    return repaired(own.applied_to(starting(own.style, subject, data)), data)


def starting_errors(choices: Choices, data: Prepared) -> str:
    """The kind of standard error that the nearest style starts from."""
    start = starting(departure(choices, data).style, replace(choices, methods=[Method("bmt")]), data)
    if choices.weights:
        start = with_robust_errors(start, data)
    return start.methods[0].settings["cov"]

"""The warnings on an analysis. They must be rare enough to be read; milder cases are for the trust checks."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from functools import cache, cached_property
from typing import Any

import numpy as np
import pandas as pd

from bmtlib.analysis.checks.column_warnings import codes_as_amounts, no_answers
from bmtlib.analysis.checks.timing_warnings import looks_ahead, misaligned
from bmtlib.analysis.choices.choices import Choices
from bmtlib.analysis.choices.compatibility import repaired, situation
from bmtlib.analysis.choices.derived import (
    UNIT,
    averages,
    family,
    is_nowcast,
    target_code,
    with_robust_errors,
    with_settings,
)
from bmtlib.analysis.choices.new_series import Prepared
from bmtlib.analysis.remedies import AnalysisWarning
from bmtlib.analysis.sample.gaps import gaps_warning
from bmtlib.analysis.sample.patterns import (
    PERSISTENT,
    autocorrelation,
    is_noticeable,
    is_seasonal,
    rows_for_seasons,
    seasonal_share,
)
from bmtlib.analysis.sample.plan import Plan, make_plan
from bmtlib.analysis.sample.related import OF_THE_TARGET
from bmtlib.analysis.sample.sample import Sample, build_sample, rows_in_words
from bmtlib.data import Dataset, suggest_transformations
from bmtlib.data.periods import dates_of
from bmtlib.data.transform import TRANSFORMATIONS
from bmtlib.errors import BmtError, listing
from bmtlib.row_kind import RowKind
from bmtlib.selection import METHODS, Method, Selection, StagedSelection
from bmtlib.selection.diagnostics.identities import parts_of
from bmtlib.selection.diagnostics.influence import left_by_controls, thin_winners
from bmtlib.selection.fits.covariance import usual_lags
from bmtlib.selection.methods import family_of, is_slow
from bmtlib.selection.problems.basis import SPAN
from bmtlib.selection.settings import COV

ODD_SHARE = 1 / 3  # of the squares that the controls leave of the target
FEW_DATES = 30
IDENTITY = 1e-3  # the share of the target that is left. Published totals are rounded
IDENTITY_IN_CHANGES = 1e-2
COPY = 0.9999  # correlation with the target
DIFFERENCED = {1: 2, 2: 3, 4: 5, 5: 6}
IGNORING_TIME = ("classical", "larger")  # standard errors

FitOf = Callable[[Method], Selection]


def find_warnings(
    choices: Choices, data: Prepared, fits: Mapping[str, Selection] | None = None
) -> list[AnalysisWarning]:
    """On the training rows, the gravest first. Any `fits`, by label, need not be made again."""
    plan = make_plan(choices, data)
    sample = build_sample(plan)
    fit_of = _fitting_once(choices, sample, fits or {})
    # It is needed at once only where the candidates are dated with the target, or can be codes.
    selected = [] if choices.horizon and sample.is_time_series else _first_selection(choices, fit_of)
    if sample.train.y.nunique() == 2:  # its rare value is no outlier, and its runs are no trend
        found = [
            _two_values(choices, data),
            _runs(choices, data, sample),
            _thin(choices, sample, fit_of),
            gaps_warning(plan, data),
        ]
    else:
        found = [
            _identity(plan, sample, selected),
            _persistence(choices, data, sample),
            _seasons(choices, sample),
            _copy(choices, data, sample),
            _odd_rows(choices, sample),
            _overlap(choices, data, sample),
            _thin(choices, sample, fit_of),
            gaps_warning(plan, data),
        ]
    of_columns = [no_answers(choices, plan), codes_as_amounts(choices, plan, selected)]
    found = [
        misaligned(choices, data),
        looks_ahead(plan, sample, lambda: _first_selection(choices, fit_of)),
        *of_columns,
        _weights(choices, data, sample),
        *found,
        _unclustered(choices, sample),
        short_panel(choices, sample),
    ]
    return [warning for warning in found if warning]


def _fitting_once(choices: Choices, sample: Sample, fits: Mapping[str, Selection]) -> FitOf:
    made = {method: fits[method.label] for method in choices.methods if method.label in fits}
    return cache(lambda method: made[method] if method in made else sample.fit(method))


def backtest_warnings(choices: Choices, data: Prepared) -> list[AnalysisWarning]:
    """A moving window comes to train on the held-out rows too."""
    found = find_warnings(choices, data) if choices.window == "split" else _as_if(choices, data, holdout=0)
    if "averaged" in choices.rivals:  # it allows for overlap by itself, and the others' scores show what it costs them
        found = [warning for warning in found if warning.kind != "overlap"]
    return [*filter(None, [_horizon_zero(choices, data)]), *found]


def outlook_warnings(choices: Choices, data: Prepared) -> list[AnalysisWarning]:
    """An outlook sets its own horizons. These are the warnings on its first."""
    return _as_if(choices, data, holdout=0, horizon=0 if is_nowcast(choices, data) else 1)


def _as_if(choices: Choices, data: Prepared, **changes: Any) -> list[AnalysisWarning]:
    """The warnings on a changed analysis, with remedies for the analysis as it is."""
    as_they_are = {name: getattr(choices, name) for name in changes}
    return [
        replace(warning, remedy=warning.remedy and replace(warning.remedy, **as_they_are))
        for warning in find_warnings(replace(choices, **changes), data)
    ]


def _horizon_zero(choices: Choices, data: Prepared) -> AnalysisWarning | None:
    if choices.horizon or not data.dated:
        return None
    if choices.target in data.unpublished and set(data.unpublished).isdisjoint(choices.controls):
        return None  # a nowcast, whose predictors are known to be published first
    text = (
        f"At horizon 0 the predictors have the same date as {choices.target}, so this is not a forecast. "
        "It will look more accurate than a real forecast could be, unless the predictors are published before the "
        "target."
    )
    return AnalysisWarning("horizon 0", text, replace(choices, horizon=1), "Forecast one period ahead")


def _seasons(choices: Choices, sample: Sample) -> AnalysisWarning | None:
    y, _, controls = sample.train
    if choices.seasonal or not is_seasonal(y):
        return None
    if seasonal_share(left_by_controls(y, controls, sample.roles.get("absorb"))) < SPAN:
        return None
    text = f"{choices.target} has a seasonal pattern, which explains {seasonal_share(y):.0%} of its variation. "
    needed = rows_for_seasons(y, controls.shape[1])
    if len(y) < needed:
        text += f"The model misses it: seasonal dummies take at least {needed} rows, and there are {len(y)}."
        return AnalysisWarning("seasons", text)
    text += "Without seasonal dummies, any other seasonal series will seem to predict it, even an unrelated one."
    return AnalysisWarning("seasons", text, replace(choices, seasonal=True), "Add seasonal dummies")


def _left_autocorrelation(sample: Sample, lag: int = 1) -> float:
    """Of what the controls and any effects leave of the target, over the training rows and inside units."""
    y, _, controls = sample.train
    absorb = sample.roles.get("absorb")
    return autocorrelation(
        left_by_controls(y, controls, absorb), lag, unit_effects=absorb is not None and UNIT in absorb
    )


def _unclustered(choices: Choices, sample: Sample) -> AnalysisWarning | None:
    """A panel's units are clusters without being asked for, so there the residuals must show it."""
    staged = [method for method in choices.methods if METHODS[method.name].rule]
    if "clusters" not in sample.roles or all(method.settings["cov"] == "cluster" for method in staged):
        return None
    if not choices.cluster and not is_noticeable(_left_autocorrelation(sample), len(sample.train.y)):
        return None
    text = (
        f"Rows with the same {sample.roles['clusters'].columns[0]} may be correlated, but the t-ratios treat them as "
        "independent. That can make the t-ratios too large, so that an unrelated series is selected."
    )
    return AnalysisWarning("clusters", text, with_settings(choices, {"cov": "cluster"}), "Use clustered errors")


def _with_errors_for_overlap(choices: Choices, data: Prepared, lags: int | None = None) -> tuple[Choices, str]:
    """Standard errors that allow neighbouring dates to be related, and the words for that change."""
    if "hac" not in COV.offered(situation(choices, data)):
        return with_settings(choices, {"cov": "cluster"}), "Use clustered errors"
    settings = {"cov": "hac", "hac_lags": lags} if lags else {"cov": "hac"}
    return with_settings(choices, settings), "Use HAC errors"


def _persistence(choices: Choices, data: Prepared, sample: Sample) -> AnalysisWarning | None:
    lag = choices.horizon if averages(choices) else 1  # nearer averages overlap, whatever the series does
    found = _left_autocorrelation(sample, lag)
    if found <= PERSISTENT:
        return None
    after = " after the controls" if sample.controls.shape[1] else ""
    text = (
        f"{choices.target} trends or wanders (autocorrelation {found:.2f}{after}), so any other trending series gets "
        "a large t-ratio, even an unrelated one."
    )
    for changed, action in _stationary_forms(choices, data):
        with suppress(BmtError):
            if _left_autocorrelation(build_sample(make_plan(changed, data)), lag) <= PERSISTENT:
                return AnalysisWarning("persistence", text, changed, action)
    return AnalysisWarning("persistence", text)


def _stationary_forms(choices: Choices, data: Prepared) -> Iterator[tuple[Choices, str]]:
    target = choices.target
    code = target_code(choices, data)
    codes = []
    if code in (1, 4):
        usual = data.codes.get(target) or suggest_transformations(Dataset(data.frame[[target]]))["code"].iloc[0]
        codes = [each for each in (int(usual), DIFFERENCED[code]) if each not in (1, 4)]
    for each in codes:
        yield replace(choices, target_transformation=each), f"Take its {TRANSFORMATIONS[each].lower()}"
    for lags in (choices.target_lags + 1, choices.target_lags + 4):
        yield replace(choices, target_lags=lags), "Add its lag" if lags == 1 else f"Control for {lags} of its lags"
    if code in (2, 5):
        yield replace(choices, target_transformation=DIFFERENCED[code]), "Difference it again"


def identity(
    choices: Choices, plan: Plan, y: pd.Series, offered: pd.DataFrame, fixed: pd.DataFrame, absorb: Any
) -> AnalysisWarning | None:
    """If the offered columns add up to the target. Trends alone can fit as well, so over time the changes must too."""
    parts = parts_of(y, offered, fixed, absorb, IDENTITY)
    if parts is None or (RowKind.of(y.index).dated and not _holds_in_changes(y, offered.join(fixed))):
        return None
    target = choices.target
    candidates = [name for name in parts if name in plan.candidates.names]
    series = plan.candidates.series_in(candidates)
    if not series:
        text = (
            f"{target} can be computed almost exactly from {listing([*fixed, *parts])}. That is an identity, and says "
            "nothing of what moves it."
        )
        return AnalysisWarning("identity", text)
    relation = "almost the same as" if len(parts) == 1 else "almost exactly made up of"
    text = f"{target} is {relation} {listing(parts, 8)}, so the fit is an identity."
    remedy = replace(choices, exclude=[*choices.exclude, *series])
    return AnalysisWarning("identity", text, remedy, "Leave it out" if len(series) == 1 else "Leave its parts out")


def _holds_in_changes(y: pd.Series, columns: pd.DataFrame) -> bool:
    changes = pd.DataFrame(np.diff(np.column_stack([y, columns]), axis=0))
    return parts_of(changes.pop(0), changes, changes[[]], None, IDENTITY_IN_CHANGES) is not None


def _first_selection(choices: Choices, fit_of: FitOf) -> list[str]:
    """By the first quick method."""
    method = next((each for each in choices.methods if not is_slow(each)), Method("bmt"))
    with suppress(BmtError):  # a method that cannot run says so itself
        return fit_of(method).selected
    return []


def _identity(plan: Plan, sample: Sample, selected: list[str]) -> AnalysisWarning | None:
    """What is dated before the target cannot be a part of it."""
    if plan.choices.horizon:
        return None
    y, X, controls = sample.train
    return identity(plan.choices, plan, y, X[selected], controls, sample.roles.get("absorb"))


def _copy(choices: Choices, data: Prepared, sample: Sample) -> AnalysisWarning | None:
    """Providers' files often hold the target twice. It has left as a form, but programs look for this warning."""
    target = data.frame[choices.target]
    forms = sample.removed.get(OF_THE_TARGET, []) if data.dated else []
    copies = [name for name in forms if abs(target.corr(data.frame[name])) > COPY]
    if not copies:
        return None
    text = (
        f"{choices.target} is almost identical to {listing(copies, 3)}. That is left out here, but would be a "
        "candidate again at a later horizon."
    )
    remedy = replace(choices, exclude=[*choices.exclude, *copies])
    return AnalysisWarning("copy", text, remedy, "Always leave it out")


class OddRows:
    """What setting outliers aside does to a method's selection. `share` is theirs, of what the controls leave."""

    def __init__(self, method: Method, sample: Sample) -> None:
        self._method = method
        self._sample = sample
        self._proof = sample.fit(method, outliers=True)
        self.rows = self._proof.outliers
        squared = left_by_controls(sample.train.y, sample.train.controls, weights=sample.roles.get("weights")) ** 2
        self.share = squared[squared.index.isin(self.rows)].sum() / (squared.sum() or np.inf)

    @cached_property
    def _plain(self) -> Selection:
        return self._sample.fit(self._method, outliers=False)

    @property
    def dropped(self) -> list[str]:
        return [name for name in self._plain.selected if name not in self._proof.selected]

    @property
    def added(self) -> list[str]:
        return [name for name in self._proof.selected if name not in self._plain.selected]


def _odd_rows(choices: Choices, sample: Sample) -> AnalysisWarning | None:
    """For one method, BMT if it is there: among many winners, some always drop."""
    able = [method for method in choices.methods if "outliers" in method.settings]
    method = min(able, key=lambda each: list(METHODS).index(each.name), default=None)
    if method is None or method.settings["outliers"] or "absorb" in sample.roles:
        return None
    with suppress(BmtError):  # a method that cannot run says so itself
        odd = OddRows(method, sample)
        if odd.share > ODD_SHARE and odd.dropped:
            text = (
                f"{method.label}'s choice of {listing(odd.dropped, 4)} rests on {rows_in_words(sample, odd.rows)}, "
                f"where {odd.share:.0%} of the variation to be explained lies."
            )
            action = "Set that row aside" if len(odd.rows) == 1 else "Set those rows aside"
            return AnalysisWarning("odd rows", text, with_settings(choices, {"outliers": True}), action)
    return None


def _staged(choices: Choices, *errors: str) -> list[Method]:
    """The methods that test with one of these kinds of standard error."""
    return [method for method in choices.methods if METHODS[method.name].rule and method.settings["cov"] in errors]


def _thin(choices: Choices, sample: Sample, fit_of: FitOf) -> AnalysisWarning | None:
    for method in _staged(choices, "hc1", "hc3", "hac"):
        if family_of([method]).score_tests:  # which a thin series does not fool
            continue
        with suppress(BmtError):
            fit = fit_of(method)
            assert isinstance(fit, StagedSelection)
            roles = {role: sample.roles.get(role) for role in ("absorb", "weights")}
            thin = list(thin_winners(fit, *sample.train, intercept=method.settings["intercept"], **roles))
            if thin:
                sizes = listing((f"{each.name} (about {each.effective_rows:.0f})" for each in thin), 3)
                text = (
                    "Robust t-ratios are unreliable for a series whose variation comes from only a few rows. "
                    f"{method.label} selects such series, shown with that number of rows: {sizes}."
                )
                remedy = with_settings(choices, {"cov": "larger"})
                return AnalysisWarning("thin", text, remedy, "Use the larger of classical and robust errors")
    return None


def _weights(choices: Choices, data: Prepared, sample: Sample) -> AnalysisWarning | None:
    classical = any(each.settings.get("cov") == "classical" for each in choices.methods)
    if not (classical and sample.weighting(sample.train)):
        return None
    text = (
        f"Classical standard errors are right only if a row with more {choices.weights} is measured that much more "
        "precisely. With a survey's weights they are too small, so unrelated series get selected."
    )
    return AnalysisWarning("weights", text, with_robust_errors(choices, data), "Use robust errors")


def _runs(choices: Choices, data: Prepared, sample: Sample) -> AnalysisWarning | None:
    found = _left_autocorrelation(sample)
    if not _staged(choices, *IGNORING_TIME) or not is_noticeable(found, len(sample.train.y)):
        return None
    text = (
        f"{choices.target} comes in runs (autocorrelation {found:.2f}), so classical t-ratios are too large. "
        "The placebo on Select's Trust tab shows how often unrelated series then pass the threshold."
    )
    return AnalysisWarning("runs", text, *_with_errors_for_overlap(choices, data))


def _overlap(choices: Choices, data: Prepared, sample: Sample) -> AnalysisWarning | None:
    if not (averages(choices) and _staged(choices, *IGNORING_TIME)):
        return None
    text = f"Averages over {choices.horizon} periods overlap, so classical t-ratios are too large."
    lags = max(usual_lags(len(sample.train.y)), min(choices.horizon, len(sample.train.y) // 2))
    return AnalysisWarning("overlap", text, *_with_errors_for_overlap(choices, data, lags))


def short_panel(choices: Choices, sample: Sample) -> AnalysisWarning | None:
    own_lags = choices.target_lags or choices.target in (*choices.controls, *choices.lagged_controls)
    dates = dates_of(sample.train.y.index).nunique()
    if not (choices.unit_effects and own_lags) or dates >= FEW_DATES:
        return None
    text = (
        f"With unit effects and only {dates} dates, the coefficient on the lag of {choices.target} is biased (Nickell "
        "bias)."
    )
    return AnalysisWarning("short panel", text)


def _two_values(choices: Choices, data: Prepared) -> AnalysisWarning | None:
    if family(choices).probabilities:
        return None
    text = (
        f"{choices.target} takes only two values, but least squares can give fitted values and forecasts outside "
        "their range."
    )
    remedy = repaired(with_settings(choices, {"family": "logit"}), data)
    if not all(family_of([method]).probabilities for method in remedy.methods):
        return AnalysisWarning("two values", text)
    return AnalysisWarning("two values", text, remedy, "Fit a logit")

"""Warnings that an effect's regression lacks something that moves the cause: a series with gaps, or the past."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy import special

from bmtlib.analysis.choices.choices import MOST_LAGS, Choices
from bmtlib.analysis.remedies import AnalysisWarning
from bmtlib.analysis.sample import columns
from bmtlib.analysis.sample.candidates import Shortlist
from bmtlib.analysis.sample.for_effects.cause import CauseSample, with_controls
from bmtlib.analysis.sample.for_effects.switches import stays_on
from bmtlib.analysis.sample.patterns import PERSISTENT, autocorrelation, is_noticeable
from bmtlib.effects.double_selection import Effect
from bmtlib.errors import counted, listing
from bmtlib.row_kind import RowKind
from bmtlib.selection.problems.basis import SPAN, AbsorbedEffects, Basis, squares, unit_of
from bmtlib.selection.problems.inputs import as_columns
from bmtlib.selection.problems.roles import Roles

CLEAR_T = 3.3
MOST_INFLATION = 1.25  # of a variance, beyond which a true zero is rejected 8% of the time


@dataclass(frozen=True)
class Addition:
    """What one more control does, on the rows that it has."""

    t_for_cause: float = 0.0
    estimate_without: float = 0.0
    estimate_with: float = 0.0

    @classmethod
    def of(cls, offered: np.ndarray, posed: CauseSample, selected: list[str]) -> "Addition":
        """Of several columns, the one that best predicts the cause."""
        offered = offered.reshape(len(posed.y), -1)
        known = ~np.isnan(offered).any(axis=1)
        others = posed.controls.drop(columns=posed.cause).join(posed.X[selected])
        values = np.column_stack([posed.y, posed.controls[posed.cause], offered, others])[known]
        count = 2 + offered.shape[1]
        if len(values) <= others.shape[1] + 3:
            return cls()
        units = unit_of(values)
        labels = {role: each[known] for role, each in posed.roles.items()}
        roles = Roles.of(as_columns(posed.y[known], "y"), labels.get("absorb"), None, labels.get("weights"))
        scaled = roles.weighting.applied(values / units)
        effects = None if roles.groups is None else AbsorbedEffects(roles.groups, roles.weighting)
        within = effects.removed_from(scaled) if effects else scaled
        basis = Basis(len(values), True, weighting=roles.weighting).extended(within[:, count:])
        left = basis.leftover(within[:, :count])
        df = len(values) - basis.rank - (effects.rank if effects else 0) - 1
        varies = squares(left) > SPAN**2 * squares(scaled[:, :count])
        if df < 2 or not varies[1] or not varies[2:].any():
            return cls()
        y = left[:, 0]
        d = left[:, 1]
        usable = left[:, 2:][:, varies[2:]]
        x = usable[:, np.argmax((d @ usable) ** 2 / squares(usable))]
        rest = d - x * (x @ d) / (x @ x)
        if rest @ rest <= SPAN**2 * (d @ d):  # it is the cause again, and no confounder
            return cls()
        t = abs(x @ d) / np.sqrt((x @ x) * (rest @ rest) / df)
        scale = units[0] / units[1]
        return cls(t, scale * (d @ y) / (d @ d), scale * (rest @ y) / (rest @ rest))

    def confounds(self, std_error: float) -> bool:
        return self.t_for_cause > CLEAR_T and abs(self.estimate_with - self.estimate_without) > std_error


def gappy_confounder(posed: CauseSample, found: Effect) -> AnalysisWarning | None:
    """A series that was dropped or filled for its gaps, and that predicts the cause where it is known."""
    plan = posed.plan
    lag = plan.candidates_from
    sources = plan.candidates.sources
    dropped = plan.removed.get(columns.sparse_rule(plan.choices), [])
    gappy = plan.candidates.names[plan.candidates.missing[posed.positions].any(axis=0)]
    filled = dict.fromkeys(sources[name][0] for name in gappy if name in sources)
    names = [name for name in [*dropped, *filled] if (name, lag) not in plan.controls.sources.values()]
    if not names:
        return None
    series = columns.calendar(plan.choices, plan.data, Shortlist([], {}, True)).for_candidates
    missed = {}
    for name in names:
        own = {column for column, source in sources.items() if source[0] == name}
        selected = [each for each in found.fit.selected if own.isdisjoint(plan.candidates.factors.get(each, [each]))]
        values = series[name].to_numpy()
        for offered in _offered(values, name in plan.data.categories, own, posed):
            added = Addition.of(offered, posed, selected)
            threshold = -special.ndtri(0.025 / (posed.X.shape[1] + len(dropped) * offered.shape[1]))
            filled_well = name in filled and abs(added.estimate_with - found.estimate) < found.std_error / 2
            # A rare cause has too few rows for its predictors to show, but they still move the estimate.
            moves_far = name in dropped and abs(added.estimate_with - added.estimate_without) > 2 * found.std_error
            if moves_far or (added.t_for_cause > threshold and not filled_well):
                missed[name] = np.isnan(plan.rows.lag(values, lag)[posed.positions])
    if not missed:
        return None
    lost = counted(int(np.any(list(missed.values()), axis=0).sum()), "row")
    if plan.choices.interactions or plan.choices.candidate_lags:
        lost = "the rows with gaps"
    fate = (
        "dropped for its gaps" if missed.keys() <= set(dropped) else "only partly controlled for, because it has gaps"
    )
    subject = listing(missed) if len(missed) == 1 else f"Each of {listing(missed)}"
    text = f"{subject} is {fate}. Where it has values, it is related to {posed.cause}, so it may confound the effect."
    remedy = _keeping(list(missed), posed)
    return AnalysisWarning("gappy confounder", text, remedy, f"Keep {listing(missed, 2)}, and lose {lost}")


def _keeping(names: list[str], posed: CauseSample) -> Choices:
    """As controls. But a control has no products or lags, so with those the limit on gaps is raised instead."""
    choices = posed.choices
    if choices.interactions or choices.candidate_lags:
        dropped = posed.plan.removed.get(columns.sparse_rule(choices), [])
        others = [name for name in dropped if name not in names]
        return replace(choices, missing_limit=1.0, fill_gaps=False, exclude=[*choices.exclude, *others])
    return with_controls(choices, names, posed.plan.candidates_from)


def _offered(values: np.ndarray, is_category: bool, own: set[str], posed: CauseSample) -> Iterator[np.ndarray]:
    """For each lag, the columns that a series would have among the candidates, with its gaps."""
    plan = posed.plan
    partners = [name for name in posed.X if name in plan.candidates.sources and name not in own]
    for lag in range(plan.candidates_from, plan.candidates_from + plan.choices.candidate_lags + 1):
        offered = plan.rows.lag(values, lag)[posed.positions, None]
        if is_category:
            offered = np.where(np.isnan(offered), np.nan, offered == np.unique(values[~np.isnan(values)]))
        if plan.choices.interactions:
            products = [column[:, None] * posed.X[partners].to_numpy() for column in offered.T]
            offered = np.hstack([offered, offered**2, *products])
        yield offered


def the_past(posed: CauseSample, found: Effect) -> AnalysisWarning | None:
    """The first of these that applies, since the remedy for one often mends the rest."""
    if not posed.sample.dated or np.isnan(found.std_error):
        return None
    for check in (_persistent_cause, _wandering_target, _feedback, _related_errors):
        warning = check(posed, found)
        if warning:
            return warning
    return None


def _autocorrelation(values: pd.Series, posed: CauseSample, lag: int = 1) -> float:
    return autocorrelation(values / unit_of(values.to_numpy()), lag, unit_effects=posed.choices.unit_effects)


def _persistent_cause(posed: CauseSample, found: Effect) -> AnalysisWarning | None:
    """Clustered errors allow for persistence, so under them it matters only if the cause's past moves the estimate."""
    plan = posed.plan
    choices = posed.choices
    if choices.instruments:  # the cause's own lags would not make theirs a surprise
        return None
    if stays_on(posed.series, plan.data) or choices.cause_lag + choices.cause_history >= MOST_LAGS:
        return None
    persistence = _autocorrelation(found.leftovers()[0], posed)
    values = plan.controls.values[:, plan.controls.names.get_loc(posed.cause)]
    earlier = plan.rows.lag(values, choices.cause_history + 1)[posed.positions]
    persistent = posed.cov != "cluster" and is_noticeable(persistence, len(posed.y))
    if not (persistent or Addition.of(earlier, posed, found.fit.selected).confounds(found.std_error)):
        return None
    text = (
        f"{posed.series} follows its own past (autocorrelation {persistence:.2f} after the controls). The estimate "
        "then includes the effects of its earlier values, and its interval may be far too narrow."
    )
    lags = choices.cause_history + 1
    action = "Control for its lag" if lags == 1 else f"Control for {lags} of its lags"
    return AnalysisWarning("persistent cause", text, replace(choices, cause_history=lags), action)


def _with_the_targets_past(posed: CauseSample) -> tuple[Choices | None, str]:
    """With its value from just before the cause, unless that is in already."""
    choices = posed.choices
    lag = choices.cause_lag + 1
    if (choices.target, lag) in posed.plan.controls.sources.values() or lag > MOST_LAGS:
        return None, ""
    return with_controls(choices, [choices.target], lag), f"Control for the past of {choices.target}"


def _wandering_target(posed: CauseSample, found: Effect) -> AnalysisWarning | None:
    choices = posed.choices
    persistence = _autocorrelation(found.fit.residuals, posed, max(choices.horizon + choices.cause_lag, 1))
    if posed.cov == "cluster" or persistence <= PERSISTENT:
        return None
    text = (
        f"{choices.target} trends or wanders (autocorrelation {persistence:.2f} after the controls), so any other "
        "trending series seems to affect it, even an unrelated one."
    )
    return AnalysisWarning("persistence", text, *_with_the_targets_past(posed))


def _feedback(posed: CauseSample, found: Effect) -> AnalysisWarning | None:
    plan = posed.plan
    target = posed.choices.target
    if stays_on(posed.series, plan.data):  # once it is on, the target's past is its result
        return None
    earlier = plan.rows.lag(plan.target.series, posed.choices.cause_lag + 1)[posed.positions]
    if not Addition.of(earlier, posed, found.fit.selected).confounds(found.std_error):
        return None
    text = (
        f"{posed.series} responds to past values of {target}. Those also affect its later values, so they are a "
        "confounder."
    )
    return AnalysisWarning("feedback", text, *_with_the_targets_past(posed))


def _related_errors(posed: CauseSample, found: Effect) -> AnalysisWarning | None:
    if posed.sample.kind is not RowKind.TIME_SERIES or posed.cov in ("hac", "cluster"):
        return None
    of_errors = _autocorrelation(found.fit.residuals, posed)
    of_scores = of_errors * _autocorrelation(found.leftovers()[0], posed)
    inflation = (1 + of_scores) / (1 - of_scores)
    if inflation <= MOST_INFLATION or abs(of_errors) < 2 / len(posed.y) ** 0.5:
        return None
    text = (
        f"The residuals are autocorrelated, and so is {posed.series}. The standard error "
        f"should be about {inflation**0.5:.1f} times as large."
    )
    return AnalysisWarning("related errors", text, replace(posed.choices, effect_cov="hac"), "Use HAC errors")

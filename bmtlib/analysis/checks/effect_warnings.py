"""The warnings on an effect: where the arithmetic is right, and the number would still mislead."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from bmtlib.analysis.checks.column_warnings import codes_as_amounts, no_answers
from bmtlib.analysis.checks.omissions import gappy_confounder, the_past
from bmtlib.analysis.checks.selection_warnings import identity, short_panel
from bmtlib.analysis.choices.derived import averages, with_settings
from bmtlib.analysis.choices.new_series import Prepared, formula, ingredients
from bmtlib.analysis.remedies import AnalysisWarning
from bmtlib.analysis.sample.candidates import ForEffect
from bmtlib.analysis.sample.for_effects.cause import (
    CauseSample,
    barred,
    with_controls,
    with_gaps_mended,
)
from bmtlib.analysis.sample.for_effects.horizons import EARLIER_MEAN
from bmtlib.analysis.sample.for_effects.switches import adoptions, holds_first_years
from bmtlib.analysis.sample.gaps import gaps_warning
from bmtlib.analysis.sample.patterns import is_seasonal
from bmtlib.analysis.sample.plan import make_plan
from bmtlib.analysis.sample.related import EXPLAINS_THE_CAUSE, RELATED
from bmtlib.analysis.sample.roles import groupings
from bmtlib.analysis.sample.terms import DIFFERENCES
from bmtlib.data.forms import FEWEST_VALUES
from bmtlib.data.periods import dates_of, period_name
from bmtlib.effects.double_selection import Effect
from bmtlib.effects.instruments import InstrumentedEffect
from bmtlib.errors import listing
from bmtlib.selection.diagnostics.identities import parts_of
from bmtlib.selection.diagnostics.influence import left_by_controls
from bmtlib.selection.problems.basis import SPAN, unit_of

FEWEST_GROUPS = 5
CAUSE_LEFT = 0.01
ONE_ROW = 0.5  # its share of what is left of the cause


def effect_warnings(posed: CauseSample, found: Effect) -> list[AnalysisWarning]:
    """The gravest first."""
    moved = _as_moved(posed, found)
    warnings = [
        no_answers(posed.choices, posed.plan),
        _identity(posed, found),
        _cause_made_up(posed, found),
        *_of_the_instruments(found),
        _one_cluster(posed, found),
        _ingredients(posed),
        _later_controls(posed),
        gappy_confounder(moved, found),
        _switch_against_changes(posed),
        _staggered(posed),
        _unclustered(posed) or _varies_by_group(posed, found),
        codes_as_amounts(posed.choices, posed.plan, found.fit.selected),
        _seasons(posed, found),
        the_past(moved, found),
        _one_row(posed, found),
        _gaps(posed, found),
        short_panel(posed.plan.choices, posed.sample),
    ]
    return [warning for warning in warnings if warning]


def _as_moved(posed: CauseSample, found: Effect) -> CauseSample:
    """With instruments, a series confounds only if it predicts the part of the cause that they move."""
    if not isinstance(found, InstrumentedEffect):
        return posed
    return replace(posed, controls=posed.controls.assign(**{posed.cause: found.leftovers()[0]}))


def _of_the_instruments(found: Effect) -> list[AnalysisWarning]:
    doubts = found.doubts if isinstance(found, InstrumentedEffect) else {}
    return [AnalysisWarning(kind, text) for kind, text in doubts.items()]


def projection_warnings(posed: CauseSample, found: Effect, data: Prepared, *, event: bool) -> list[AnalysisWarning]:
    """Those that apply to horizon 0 of a response, whose past is controlled for already.

    `data` has the series as they were before the design changed any.
    """
    warnings = [
        no_answers(posed.choices, replace(posed.plan, data=data)),
        _identity(posed, found),
        _one_cluster(posed, found),
        None if event else _ingredients(posed),
        gappy_confounder(posed, found),
        _unclustered(posed) or _varies_by_group(posed, found),
        codes_as_amounts(posed.choices, posed.plan, found.fit.selected),
        _seasons(posed, found),
        _one_row(posed, found),
        _gaps(posed, found),
    ]
    return [warning for warning in warnings if warning]


def _identity(posed: CauseSample, found: Effect) -> AnalysisWarning | None:
    offered = posed.X[found.fit.selected].assign(**{posed.cause: posed.controls[posed.cause]})
    fixed = posed.controls.drop(columns=posed.cause)
    warning = identity(posed.choices, posed.plan, posed.y, offered, fixed, posed.roles.get("absorb"))
    if warning and warning.remedy:
        return replace(warning, text=f"{warning} Controlling for that leaves nothing for {posed.cause} to explain.")
    return warning


def _cause_made_up(posed: CauseSample, found: Effect) -> AnalysisWarning | None:
    """As a spread is by its two rates, when all three are rounded."""
    others = posed.controls.drop(columns=posed.cause)
    selected = posed.X[found.fit.selected]
    parts = parts_of(posed.controls[posed.cause], selected, others, posed.roles.get("absorb"), CAUSE_LEFT) or []
    series = posed.plan.candidates.series_in(parts)
    if not series:
        return None
    text = (
        f"With {listing(parts, 4)}, the controls explain over {1 - CAUSE_LEFT:.0%} of {posed.cause}, so the estimate "
        "rests on what little is left. A series that only measures the cause, or a part of it, should not be a control."
    )
    remedy = replace(posed.choices, exclude=[*posed.choices.exclude, *series])
    return AnalysisWarning("cause made up", text, remedy, f"Leave out {listing(series, 2)}")


def _one_cluster(posed: CauseSample, found: Effect) -> AnalysisWarning | None:
    if not np.isnan(found.std_error) or found.fit.is_exact:
        return None
    return AnalysisWarning("one cluster", found.notes[0])


def _ingredients(posed: CauseSample) -> AnalysisWarning | None:
    """A product or a cutoff stands in for what it is made from, unless that is held fixed."""
    plan = posed.plan
    choices = posed.choices
    recipe = choices.new_series.get(posed.series)
    if recipe is None or recipe[0] not in ("product", "above"):
        return None
    raw = plan.data.frame.reindex(plan.rows.index)
    others = posed.controls.drop(columns=posed.cause)
    loose = []
    for name in dict.fromkeys(ingredients(recipe)):
        values = plan.rows.lag(raw[name].to_numpy(), plan.choices.cause_lag)[posed.positions]
        if name == choices.target or (name, plan.choices.cause_lag) in plan.controls.sources.values():
            continue
        left = left_by_controls(posed.y * 0 + np.nan_to_num(values), others, posed.roles.get("absorb"))
        if left.abs().max() > SPAN:
            loose.append(name)
    if not loose or set(loose) & set(plan.removed.get(EXPLAINS_THE_CAUSE, [])):
        return None
    text = (
        f"The cause is {formula(recipe)}, so it also picks up the effect of {listing(loose)} alone. Selection may "
        "miss that, and the textbook regression always controls for it."
    )
    remedy = with_controls(choices, loose, plan.choices.cause_lag)
    return AnalysisWarning("ingredients", text, remedy, f"Always control for {listing(loose)}")


def _later_controls(posed: CauseSample) -> AnalysisWarning | None:
    choices = posed.choices
    sources = posed.plan.controls.sources
    later = [name for name in posed.controls if name in sources and sources[name][1] < choices.cause_lag]
    later = [name for name in later if sources[name][0] != posed.series]  # the cause's other lags are asked for
    if not later:
        return None
    text = (
        f"The controls include {listing(later, 3)}, dated after {posed.cause}. If the cause works partly by moving "
        "such a control, the estimate misses that part."
    )
    if averages(choices):
        return AnalysisWarning("later controls", text)
    remedy = replace(choices, horizon=choices.horizon + choices.cause_lag, average=False, cause_lag=0)
    return AnalysisWarning("later controls", text, remedy, "Date the controls with the cause")


def _switch_against_changes(posed: CauseSample) -> AnalysisWarning | None:
    choices = posed.choices
    if adoptions(posed.series, posed.plan.data) is None:
        return None
    if DIFFERENCES[posed.code(choices.target)] <= DIFFERENCES[posed.code(posed.series)]:
        return None
    text = (
        f"{choices.target} is differenced and {posed.series} is not, so this estimates an effect on growth that lasts "
        "through every later period. A lasting shift in the level would hardly show."
    )
    remedy = replace(choices, effect_in_levels=True, target_transformation=None)
    return AnalysisWarning("differenced target", text, remedy, "Estimate it in levels")


def _staggered(posed: CauseSample) -> AnalysisWarning | None:
    rows = adoptions(posed.series, posed.plan.data)
    if rows is None or not posed.choices.unit_effects:
        return None
    starts = dates_of(rows[rows.isin(posed.y.index)]).unique()
    if len(starts) < 2:
        return None
    text = (
        f"{posed.series} starts at {len(starts)} different dates, from {period_name(starts.min())} to "
        f"{period_name(starts.max())}. A single coefficient then also compares newly treated units with those treated "
        "earlier. If the effect grows over time, it can even have the wrong sign. The event study avoids this: open "
        "Over time, or call responses()."
    )
    return AnalysisWarning("staggered", text)


def _unclustered(posed: CauseSample) -> AnalysisWarning | None:
    if "clusters" not in posed.roles or posed.cov == "cluster":
        return None
    text = (
        f"Rows with the same {posed.roles['clusters'].columns[0]} may be correlated, but the effect's standard error "
        "treats them as independent, and may be far too small."
    )
    return AnalysisWarning("clusters", text, replace(posed.choices, effect_cov=None), "Use clustered errors")


def _varies_by_group(posed: CauseSample, found: Effect) -> AnalysisWarning | None:
    """As a state's law does among its people. The rows then hold no more evidence on it than the groups do."""
    if posed.sample.is_time_series:
        return None
    data = posed.plan.data
    rows = posed.y.index
    removed = posed.sample.removed
    repeats = {posed.choices.target, posed.series, *posed.choices.instruments}
    repeats.update(name for rule in RELATED for name in removed.get(rule, []))
    groups = data.frame.loc[rows, [name for name in groupings(data) if name not in repeats]]
    counts = groups.nunique().where(groups.notna().all()).sort_values(kind="stable")
    moving = {posed.series: posed.controls[[posed.cause]]}
    if isinstance(found, InstrumentedEffect):
        moving[listing(posed.choices.instruments)] = posed.instruments
    clusters = posed.roles["clusters"] if posed.cov == "cluster" else None
    for group in counts.index[counts >= FEWEST_GROUPS]:
        cells = [groups[group], dates_of(rows)] if posed.sample.dated else [groups[group]]
        name = next((name for name, values in moving.items() if _is_constant_within(values, cells)), None)
        if name is None or (posed.sample.dated and _describes_the_cause(groups[group])):
            continue
        if _is_a_cutoff_of_a_scale(posed, groups[group]):
            return _scale_held_fixed(posed, found, group)
        if clusters is not None and _is_constant_within(clusters, [groups[group]]):
            return None
        text = (
            f"{name} varies only between the {counts[group]:,.0f} values of {group}. Rows with the same {group} may "
            "share other shocks too, so the standard error may be far too small."
        )
        remedy = with_settings(replace(posed.choices, cluster=group, effect_cov=None), {"cov": "cluster"})
        return AnalysisWarning("varies by group", text, remedy, f"Cluster by {group}")
    return None


def _describes_the_cause(group: pd.Series) -> bool:
    """In a panel, a year of first treatment is no place that units share. Nor is a code that most of them change."""
    return holds_first_years(group) or (group.groupby(level=0).nunique() > 1).mean() > 0.5


def _is_a_cutoff_of_a_scale(posed: CauseSample, group: pd.Series) -> bool:
    """As "plain" is of looks from 1 to 5. Such a scale makes no clusters."""
    steps = posed.controls[posed.cause].groupby(group).first().diff().dropna()
    return (
        len(steps) < FEWEST_VALUES - 1 and np.count_nonzero(steps) == 1 and group.name not in posed.plan.data.categories
    )


def _scale_held_fixed(posed: CauseSample, found: Effect, scale: str) -> AnalysisWarning | None:
    if scale not in found.fit.selected:
        return None
    text = (
        f"{posed.series} is a cutoff of {scale}, which is selected as a control. The estimate is then only the jump at "
        f"the cutoff, beyond a straight line in {scale}."
    )
    remedy = replace(posed.choices, exclude=[*posed.choices.exclude, scale])
    return AnalysisWarning("cutoff", text, remedy, f"Leave out {scale}")


def _is_constant_within(values: pd.DataFrame, cells: list[Any]) -> bool:
    """Cells that hold a row or so each would make anything constant."""
    grouped = values.groupby(cells)
    return grouped.ngroups <= len(values) / 2 and bool((grouped.transform("first") == values).all(axis=None))


def _seasons(posed: CauseSample, found: Effect) -> AnalysisWarning | None:
    if posed.choices.seasonal or not all(is_seasonal(each / unit_of(each.to_numpy())) for each in found.leftovers()):
        return None
    text = f"{posed.choices.target} and {posed.series} both have seasonal patterns, so the season is a confounder."
    return AnalysisWarning("seasons", text, replace(posed.choices, seasonal=True), "Add seasonal dummies")


def _one_row(posed: CauseSample, found: Effect) -> AnalysisWarning | None:
    """Of an amount. Whoever treats a single row knows it."""
    shares = found.fit.shares
    if posed.cov == "cluster" or shares.max() <= ONE_ROW or posed.controls[posed.cause].nunique() == 2:
        return None
    row = posed.y.index[shares.argmax()]
    dated = posed.sample.is_time_series
    name = period_name(row) if dated else posed.sample.row_names.loc[row]
    text = (
        f"The estimate rests on row {name}, which has {shares.max():.0%} of the variation in the cause that the "
        "controls do not explain."
    )
    if not dated:
        return AnalysisWarning("one row", text)
    remedy = replace(posed.choices, leave_out=[*posed.choices.leave_out, name])
    return AnalysisWarning("one row", text, remedy, f"Leave out {name}")


def _gaps(posed: CauseSample, found: Effect) -> AnalysisWarning | None:
    """Judged without the cause and its lags, since no remedy could win back the rows that those cost."""
    choices = posed.choices
    asked = posed.plan.choices
    plain = replace(
        asked,
        lagged_controls=choices.lagged_controls,
        controls=[name for name in asked.controls if name != posed.series and not name.endswith(EARLIER_MEAN)],
    )
    purpose = ForEffect(0, barred(posed.series, choices) | {"the target": {choices.target}})
    needed = posed.plan.candidates.series_in(found.fit.selected)
    warning = gaps_warning(make_plan(plain, posed.plan.data, for_effect=purpose), posed.plan.data, needed)
    return warning and replace(warning, remedy=with_gaps_mended(choices, warning.remedy))

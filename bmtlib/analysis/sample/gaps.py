"""What gaps cost a sample, and the change that would win it back."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np

from bmtlib.analysis.choices.choices import Choices
from bmtlib.analysis.choices.new_series import Prepared
from bmtlib.analysis.remedies import AnalysisWarning, GapsError
from bmtlib.analysis.sample import columns
from bmtlib.analysis.sample.candidates import ForEffect, shortlist_of
from bmtlib.analysis.sample.plan import Plan, make_plan
from bmtlib.analysis.sample.sample import Sample, build_sample, check_rows, gap_counts
from bmtlib.data.periods import dates_of, period_name
from bmtlib.data.rows import during
from bmtlib.errors import BmtError, counted, listing


def sample_or_remedy(choices: Choices, data: Prepared) -> Sample:
    """If gaps leave no sample, the error carries a remedy."""
    try:
        return build_sample(make_plan(choices, data))
    except GapsError as error:
        raise with_remedy(error, choices, data) from None


def with_remedy(error: GapsError, choices: Choices, data: Prepared, for_effect: ForEffect | None = None) -> GapsError:
    found = _remedy(choices, data, for_effect)
    if found:
        error.remedy, error.action = found
        error.args = (f"{error} One way: {found[1][0].lower()}{found[1][1:]}.",)
    return error


def gaps_warning(plan: Plan, data: Prepared) -> AnalysisWarning | None:
    cost = _cost(plan)
    if not cost:
        return None
    remedy, action = _remedy(plan.choices, data, plan.for_effect) or (None, "")
    return AnalysisWarning("gaps", cost, remedy, action)


def _cost(plan: Plan) -> str:
    """Empty if it is small."""
    sparse = plan.removed.get(columns.sparse_rule(plan.choices), [])
    kept = len({series for series, _ in plan.candidates.sources.values()})
    if len(sparse) > kept:
        return (
            f"Missing values remove {len(sparse):,} of the {len(sparse) + kept:,} candidates, such as "
            f"{listing(sparse, 3)}."
        )
    # Rows that lack the target or its own lags are no loss: nothing could bring them back.
    # Nor are those that were given no weight.
    own = [plan.controls.sources.get(name, ("",))[0] == plan.choices.target for name in plan.controls.names]
    wanted = plan.target.from_start & ~np.isnan(plan.target.y) & ~plan.controls.missing[:, own].any(axis=1)
    wanted &= ~plan.row_rules["the weight is zero"]
    lost = np.setdiff1d(np.flatnonzero(wanted), plan.complete)
    if len(lost) > wanted.sum() / 4:
        return (
            f"Missing values remove {len(lost):,} of the target's {wanted.sum():,} rows. The most gaps are in "
            f"{_worst(plan, lost)}."
        )
    inside = lost[(lost > plan.complete[0]) & (lost < plan.complete[-1])]
    if plan.is_time_series and len(inside):
        dates = listing(map(period_name, plan.rows.index[inside]), 4)
        rows = counted(len(inside), "row")
        return f"Gaps in {_worst(plan, inside)} remove {rows} from the middle of the sample, for every series: {dates}."
    return ""


def _worst(plan: Plan, positions: np.ndarray) -> str:
    return listing(gap_counts(plan, positions).index, 3)


def _remedy(choices: Choices, data: Prepared, for_effect: ForEffect | None) -> tuple[Choices, str] | None:
    """The first change that leaves a sample with nothing to warn of."""
    for changed, action in _changes(choices, data, for_effect):
        with suppress(BmtError):
            plan = make_plan(changed, data, for_effect=for_effect)
            check_rows(plan, len(plan.trainable(plan.split()[0])))
            if not _cost(plan):
                return changed, action
    return None


def _changes(choices: Choices, data: Prepared, for_effect: ForEffect | None) -> Iterator[tuple[Choices, str]]:
    if not choices.fill_gaps:
        yield replace(choices, fill_gaps=True), "Fill the gaps"
    if not data.dated:
        return
    shortlist = shortlist_of(choices, data, for_effect)
    calendar = columns.calendar(choices, data, shortlist)
    present = (
        calendar.for_candidates[shortlist.names].notna().mean(axis=1).groupby(dates_of(calendar.rows.index)).mean()
    )
    for share in (0.5, 0.9):
        covered = present.index[(present > share) & during(present.index, choices.start, None)]
        if len(covered):
            start = period_name(covered[0])
            yield replace(choices, start=start), f"Start in {start}"
            yield replace(choices, start=start, fill_gaps=True), f"Start in {start} and fill the gaps"

"""What gaps cost a sample, and the change that would win it back."""

from collections.abc import Collection, Iterable, Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import chain

import numpy as np

from bmtlib.analysis.choices.choices import Choices
from bmtlib.analysis.choices.new_series import Prepared
from bmtlib.analysis.choices.preparing import prepared
from bmtlib.analysis.remedies import AnalysisWarning, GapsError
from bmtlib.analysis.sample import columns
from bmtlib.analysis.sample.candidates import ForEffect, shortlist_of
from bmtlib.analysis.sample.plan import Plan, make_plan
from bmtlib.analysis.sample.sample import Sample, build_sample, check_rows, gap_counts
from bmtlib.data.periods import dates_of, period_name
from bmtlib.data.rows import during
from bmtlib.errors import BmtError, counted, listing

MOST_LOST = 0.25  # of the rows
MOST_LOST_UNDATED = 0.1
MOST_NAMED = 3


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


def gaps_warning(plan: Plan, data: Prepared, needed: Collection[str] = ()) -> AnalysisWarning | None:
    """It never offers to leave out a `needed` series."""
    cost = _cost(plan)
    if not cost:
        return None
    by_series = _for_the_worst_series(plan, needed) if not data.dated else ()
    remedy, action = _remedy(plan.choices, data, plan.for_effect, by_series) or (None, "")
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
    wanted = plan.target.wanted & ~np.isnan(plan.target.y) & ~plan.controls.missing[:, own].any(axis=1)
    wanted &= ~plan.row_rules["the weight is zero"]
    lost = np.setdiff1d(np.flatnonzero(wanted), plan.complete)
    if len(lost) > wanted.sum() * (MOST_LOST if plan.rows.kind.dated else MOST_LOST_UNDATED):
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
    sources = plan.candidates.sources | plan.controls.sources
    terms = gap_counts(plan, positions).index
    dummies = {term: sources[term][0] for term in terms if sources.get(term, ("",))[0] in plan.data.categories}
    return listing(dict.fromkeys(dummies.get(term, term) for term in terms), MOST_NAMED)


def _for_the_worst_series(plan: Plan, needed: Collection[str]) -> Iterator[tuple[Choices, str]]:
    """A category's gaps can be a level of their own. Other series can be left out."""
    choices = plan.choices
    gaps = gap_counts(plan, np.flatnonzero(plan.target.wanted & ~np.isnan(plan.target.y)))
    worst = plan.candidates.series_in(gaps.index)[:MOST_NAMED]
    for count in range(1, len(worst) + 1):
        names = worst[:count]
        if set(names) <= set(plan.data.categories):
            action = f"Make the gaps in {listing(names)} a level"
            yield replace(choices, gaps_as_level=[*choices.gaps_as_level, *names]), action
        elif set(names).isdisjoint(needed):
            yield replace(choices, exclude=[*choices.exclude, *names]), f"Leave out {listing(names)}"


def _remedy(
    choices: Choices, data: Prepared, for_effect: ForEffect | None, first: Iterable[tuple[Choices, str]] = ()
) -> tuple[Choices, str] | None:
    """The first change that leaves a sample with nothing to warn of."""
    for changed, action in chain(first, _changes(choices, data, for_effect)):
        with suppress(BmtError):
            plan = make_plan(changed, prepared(changed, data), for_effect=for_effect)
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

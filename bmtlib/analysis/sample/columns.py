"""The steps that lay an Analysis over a Dataset: its series, then the target, the controls and the candidates.

Each step reads only its arguments. Arrays have a row for every date of the calendar.
"""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from bmtlib.analysis.choices.choices import Choices
from bmtlib.analysis.choices.conditions import meeting, written
from bmtlib.analysis.choices.derived import family, target_code
from bmtlib.analysis.remedies import GapsError
from bmtlib.analysis.sample import terms
from bmtlib.analysis.sample.candidates import Shortlist
from bmtlib.data import Dataset
from bmtlib.data.joining.slower import slower_notes
from bmtlib.data.periods import span
from bmtlib.data.rows import Rows, during, laid_out
from bmtlib.data.transform import log_notes, transform
from bmtlib.errors import BmtError

MOST_CANDIDATE_CELLS = 100_000_000
MOST_FILLED = 0.5  # a row that lacks more of the candidates has too little to fill them from


@dataclass(frozen=True)
class Calendar:
    """Every series at every date up to the sample's end."""

    rows: Rows
    transformed: pd.DataFrame
    for_candidates: pd.DataFrame  # in levels, if so chosen
    raw: pd.DataFrame
    is_transformed: bool  # whether any series differs from the file
    target_code: int
    notes: list[str]


@dataclass(frozen=True)
class Target:
    levels: np.ndarray  # as in the file
    series: np.ndarray  # at each row's own date
    code: int
    y: np.ndarray  # a horizon later
    name: str
    dates: pd.Index  # of y
    from_start: np.ndarray  # marks the rows that are not before the chosen start
    wanted: np.ndarray  # and those of them that meet the conditions


@dataclass(frozen=True)
class Terms:
    """Columns of a regression. `sources` has the series and the lag of each that is made from one."""

    names: pd.Index
    values: np.ndarray
    sources: dict[str, tuple[str, int]]
    factors: dict[str, tuple[str, str]] = field(default_factory=dict)  # of each square or product

    @property
    def missing(self) -> np.ndarray:
        return np.isnan(self.values)

    def series_in(self, names: Iterable[str]) -> list[str]:
        """The series from which these terms are made."""
        columns = [factor for name in names for factor in self.factors.get(name, [name])]
        return list(dict.fromkeys(self.sources[name][0] for name in columns if name in self.sources))

    def without(self, names: Iterable[str]) -> "Terms":
        kept = ~self.names.isin(names)
        return replace(self, names=self.names[kept], values=self.values[:, kept])


def calendar(choices: Choices, data: Dataset, shortlist: Shortlist) -> Calendar:
    codes = {name: code for name, code in choices.transformations.items() if name in data.frame}
    if choices.target_transformation is not None:
        codes[choices.target] = choices.target_transformation
    codes |= dict.fromkeys(data.categories, 1)
    raw, rows = laid_out(data.frame, skip_holidays=choices.skip_holidays)
    transformed = transform(raw, {**data.codes, **codes}, rows)
    levels = data.categories.get(choices.target)
    if levels:
        if len(levels) > 2:
            raise BmtError(
                f"The target {choices.target} has {len(levels)} categories, and a model can explain only two."
            )
        transformed[choices.target] = transformed[choices.target].map(dict(zip(levels, [0.0, 1.0], strict=False)))
    if choices.end is not None:
        known = during(raw.index, None, choices.end)
        if not known.any():
            raise BmtError(f"The sample ends in {choices.end}, but the data runs from {span(raw.index)}.")
        transformed = transformed[known]
        raw = raw[known]
        rows = replace(rows, index=raw.index)
    used = {choices.target, *choices.controls, *choices.lagged_controls}
    used |= set() if choices.candidates_in_levels else set(shortlist.names)
    notes = log_notes(raw, {name: code for name, code in {**data.codes, **codes}.items() if name in used})
    for_candidates = raw if choices.candidates_in_levels else transformed
    changed = any(code != 1 for code in {**data.codes, **codes}.values())
    return Calendar(rows, transformed, for_candidates, raw, changed, target_code(choices, data), notes)


def target(choices: Choices, data: Dataset, calendar: Calendar) -> Target:
    rows = calendar.rows
    horizon = choices.horizon
    series = calendar.transformed[choices.target].to_numpy()
    from_start = during(rows.index, choices.start, None)
    if not from_start.any():
        raise BmtError(f"The sample starts in {choices.start}, after its last date, {rows.index[-1]}. Start earlier.")
    wanted = from_start & meeting(choices.where, calendar.raw, data)
    if not wanted.any():
        raise BmtError(f"No row has {written(choices.where)}. Loosen that condition.")
    if np.isnan(series[wanted]).all():
        remedies = slower_notes(calendar.raw[[choices.target]]) or ["Check its transformation."]
        raise BmtError(f"The target {choices.target} has no value in the sample. {remedies[0]}")
    series = family(choices).outcomes(series, choices.target)
    y = terms.target_ahead(choices, calendar.target_code, series, rows)
    levels = calendar.raw[choices.target].to_numpy()
    name = terms.target_name(choices)
    return Target(levels, series, calendar.target_code, y, name, rows.later(horizon), from_start, wanted)


def next_origin(choices: Choices, target: Target) -> int:
    """The position from which the first unobserved target is forecast."""
    origin = int(np.flatnonzero(~np.isnan(target.series))[-1]) + (choices.horizon == 0)
    if origin == len(target.series):
        raise BmtError(
            "At horizon 0 a forecast needs a last row with predictors but no target yet, and the data has none. "
            "Set a horizon of 1 or more."
        )
    return origin


def controls(choices: Choices, calendar: Calendar, target: Target) -> Terms:
    sources = terms.control_lags(choices)
    columns = {name: calendar.rows.lag(calendar.transformed[of].to_numpy(), lag) for name, (of, lag) in sources.items()}
    frame = pd.DataFrame(
        columns | dict(terms.deterministic(choices, target.code, calendar.rows, target.dates)),
        calendar.rows.index,
        dtype=float,
    )
    return Terms(frame.columns, frame.to_numpy(), sources)


def sparse_rule(choices: Choices) -> str:
    return f"missing in {100 * choices.missing_limit:g}% or more of the rows" if choices.missing_limit else "has gaps"


def without_sparse(shortlist: Shortlist, choices: Choices, calendar: Calendar, target: Target) -> Shortlist:
    observed = target.wanted & ~np.isnan(target.series)
    share = calendar.for_candidates.isna()[observed].mean()
    sparse = set(share.index[(share > 0) & (share >= choices.missing_limit)])
    try:
        return shortlist.without(sparse_rule(choices), sparse.__contains__)
    except BmtError as error:
        dates = calendar.rows.index[observed]
        raise GapsError(
            f"{error} The target runs from {span(dates)}." if calendar.rows.kind.dated else str(error)
        ) from None


def without_unpublished(shortlist: Shortlist, choices: Choices, calendar: Calendar, origin: int) -> Shortlist:
    latest = calendar.for_candidates.iloc[max(origin - choices.candidate_lags, 0) : origin + 1]
    late = set(latest.columns[latest.isna().any()]).intersection(shortlist.names)
    if choices.fill_gaps and len(late) <= MOST_FILLED * len(shortlist.names):
        return shortlist
    return shortlist.without("not yet published", late.__contains__)


def candidates(
    choices: Choices, calendar: Calendar, shortlist: Shortlist, controls: Terms, first_lag: int = 0
) -> tuple[Terms, list[str]]:
    """The shortlist's series with their lags, and the names of those left out for being controls already."""
    lags = range(first_lag, first_lag + choices.candidate_lags + 1)
    values = calendar.for_candidates[shortlist.names].to_numpy(dtype=float)
    if choices.find_breaks and len(values) ** 2 > MOST_CANDIDATE_CELLS:
        raise BmtError(f"A step from each of {len(values):,} dates is too many. Search for breaks in a shorter sample.")
    if values.size * len(lags) > MOST_CANDIDATE_CELLS:
        raise BmtError(f"With lags, the candidates would fill more than {MOST_CANDIDATE_CELLS:,} cells. Use fewer.")
    sources = [(name, lag) for lag in lags for name in shortlist.names]
    labels = [terms.dated_name(name, lag) if lag else name for name, lag in sources]
    names = pd.Index(labels, dtype=str)
    taken = set(controls.sources.values())
    new = np.array([source not in taken for source in sources], dtype=bool)
    columns = np.hstack([calendar.rows.lag(values, lag) for lag in lags])[:, new]
    return Terms(names[new], columns, dict(zip(labels, sources, strict=True))), names[~new].tolist()


def with_dummies(
    terms: Terms, categories: Mapping[str, Mapping[float, str]], rows: np.ndarray, *, every: bool
) -> Terms:
    """A category's codes give way to a dummy for each level that these rows have.

    The first level is the base and has none, unless `every` is set and there are more than two.
    """
    coded = {name: source for name, source in terms.sources.items() if source[0] in categories and name in terms.names}
    if not coded:
        return terms
    columns = {}
    sources = dict(terms.sources)
    for name, values in zip(terms.names, terms.values.T, strict=True):
        if name not in coded:
            columns[name] = values
            continue
        levels = np.unique(values[rows][~np.isnan(values[rows])])
        for level in levels if every and len(levels) > 2 else levels[1:]:
            dummy = f"{name}: {categories[coded[name][0]].get(level, level)}"
            dummy += f" ({level:g})" if dummy in columns else ""  # two codes can share a label
            columns[dummy] = np.where(np.isnan(values), np.nan, values == level)
            sources[dummy] = coded[name]
    frame = pd.DataFrame(columns, range(len(terms.values)), dtype=float)
    return Terms(frame.columns, frame.to_numpy(), sources)


def with_interactions(terms: Terms) -> Terms:
    """Squares and pairwise products, but none that only repeats a dummy or is always zero."""
    count = len(terms.names)
    if not count:
        return terms
    if len(terms.values) * count * (count + 3) / 2 > MOST_CANDIDATE_CELLS:
        raise BmtError(
            f"With their squares and products, {count:,} candidates would fill more than {MOST_CANDIDATE_CELLS:,} "
            "cells. Use fewer."
        )
    first, second = np.triu_indices(count)
    values = terms.values
    sources = pd.factorize(pd.Series([terms.sources[name] for name in terms.names]))[0]
    two_valued = pd.DataFrame(values).nunique().to_numpy() <= 2
    kept = (sources[first] != sources[second]) | ~two_valued[first]
    first = first[kept]
    second = second[kept]
    names = [f"{a}²" if a == b else f"{a} × {b}" for a, b in zip(terms.names[first], terms.names[second], strict=True)]
    new = ~pd.Index(names).isin(terms.names)
    products = values[:, first[new]] * values[:, second[new]]
    factors = dict(
        zip(pd.Index(names)[new], zip(terms.names[first[new]], terms.names[second[new]], strict=True), strict=True)
    )
    return Terms(terms.names.append(pd.Index(names)[new]), np.hstack([values, products]), terms.sources, factors)

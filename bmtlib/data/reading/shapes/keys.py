"""Where dates repeat, find the columns that tell the rows apart, and put each series in a column of its own."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from bmtlib.data import limits
from bmtlib.data.column_kinds import ID_NAME
from bmtlib.data.reading.options import Options, several
from bmtlib.data.reading.series.categories import is_flag, texts_of
from bmtlib.data.reading.tables.layout import RawTable
from bmtlib.data.reading.tables.names import distinct, filled_forward
from bmtlib.data.rows import panel_index
from bmtlib.errors import BmtError, listing

UNIT_NAME = re.compile(
    r"(?:countr|geo|location|ref.?area|econom|state|region|province|county|city|firm|compan|ticker|entit|iso|wbcode).*",
    re.IGNORECASE,
)
VALUE_NAME = re.compile(r"(?:obs.?)?values?|observation|valor|valeur|wert", re.IGNORECASE)

Keys = dict[str, pd.Categorical]


def candidate_keys(table: RawTable, rows: np.ndarray, taken: list[int], dates: np.ndarray, asked: list[str]) -> Keys:
    """Columns of words, and columns of whole numbers that behave like ids."""
    grid = table.grid
    found = {}
    numbers = grid.is_number[rows].sum(axis=0)
    text = grid.is_text[rows].sum(axis=0)
    for column in np.setdiff1d(np.flatnonzero(numbers + text), taken).tolist():
        name = table.names[column]
        if name in asked:
            usable = True
        elif text[column] > numbers[column] or (text[column] and UNIT_NAME.fullmatch(name)):
            usable = not is_flag(name) and 2 * grid.is_date[rows, column].sum() < len(rows)
        else:
            labelled = name in grid.value_labels or bool(ID_NAME.fullmatch(name) or UNIT_NAME.fullmatch(name))
            usable = not VALUE_NAME.fullmatch(name) and _counts_units(grid.values[rows, column], dates, labelled)
        if usable:
            found[name] = _carried_down(texts_of(table, column, rows))
    return found


def _carried_down(key: pd.Categorical) -> pd.Categorical:
    """A unit's name may be written only beside its first row, as in merged cells."""
    written = np.asarray(key != "")
    once_each = written.sum() == len(key.categories) - 1
    return as_key(filled_forward(list(key))) if written[0] and once_each and 2 * written.sum() <= len(key) else key


def _counts_units(values: np.ndarray, dates: np.ndarray, labelled: bool) -> bool:
    """Whole numbers that recur; and if nothing else marks them, in runs or once at every date."""
    if not (values % 1 == 0).all():
        return False
    kinds = len(np.unique(values))
    in_runs = np.count_nonzero(np.diff(values)) == kinds - 1
    return kinds < len(values) and (
        labelled or (2 * kinds <= len(values) and (in_runs or kinds == np.bincount(dates).max()))
    )


def choose_keys(candidates: Keys, dates: np.ndarray, asked: list[str], *, ask: bool = True) -> list[str] | None:
    """The fewest columns that leave one row for each date, starting with those asked for; None if there are none."""
    unknown = [name for name in asked if name not in candidates]
    if unknown:
        raise BmtError(f"There is no column {listing(unknown)} to use as a key. Try {listing(candidates) or 'none'}.")

    def enough(names: Iterable[str]) -> bool:
        return combined([dates, *(candidates[name].codes for name in names)]).max() + 1 == len(dates)

    if asked and enough(asked):
        return asked
    # Words come before numbers, and of two columns that say the same, such as a name and a code, the first.
    ranked = sorted(candidates, key=lambda name: all(map(_is_number, candidates[name].categories)))
    varying = {candidates[n].codes.tobytes(): n for n in reversed(ranked) if len(candidates[n].categories) > 1}
    names = [name for name in ranked if name in varying.values() and name not in asked]
    if ask and dates.any():  # a text that is new in every row, such as a remark, would make each row a series
        names = [name for name in names if len(candidates[name].categories) < len(dates)]
    if not asked:
        alone = [name for name in names if enough([name])]
        if alone:
            return [_best(alone, candidates, ask)]
    if not enough(asked + names):
        return None
    for name in reversed(names.copy()):
        if enough(other for other in asked + names if other != name):
            names.remove(name)
    return asked + names


def _best(names: list[str], candidates: Keys, ask: bool) -> str:
    def merit(name: str) -> tuple[int, bool, bool]:
        kinds = candidates[name].categories
        return -len(kinds), bool(UNIT_NAME.fullmatch(name) or ID_NAME.fullmatch(name)), not _is_number(kinds[0])

    best = [name for name in names if merit(name) == max(map(merit, names))]
    if ask and len(best) > 1:
        raise BmtError(
            f"Dates are repeated, and {listing(best)} tell the rows apart equally well but not alike. "
            f"Choose the key: key={best[0]!r} or {best[1]!r}."
        )
    return best[0]


def _is_number(cell: str) -> bool:
    return cell.lstrip("-").isdigit()


def unit_among(chosen: Keys, options: Options) -> str:
    named = (name for name in chosen if UNIT_NAME.fullmatch(name))
    return next(iter(several(options.key)), None) or next(named, next(iter(chosen)))


def as_key(cells: list[str]) -> pd.Categorical:
    codes, kinds = pd.factorize(np.array(cells, dtype=object))
    return pd.Categorical.from_codes(codes, pd.Index(kinds, dtype=object))


def combined(codes: list[np.ndarray]) -> np.ndarray:
    """One code for each combination, in the order of first appearance."""
    joint = np.zeros(len(codes[0]), dtype=int)
    for each in codes:
        joint = pd.factorize(joint * (int(each.max()) + 1) + each)[0]
    return joint


def joined(keys: Iterable[pd.Categorical], separator: str = " ") -> pd.Categorical:
    """Several keys as one."""
    keys = list(keys)
    codes = combined([key.codes for key in keys])
    firsts = np.unique(codes, return_index=True)[1]
    words = [
        separator.join(filter(None, parts)) or "(blank)" for parts in zip(*(key[firsts] for key in keys), strict=True)
    ]
    return pd.Categorical.from_codes(codes, pd.Index(distinct(words)[0], dtype=object))


def twins(key: pd.Categorical, others: Mapping[str, pd.Categorical]) -> list[str]:
    """The columns that say the same as the key in other words."""
    return [name for name, other in others.items() if np.array_equal(other.codes, key.codes)]


def descriptions(key: pd.Categorical, chosen: Keys, candidates: Keys) -> dict[str, str]:
    """For each value of the key, what its twins say: a code's name, or a name's code. Or else what it implies."""
    others = {name: other for name, other in candidates.items() if name not in chosen}
    alike = [twins(each, others) for each in chosen.values()]
    found = [others[same[0]] for same in alike if same]
    firsts = np.unique(key.codes, return_index=True)[1]
    if not found:
        implied = [other for other in others.values() if np.array_equal(other.codes[firsts][key.codes], other.codes)]
        kinds = {other.codes.tobytes(): other for other in reversed(implied) if len(other.categories) > 1}
        found = [other for other in implied if kinds.get(other.codes.tobytes()) is other][:3]
    words = [np.asarray(each[firsts]) for each in (key, *found)]
    return {name: ", ".join(filter(None, parts)) for name, *parts in zip(*words, strict=True)}


@dataclass
class Shaped:
    """What the reader of each shape gives."""

    frame: pd.DataFrame
    sentence: str  # on the shape; empty for a plain table
    notes: list[str]
    rows: np.ndarray  # of the grid, that held the data
    labels: dict[str, str] = field(default_factory=dict)
    value_labels: dict[str, dict[float, str]] = field(default_factory=dict)
    row_names: list[str] = field(default_factory=list)


def pivoted(
    values: np.ndarray, series: pd.Categorical, dates: pd.PeriodIndex, units: pd.Categorical | None = None
) -> tuple[pd.DataFrame, list[str]]:
    """Each value goes to its series, its date and its unit. Series without a number are left out, with a note."""
    rows = combined([dates.factorize()[0], *([] if units is None else [units.codes])])
    firsts = np.unique(rows, return_index=True)[1]
    known = ~np.isnan(values)
    present = np.bincount(series.codes[known], minlength=len(series.categories)) > 0
    if not present.any():
        raise BmtError("No numbers were found in the table.")
    limits.check_side_by_side(len(firsts), int(present.sum()))
    table = np.full((len(firsts), present.sum()), np.nan)
    table[rows[known], (present.cumsum() - 1)[series.codes[known]]] = values[known]
    index = dates[firsts] if units is None else panel_index(pd.Index(units[firsts], dtype=object), dates[firsts])
    notes = [] if present.all() else [f"Left out for being empty: {listing(series.categories[~present], most=20)}."]
    return pd.DataFrame(table, index, series.categories[present], copy=False), notes


def repeated(key: pd.Categorical, times: int) -> pd.Categorical:
    return pd.Categorical.from_codes(key.codes.repeat(times), key.categories)


def constant(name: str, length: int) -> pd.Categorical:
    return pd.Categorical.from_codes(np.zeros(length, dtype=int), pd.Index([name], dtype=object))

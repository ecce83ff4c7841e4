"""The reader's check on its own reading. Dates that many rows share index them only if units are followed over time."""

import re

import numpy as np
import pandas as pd

from bmtlib.data.periods import Doubt
from bmtlib.data.reading.dates.date_column import DateColumn
from bmtlib.data.reading.series.categories import texts_of
from bmtlib.data.reading.shapes import keys
from bmtlib.data.reading.tables.layout import RawTable
from bmtlib.errors import listing

FEWEST_PEOPLE = 10  # among fewer, nothing can be shown not to persist
MOSTLY = 0.8
PERSISTENT = 0.3  # a correlation with the same unit's last value
_AGE = re.compile(r"age|age_?(?:yrs|years?)|agep|agea|ridageyr", re.IGNORECASE)
_SEX = re.compile(r"sex|gender|female|male|gndr|riagendr", re.IGNORECASE)


class NotFollowed(Doubt):
    """The dates are sound, but the rows are not the same units at each."""


def not_followed(table: RawTable, dated: DateColumn, reason: str) -> NotFollowed:
    name = table.names[dated.columns[0]]
    return NotFollowed(
        f"Many rows share each {name}, and {reason}. So each row is a person or other case, and undated. If they do "
        "follow units over time, read them as a panel (shape='panel') and name the unit (key=)."
    )


def check_followed(table: RawTable, dated: DateColumn, chosen: keys.Keys) -> None:
    """Raise a Doubt unless these keys name units, or series, that are seen again."""
    units = keys.combined([key.codes for key in chosen.values()])
    if np.mean(np.bincount(units)[units] > 1) < 0.5:
        raise not_followed(table, dated, f"hardly any {listing(chosen)} is seen at two dates")
    if _may_restart(table, dated, chosen, units) and not _something_persists(table, dated, chosen, units):
        raise not_followed(table, dated, f"rows with the same {listing(chosen)} have nothing else in common")


def _may_restart(table: RawTable, dated: DateColumn, chosen: keys.Keys, units: np.ndarray) -> bool:
    """Surveys are stacked date by date, and number their people afresh. Nobody sorts them by those numbers."""
    numbered = [name for name, key in chosen.items() if all(map(str.isdigit, key.categories))]
    stacked = np.count_nonzero(np.diff(dated.index.asi8)) < dated.index.nunique()
    named = any(map(keys.UNIT_NAME.fullmatch, chosen)) or any(map(keys.VALUE_NAME.fullmatch, table.names))
    return bool(numbered) and stacked and not named and units.max() + 1 >= FEWEST_PEOPLE


def _something_persists(table: RawTable, dated: DateColumn, chosen: keys.Keys, units: np.ndarray) -> bool:
    """Age and sex decide if they are there, since a region can persist merely because each survey is sorted by it."""
    order = np.lexsort([dated.index.asi8, units])
    again = np.diff(units[order]) == 0
    earlier, later = order[:-1][again], order[1:][again]
    years = np.asarray(dated.index.year)
    others = [place for place, name in enumerate(table.names) if name not in chosen and place not in dated.columns]
    for pattern, allowed, steps in ((_AGE, 1, years[later] - years[earlier]), (_SEX, 0, 0)):
        for column in (place for place in others if pattern.fullmatch(table.names[place])):
            values = _as_numbers(table, column, dated.rows)
            changes = values[later] - values[earlier]
            known = ~np.isnan(changes)
            if known.any():
                return bool(np.mean(((np.abs(changes - steps) <= allowed) | (changes == 0))[known]) >= MOSTLY)
    for column in others:
        ranks = pd.Series(_as_numbers(table, column, dated.rows)).groupby(dated.index.asi8).rank(pct=True).to_numpy()
        pairs = pd.DataFrame({"earlier": ranks[earlier], "later": ranks[later]}).dropna()
        if pairs.corr().iat[0, 1] > max(PERSISTENT, 3.5 / max(len(pairs), 1) ** 0.5):
            return True
    return False


def _as_numbers(table: RawTable, column: int, rows: np.ndarray) -> np.ndarray:
    grid = table.grid
    if grid.is_text[rows, column].sum() <= grid.is_number[rows, column].sum():
        return grid.values[rows, column]
    return np.where(grid.is_text[rows, column], texts_of(table, column, rows).codes, np.nan)

"""A table of numbers with what is known about its series, and the checks that give a DataFrame that form."""

import contextlib
import hashlib
import json
from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field, replace
from functools import cached_property

import numpy as np
import pandas as pd

from bmtlib.data import rows
from bmtlib.data.periods import FREQUENCIES, dates_of, frequency_words, period_name, span, to_periods
from bmtlib.data.recipes import Recipe
from bmtlib.data.rows import panel_index
from bmtlib.data.transform import TRANSFORMATIONS, transform
from bmtlib.data.writing import fred_csv
from bmtlib.errors import BmtError, counted, listing
from bmtlib.row_kind import RowKind

UNGROUPED = "Ungrouped"

Categories = Mapping[str, Mapping[float, str]]


@dataclass(frozen=True, eq=False, repr=False)
class Dataset:
    """Series side by side, as `read_data` gives them or as built from your own DataFrame.

    Attributes
    ----------
    frame
        Floats, oldest row first, with a PeriodIndex when the rows are dated and a RangeIndex otherwise.
        A panel is indexed by (unit, date).
    codes
        The transformation code, 1 to 7, of each series that has one.
    labels, groups
        A description and a group, for the series that have them.
    notes
        Sentences on what was guessed, skipped or left out.
    source
        A short name for people.
    categories
        For each series that holds codes rather than amounts, the label of each code.
    row_names
        A text for each row, such as a country's name; or empty.
    nowcast
        The period for whose nowcast `join(how="latest")` aligned the series; or None.
    recipe
        The calls of `read_data` and `join` that made it, with their options, as plain data. Saved analyses keep it.

    Examples
    --------
    >>> years = pd.period_range("2020", periods=3, freq="Y")
    >>> data = Dataset(pd.DataFrame({"debt": [10, 12, 17]}, index=years), codes={"debt": 2})
    >>> data.transformed()["debt"].tolist()
    [nan, 2.0, 5.0]
    """

    frame: pd.DataFrame
    codes: Mapping[str, int] = field(default_factory=dict)
    labels: Mapping[str, str] = field(default_factory=dict)
    groups: Mapping[str, str] = field(default_factory=dict)
    notes: Sequence[str] = ()
    source: str = ""
    _: KW_ONLY
    categories: Categories = field(default_factory=dict)
    row_names: Sequence[str] = ()
    nowcast: pd.Period | None = None
    recipe: Recipe = field(default_factory=dict)

    def __post_init__(self) -> None:
        frame, order = tidy(self.frame)
        row_names = [str(name) for name in self.row_names]
        if len(row_names) not in (0, len(frame)):
            raise BmtError(f"There are {counted(len(row_names), 'row name')} for {counted(len(frame), 'row')}.")
        names = set(frame.columns.tolist())
        tidied = {
            "frame": frame,
            "codes": checked_codes(self.codes, names),
            "labels": {str(name): str(text) for name, text in self.labels.items() if text and str(name) in names},
            "groups": {str(name): str(text) for name, text in self.groups.items() if text and str(name) in names},
            "notes": (self.notes,) if isinstance(self.notes, str) else tuple(self.notes),
            "categories": checked_categories(self.categories, frame),
            "row_names": tuple(row_names[row] for row in order) if row_names else (),
            "nowcast": checked_nowcast(self.nowcast, frame.index),
        }
        for name, value in tidied.items():
            object.__setattr__(self, name, value)

    def __repr__(self) -> str:
        return f"<Dataset {self.source + ': ' if self.source else ''}{describe(self)}>"

    @property
    def kind(self) -> RowKind:
        """Whether the rows are undated, one time series or a panel."""
        return RowKind.of(self.frame.index)

    @property
    def dated(self) -> bool:
        """True of one time series, and of a panel."""
        return self.kind.dated

    @cached_property
    def units(self) -> tuple[str, ...]:
        """A panel's units; empty for other data."""
        return rows.units_of(self.frame.index)

    @cached_property
    def unpublished(self) -> tuple[str, ...]:
        """The series with no value yet for the period to be nowcast; empty unless the data is aligned for one."""
        if self.nowcast is None:
            return ()
        return tuple(self.frame.columns[self.frame.reindex([self.nowcast]).isna().to_numpy()[0]])

    def only(self, unit: str) -> "Dataset":
        """One unit of a panel, as plain time series.

        Parameters
        ----------
        unit
            One of `units`.

        Returns
        -------
        Dataset
        """
        self._need_panel()
        unit = str(unit)
        if unit not in self.units:
            raise BmtError(f"The panel has no unit {unit!r}. Its units are {listing(self.units, most=10)}.")
        rows = np.flatnonzero(self.frame.index.get_level_values(0) == unit).tolist()
        return replace(
            self,
            frame=self.frame.iloc[rows].droplevel(0),
            notes=(*self.notes, f"Of the panel's {counted(len(self.units), 'unit')}, only {unit} was kept."),
            source=f"{self.source or 'Panel'} ({unit})",
            row_names=[self.row_names[row] for row in rows] if self.row_names else (),
            recipe={},
        )

    def side_by_side(self) -> "Dataset":
        """A panel as plain time series, named like "gdp USA" and grouped by the series that they come from.

        Returns
        -------
        Dataset
        """
        self._need_panel()
        frame, series = rows.side_by_side(self.frame)
        return Dataset(
            frame,
            {new: self.codes[name] for new, name in series.items() if name in self.codes},
            {new: self.label(name) for new, name in series.items()},
            series,
            (*self.notes, f"The panel's {counted(len(self.units), 'unit')} were put side by side."),
            f"{self.source or 'Panel'} (side by side)",
            categories={new: self.categories[name] for new, name in series.items() if name in self.categories},
        )

    def _need_panel(self) -> None:
        if not self.units:
            raise BmtError("The data is not a panel, so it has no units.")

    def label(self, name: str) -> str:
        """Look up the description of a series.

        Parameters
        ----------
        name
            The series' name.

        Returns
        -------
        str
            Empty if it has none.
        """
        return self.labels.get(name, "")

    def group(self, name: str) -> str:
        """Look up the group of a series.

        Parameters
        ----------
        name
            The series' name.

        Returns
        -------
        str
            "Ungrouped" if it has none.
        """
        return self.groups.get(name, UNGROUPED)

    def transformed(self, codes: Mapping[str, int] | None = None) -> pd.DataFrame:
        """Apply each series' transformation code.

        Parameters
        ----------
        codes
            Codes from 1 to 7, in place of those of the series that they name.

        Returns
        -------
        pandas.DataFrame
            Of the same shape as `frame`.
        """
        changes = checked_codes(codes, set(self.frame.columns.tolist())) if codes else {}
        return transform(self.frame, {**self.codes, **changes})

    @cached_property
    def checksum(self) -> str:
        """SHA-256 of the names, dates, values and codes, and of any units and categories."""
        index = dates_of(self.frame.index)
        values = self.frame.to_numpy()
        dates = [index.freqstr, index.asi8.tolist()] if self.dated else len(index)
        about = [self.frame.columns.tolist(), dates, sorted(self.codes.items())]
        if self.units or self.categories:  # other data keeps the checksum that saved analyses know it by
            about += [self.units, rows.unit_numbers(self.frame.index).tolist(), self.categories]
        digest = hashlib.sha256(json.dumps(about).encode())
        digest.update(np.where(np.isnan(values), np.nan, values).astype("<f8").tobytes())  # NaN has many bit patterns
        return digest.hexdigest()

    def to_csv(self) -> bytes:
        """A file in FRED's layout that `read_data` turns back into this data, but for its notes and source.

        Returns
        -------
        bytes
        """
        return fred_csv(self.frame, self.codes, self.labels, self.groups, self.categories, self.row_names, self.nowcast)


def describe(data: Dataset) -> str:
    """The size, frequency and dates in a few words."""
    rows, columns = data.frame.shape
    index = data.frame.index
    if not data.dated:
        return f"{columns:,} series, {counted(rows, 'undated row')}"
    units = f" for {counted(len(data.units), 'unit')}" if data.units else ""
    return f"{columns:,} series{units}, {counted(rows, frequency_words(index) + ' row')}, {span(index)}"


def tidy(frame: pd.DataFrame) -> tuple[pd.DataFrame, np.ndarray]:
    """A copy in floats with its rows in order, and the place that each row had."""
    if isinstance(frame, pd.Series):
        frame = frame.to_frame()
    if not isinstance(frame, pd.DataFrame):
        raise BmtError(f"A Dataset is built from a pandas DataFrame, not from a {type(frame).__name__}.")
    if frame.empty:
        raise BmtError(f"The data has {counted(len(frame), 'row')} and {counted(frame.shape[1], 'column')}.")
    names = pd.Index([str(name) for name in frame.columns.tolist()])
    if names.has_duplicates:
        raise BmtError(f"More than one series is named {listing(names[names.duplicated()].unique())}. Rename them.")
    values = _floats(frame)
    index = _rows(frame.index)
    order = np.lexsort(index.codes[::-1]) if isinstance(index, pd.MultiIndex) else index.argsort()
    if (np.diff(order) < 0).any():
        values = values[order]
        index = index[order]
    return pd.DataFrame(values, index=index, columns=names, copy=False), order


def _floats(frame: pd.DataFrame) -> np.ndarray:
    wrong = [
        name
        for place, (name, kind) in enumerate(frame.dtypes.items())
        if kind.kind not in "fiub" and not _holds_numbers(frame.iloc[:, place])
    ]
    if wrong:
        raise BmtError(
            f"Every series must hold numbers, but not {listing(wrong)}. Put dates in the index and leave text out."
        )
    values = frame.to_numpy(dtype=float, na_value=np.nan, copy=True)
    infinite = np.isinf(values).any(axis=0)
    if infinite.any():
        raise BmtError(f"There are infinite values in {listing(frame.columns[infinite])}. Make them missing.")
    return values


def _holds_numbers(column: pd.Series) -> bool:
    kinds = {"floating", "integer", "mixed-integer-float", "decimal", "boolean", "empty"}
    return pd.api.types.infer_dtype(column) in kinds


def _rows(index: pd.Index) -> pd.Index:
    index = _panel(index) if isinstance(index, pd.MultiIndex) else _dates(index)
    if index.has_duplicates:
        raise BmtError(
            f"Dates are repeated ({listing(map(period_name, index[index.duplicated()].unique()), most=3)}). "
            "Keep one row for each date; a panel is indexed by (unit, date)."
        )
    return index


def _panel(index: pd.MultiIndex) -> pd.MultiIndex:
    dates = _dates(index.get_level_values(-1))
    if index.nlevels != 2 or not isinstance(dates, pd.PeriodIndex):
        raise BmtError(
            "The index has several levels, but a panel has two: the unit, then dates or periods. "
            "Set it so, or drop it to have undated rows."
        )
    units = index.get_level_values(0)
    if units.hasnans:
        raise BmtError(f"Row {units.isna().argmax() + 1} has no unit. Give it one or remove it.")
    return panel_index(units, dates)


def _dates(index: pd.Index) -> pd.Index:
    if index.inferred_type in ("date", "datetime"):
        index = pd.to_datetime(index)
    if not isinstance(index, pd.DatetimeIndex | pd.PeriodIndex):
        return pd.RangeIndex(len(index))
    if index.hasnans:
        raise BmtError(f"Row {index.isna().argmax() + 1} has no date. Give it one or remove it.")
    if isinstance(index, pd.DatetimeIndex):
        index = to_periods(index)
    frequency = index.freqstr.partition("-")[0]
    if frequency not in FREQUENCIES:
        raise BmtError(f"The rows have frequency {index.freqstr}; it must be one of {listing(FREQUENCIES.values())}.")
    if frequency in "YQ":
        index = index.asfreq(frequency)  # a fiscal period goes by the calendar period in which it ends
    return index.rename(None)


def checked_codes(codes: Mapping[str, int], names: set[str]) -> dict[str, int]:
    unknown = [name for name in codes if str(name) not in names]
    if unknown:
        raise BmtError(f"A transformation is given for {listing(unknown)}, but the data has no such series.")
    for name, code in codes.items():
        if code not in TRANSFORMATIONS:
            raise BmtError(f"{name} has transformation code {code!r}. A code is a whole number from 1 to 7.")
    return {str(name): int(code) for name, code in codes.items()}


def checked_nowcast(period: pd.Period | str | None, index: pd.Index) -> pd.Period | None:
    if period is None:
        return None
    if isinstance(index, pd.PeriodIndex):
        with contextlib.suppress(ValueError, TypeError):
            found = pd.Period(period, index.freq)
            if isinstance(found, pd.Period):
                return found
    raise BmtError(f"nowcast is {period!r}. It must be a date, and the rows one time series.")


def checked_categories(categories: Categories, frame: pd.DataFrame) -> dict[str, dict[float, str]]:
    """In the order of the columns and of the codes, with whole codes as integers."""
    given = {str(name): labels for name, labels in categories.items()}
    unknown = [name for name in given if name not in frame]
    if unknown:
        raise BmtError(f"Categories are given for {listing(unknown)}, but the data has no such series.")
    checked = {}
    for name in frame.columns[frame.columns.isin(list(given))]:
        unlabelled = sorted(set(frame[name].dropna().unique().tolist()) - set(given[name]))
        if unlabelled:
            raise BmtError(f"{name} is a category, but has no label for {listing(f'{n:g}' for n in unlabelled)}.")
        codes = sorted(map(float, given[name]))
        checked[name] = {int(code) if code.is_integer() else code: str(given[name][code]) for code in codes}
    return {name: labels for name, labels in checked.items() if labels}

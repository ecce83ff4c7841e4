"""A table of numbers, with what is known about its series."""

import hashlib
import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pandas as pd

from bmtlib.data.periods import FREQUENCIES, frequency_of, span, to_periods
from bmtlib.data.transform import TRANSFORMATIONS, transform
from bmtlib.data.writing import fred_csv
from bmtlib.errors import BmtError, counted, listing

UNGROUPED = "Ungrouped"


@dataclass(frozen=True, eq=False, repr=False)
class Dataset:
    """Series side by side, as `read_data` gives them or as built from your own DataFrame.

    Attributes
    ----------
    frame
        Floats, oldest row first, with a PeriodIndex when the rows are dated and a RangeIndex otherwise.
    codes
        The transformation code, 1 to 7, of each series that has one.
    labels, groups
        A description and a group, for the series that have them.
    notes
        Sentences on what was guessed, skipped or left out.
    source
        A short name for people.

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

    def __post_init__(self) -> None:
        frame = _tidy(self.frame)
        names = set(frame.columns.tolist())
        tidied = {
            "frame": frame,
            "codes": _checked_codes(self.codes, names),
            "labels": {str(name): str(text) for name, text in self.labels.items() if text and str(name) in names},
            "groups": {str(name): str(text) for name, text in self.groups.items() if text and str(name) in names},
            "notes": (self.notes,) if isinstance(self.notes, str) else tuple(self.notes),
        }
        for name, value in tidied.items():
            object.__setattr__(self, name, value)

    def __repr__(self) -> str:
        return f"<Dataset {self.source + ': ' if self.source else ''}{describe(self)}>"

    @property
    def dated(self) -> bool:
        return isinstance(self.frame.index, pd.PeriodIndex)

    def label(self, name: str) -> str:
        return self.labels.get(name, "")

    def group(self, name: str) -> str:
        return self.groups.get(name, UNGROUPED)

    def transformed(self, codes: Mapping[str, int] | None = None) -> pd.DataFrame:
        """The frame after each series' code. `codes` replaces the codes of the series that it names."""
        changes = _checked_codes(codes, set(self.frame.columns.tolist())) if codes else {}
        return transform(self.frame, {**self.codes, **changes})

    @cached_property
    def checksum(self) -> str:
        """SHA-256 of the names, dates, values and codes."""
        index, values = self.frame.index, self.frame.to_numpy()
        dates = [index.freqstr, index.asi8.tolist()] if self.dated else len(index)
        digest = hashlib.sha256(json.dumps([self.frame.columns.tolist(), dates, sorted(self.codes.items())]).encode())
        digest.update(np.where(np.isnan(values), np.nan, values).astype("<f8").tobytes())  # NaN has many bit patterns
        return digest.hexdigest()

    def to_csv(self) -> bytes:
        """A file in FRED's layout that `read_data` turns back into these values, dates, codes, labels and groups."""
        return fred_csv(self.frame, self.codes, self.labels, self.groups)


def describe(data: Dataset) -> str:
    """The size, frequency and dates in a few words."""
    rows, columns = data.frame.shape
    frequency = frequency_of(data.frame.index)
    if frequency is None:
        return f"{columns:,} series, {counted(rows, 'undated row')}"
    return f"{columns:,} series, {counted(rows, FREQUENCIES[frequency] + ' row')}, {span(data.frame.index)}"


def _tidy(frame: pd.DataFrame) -> pd.DataFrame:
    if isinstance(frame, pd.Series):
        frame = frame.to_frame()
    if not isinstance(frame, pd.DataFrame):
        raise BmtError(f"A Dataset is built from a pandas DataFrame, not from a {type(frame).__name__}.")
    if frame.empty:
        raise BmtError(f"The data has {counted(len(frame), 'row')} and {counted(frame.shape[1], 'column')}.")
    names = pd.Index([str(name) for name in frame.columns.tolist()])
    if names.has_duplicates:
        raise BmtError(f"More than one series is named {listing(names[names.duplicated()].unique())}. Rename them.")
    tidy = pd.DataFrame(_floats(frame), index=_rows(frame.index), columns=names, copy=False)
    return tidy if tidy.index.is_monotonic_increasing else tidy.sort_index()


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
    if (infinite := np.isinf(values).any(axis=0)).any():
        raise BmtError(f"There are infinite values in {listing(frame.columns[infinite])}. Make them missing.")
    return values


def _holds_numbers(column: pd.Series) -> bool:
    kinds = {"floating", "integer", "mixed-integer-float", "decimal", "boolean", "empty"}
    return pd.api.types.infer_dtype(column) in kinds


def _rows(index: pd.Index) -> pd.Index:
    if isinstance(index, pd.MultiIndex):
        raise BmtError("The index has several levels, as in a panel. Unstack it, or drop it to have undated rows.")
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
    if index.has_duplicates:
        raise BmtError(
            f"Dates are repeated ({listing(index[index.duplicated()].unique(), most=3)}), as in a panel. "
            "Keep one row for each date, with a column for each unit."
        )
    return index.rename(None)


def _checked_codes(codes: Mapping[str, int], names: set[str]) -> dict[str, int]:
    if unknown := [name for name in codes if str(name) not in names]:
        raise BmtError(f"A transformation is given for {listing(unknown)}, but the data has no such series.")
    for name, code in codes.items():
        if code not in TRANSFORMATIONS:
            raise BmtError(f"{name} has transformation code {code!r}. A code is a whole number from 1 to 7.")
    return {str(name): int(code) for name, code in codes.items()}

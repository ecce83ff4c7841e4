"""A table of numbers, with what is known about its series."""

import hashlib
import json
from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field, replace
from functools import cached_property

import numpy as np
import pandas as pd

from bmtlib.data import panel
from bmtlib.data.periods import dates_of, frequency_words, span
from bmtlib.data.recipes import Recipe
from bmtlib.data.tidying import Categories, checked_categories, checked_codes, checked_nowcast, tidy
from bmtlib.data.transform import transform
from bmtlib.data.writing import fred_csv
from bmtlib.errors import BmtError, counted, listing
from bmtlib.row_kind import RowKind

UNGROUPED = "Ungrouped"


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
        return panel.units_of(self.frame.index)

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
        frame, series = panel.side_by_side(self.frame)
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
            about += [self.units, panel.unit_numbers(self.frame.index).tolist(), self.categories]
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

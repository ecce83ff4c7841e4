"""A file's cells before any of them has a meaning. Every format is read into this."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from bmtlib.data.reading.cells import date_formats, numbers
from bmtlib.data.reading.cells.date_formats import LOOKS_LIKE_DATE
from bmtlib.errors import listing

TEXT = pa.large_string()


@dataclass(eq=False)
class Grid:
    """The cells' texts, row after row, in one Arrow array: a test of all of them is one call, whatever the shape.

    A cell that is stored as a number needs no text, and in a large file has none.
    """

    cells: pa.Array
    width: int
    stored: np.ndarray | None = None  # the cells that are already known as numbers; NaN elsewhere
    places: np.ndarray | None = None  # where each of `cells` lies, counting row after row; None if they are all there
    named: bool = False  # the format says that the first row holds the names
    labels: dict[str, str] = field(default_factory=dict)
    value_labels: dict[str, dict[float, str]] = field(default_factory=dict)
    delimiter: str = ""
    encoding_guessed: bool = False
    lengths: np.ndarray | None = None  # the cells in each row of a text file, before padding
    sheets: Sequence[str] = ()
    notes: list[str] = field(default_factory=list)

    @property
    def height(self) -> int:
        return len(self.cells) // self.width if self.stored is None else len(self.stored)

    def row(self, row: int | np.integer) -> list[str]:
        """A row's cells, untrimmed."""
        return self._take(self.cells, row * self.width + np.arange(self.width))

    def column(self, column: int | np.integer, rows: np.ndarray, *, trimmed: bool = True) -> list[str]:
        return self._take(self._trimmed if trimmed else self.cells, rows * self.width + column)

    def cell(self, row: int | np.integer, column: int | np.integer) -> str:
        return self.column(column, np.array([row]))[0]

    def first_cell(self, row: int | np.integer) -> str:
        return self.cell(row, self.filled[row].argmax())

    @cached_property
    def filled(self) -> np.ndarray:
        written = self._shaped(pc.not_equal(self._trimmed, ""))
        return written if self.stored is None else written | ~np.isnan(self.stored)

    @cached_property
    def readings(self) -> tuple[np.ndarray, np.ndarray]:
        """Each cell's value if the decimal mark is a point, and if it is a comma. NaN where it has none.

        They are one and the same array when the mark makes no difference.
        """
        if self.stored is None:
            point, comma = numbers.readings(self._trimmed)
            return point.reshape(-1, self.width), comma.reshape(-1, self.width)
        written = np.isnan(self.stored) & self.filled
        point, comma = numbers.readings(self._among(written))
        with_point = _overlaid(self.stored, written, point)
        same = np.array_equal(point, comma, equal_nan=True)
        return with_point, with_point if same else _overlaid(self.stored, written, comma)

    @cached_property
    def values(self) -> np.ndarray:
        """Each cell's value, by the decimal mark that most of its column, or else of the grid, can be read with."""
        point, comma = self.readings
        if point is comma:
            return point
        for_comma = np.isnan(point).sum(axis=0) - np.isnan(comma).sum(axis=0)
        by_comma = np.where(for_comma == 0, for_comma.sum() > 0, for_comma > 0)
        return np.where(np.isnan(point) | (by_comma & ~np.isnan(comma)), comma, point)

    @cached_property
    def is_number(self) -> np.ndarray:
        point, comma = self.readings
        return ~(np.isnan(point) & np.isnan(comma))

    @cached_property
    def is_text(self) -> np.ndarray:
        """Neither a number nor a mark for a missing one. A written date is text."""
        other = self.filled & ~self.is_number
        other[other] = ~numbers.is_missing(self._among(other))
        return other

    @cached_property
    def is_date(self) -> np.ndarray:
        dates = self.matches(LOOKS_LIKE_DATE, among=self.is_text)
        foreign = self.is_text & ~dates
        for pattern in (r"(?:1[6-9]|20)\d\d|[-/ ]\d\d$", date_formats.MAY_BE_DATE):  # the first is quick
            foreign = self.matches(pattern, among=foreign)
            if not foreign.any() or foreign.sum(axis=0).max() < 3:  # fewer in a column are titles and notes
                return dates
        cells = self._among(foreign)
        known = date_formats.translated_dates(cells.unique().to_pylist())
        dates[foreign] = pc.is_in(cells, pa.array(list(known), TEXT))
        return dates

    @cached_property
    def is_dash(self) -> np.ndarray:
        return self._shaped(pc.is_in(self._trimmed, pa.array(numbers.DASHES, TEXT)))

    def matches(self, pattern: str, among: np.ndarray) -> np.ndarray:
        """Cells without a text never match."""
        chosen = self._flat(among)
        if not chosen.any():  # compiling a pattern takes longer than reading a small file
            return np.zeros_like(among)
        found = np.zeros_like(chosen)
        found[chosen] = pc.match_substring_regex(self._trimmed.filter(chosen), pattern, ignore_case=True)
        return self._shaped(found)

    @cached_property
    def _trimmed(self) -> pa.Array:
        return pc.utf8_trim(pc.utf8_trim_whitespace(self.cells), "\u200b\ufeff\x00")

    def _among(self, mask: np.ndarray) -> pa.Array:
        return self._trimmed.filter(self._flat(mask))

    def _flat(self, mask: np.ndarray) -> np.ndarray:
        return mask.ravel() if self.places is None else mask.ravel()[self.places]

    def _shaped(self, marks: pa.Array | np.ndarray) -> np.ndarray:
        if self.places is None:
            return np.asarray(marks).reshape(-1, self.width)
        mask = np.zeros(self.height * self.width, dtype=bool)
        mask[self.places] = marks
        return mask.reshape(-1, self.width)

    def _take(self, texts: pa.Array, wanted: np.ndarray) -> list[str]:
        if self.places is None or self.stored is None:
            return texts.take(wanted).to_pylist()
        nearest = np.searchsorted(self.places, wanted).clip(max=len(self.places) - 1)
        cells = texts.take(nearest).to_pylist()
        without = np.flatnonzero(self.places[nearest] != wanted)
        for place, value in zip(without, self.stored.flat[wanted[without]].tolist(), strict=True):
            cells[place] = number_text(value)
        return cells


def _overlaid(stored: np.ndarray, written: np.ndarray, values: np.ndarray) -> np.ndarray:
    if np.isnan(values).all():
        return stored
    both = stored.copy()
    both[written] = values
    return both


def from_columns(stored: np.ndarray, texts: Sequence[tuple[np.ndarray, pa.Array]]) -> Grid:
    """A grid of numbers, with texts at some places."""
    places = np.concatenate([where for where, _ in texts])
    order = places.argsort()
    cells = pa.concat_arrays([cells for _, cells in texts]).take(order)
    return Grid(cells, stored.shape[1], stored, places[order])


def number_text(value: float) -> str:
    return repr(value).removesuffix(".0") if value == value else ""


def column_letters(column: int) -> str:
    """A column's letters in a spreadsheet.

    >>> column_letters(0), column_letters(27)
    ('A', 'AB')
    """
    return (column_letters(column // 26 - 1) if column >= 26 else "") + chr(ord("A") + column % 26)


def quoted(cell: str, most: int = 40) -> str:
    return repr(cell if len(cell) <= most else cell[:most] + "…")


def numbered_rows(rows: np.ndarray) -> str:
    return f"{'rows' if len(rows) > 1 else 'row'} {listing(rows + 1)}"


def one_line(cell: str) -> str:
    return " ".join(cell.replace("\u200b", "").split())

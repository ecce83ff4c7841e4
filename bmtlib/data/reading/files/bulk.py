"""A quick way through the body of a large text file, whose columns of plain numbers never become texts."""

import re
from collections.abc import Callable

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import csv

from bmtlib.data import limits
from bmtlib.data.reading.cells.grid import TEXT, Grid, from_columns
from bmtlib.data.reading.cells.numbers import DASHES, MISSING

SMALLEST = 2**20  # bytes
EDGE = 100  # lines at each end, where titles and notes may be, which are left to the careful reader
_MISSING = ["", "NaN", *MISSING, *map(str.upper, MISSING)]


def read_bulk(raw: bytes, delimiter: str, split: Callable[[str, str], Grid]) -> Grid | None:
    """The same grid as `split` would give of the whole; or None if the body is not regular enough to be sure."""
    start = 0
    stop = len(raw)
    for _ in range(EDGE):
        start = raw.find(b"\n", start) + 1
        stop = raw.rfind(b"\n", 0, max(stop - 1, 0)) + 1
        if not 0 < start < stop:
            return None
    try:
        head = split(raw[:start].decode("utf-8-sig"), delimiter)
        tail = split(raw[stop:].decode(), delimiter)
    except ValueError:  # not UTF-8, or cut inside quotation marks
        return None
    columns, decimal = _plain_columns(head)
    if head.width != tail.width or not len(columns):
        return None
    lines = raw.count(b"\n", start, stop)
    limits.check_shape(head.height + lines + tail.height, head.width)
    stored = np.full((head.height + lines + tail.height, head.width), np.nan)
    body = pa.py_buffer(raw).slice(start, stop - start)
    marks = _marks_for_nothing(head, tail)
    texts = _read_body(body, stored[head.height : -tail.height], columns, delimiter, decimal, marks)
    if texts is None:
        return None
    texts = [(places + head.height * head.width, cells) for places, cells in texts]
    texts += [_edge(head, 0, stored, columns, decimal), _edge(tail, head.height + lines, stored, columns, decimal)]
    grid = from_columns(stored, texts)
    grid.delimiter = delimiter
    grid.notes = ["The decimal mark is a comma."] if decimal == "," else []
    grid.lengths = np.concatenate([head.lengths, np.full(lines, head.width), tail.lengths])
    return grid


def _plain_columns(head: Grid) -> tuple[np.ndarray, str]:
    """The columns of numbers, by the last rows of the head, and the decimal mark that those rows leave no doubt of."""
    rows = np.arange(head.height // 2, head.height)
    point, comma = (~np.isnan(reading[rows]) for reading in head.readings)
    if (point & ~comma).any() and (comma & ~point).any():
        return rows[:0], "."
    decimal = "," if (comma & ~point).any() else "."
    # With no sign of the mark, 1.234 further down would be open to doubt, unless commas part the cells.
    if not (point != comma).any() and head.delimiter != ",":
        return rows[:0], "."
    plain = head.matches(rf"^-?(?:0|[1-9]\d*)?(?:{re.escape(decimal)}\d+)?(?:e[-+]?\d+)?$", among=head.is_number)
    fits = (plain | ~(head.is_number | head.is_text))[rows].all(axis=0) & plain[rows].any(axis=0)
    # Years with a fraction are left as they are written: 1990.1 and 1990.10 may be different months.
    fits &= ~(head.matches(r"^(?:1[6-9]|20)\d\d[.,]\d\d?$", among=plain)[rows].all(axis=0))
    return np.flatnonzero(fits), decimal


def _marks_for_nothing(*edges: Grid) -> list[str]:
    """Dashes or the other marks, but never both: where both occur a dash may be zero, and its text is needed."""
    if not any(edge.is_dash.any() for edge in edges):
        return _MISSING
    others = any((edge.filled & ~edge.is_number & ~edge.is_text & ~edge.is_dash).any() for edge in edges)
    return [""] if others else ["", *DASHES]


def _read_body(
    body: pa.Buffer, stored: np.ndarray, columns: np.ndarray, delimiter: str, decimal: str, marks: list[str]
) -> list[tuple[np.ndarray, pa.Array]] | None:
    """Fill `stored`, a block at a time, and give the other columns' texts with their places."""
    width = stored.shape[1]
    others = np.setdiff1d(np.arange(width), columns)
    types = {str(n): TEXT for n in others} | {str(n): pa.float64() for n in columns}
    reading = csv.ReadOptions(column_names=list(map(str, range(width))), block_size=max(2**20, 1000 * width))
    parsing = csv.ParseOptions(delimiter=delimiter, ignore_empty_lines=False)
    converting = csv.ConvertOptions(column_types=types, null_values=marks, decimal_point=decimal)
    texts = []
    done = 0
    try:
        for batch in csv.read_csv(pa.BufferReader(body), reading, parsing, converting).to_batches():
            values = np.asarray(batch.select(columns.tolist()).to_tensor(null_to_nan=True))
            rows = done + np.arange(len(values))
            done += len(values)
            # Whether a row without numbers is data depends on marks for missing values, which are gone by now.
            if done > len(stored) or np.isinf(values).any() or (not len(others) and np.isnan(values).all(axis=1).any()):
                return None
            stored[rows[0] : done, columns] = values
            texts += [(rows * width + n, batch.column(int(n))) for n in others]
    except pa.ArrowInvalid:
        return None
    if any(pc.any(pc.match_substring_regex(cells, '^ +"')).as_py() for _, cells in texts):
        return None  # Arrow does not see quotation marks after a space
    texts = [(places, pc.utf8_ltrim(cells, " ")) for places, cells in texts]
    return texts if done == len(stored) else None


def _edge(
    edge: Grid, first_row: int, stored: np.ndarray, columns: np.ndarray, decimal: str
) -> tuple[np.ndarray, pa.Array]:
    """Store its plain numbers as the body's are. Those of the head keep their texts too, to be shown as they are."""
    values = edge.readings[decimal == ","]
    plain = edge.matches(r"^[-\d.,e+]+$", among=~np.isnan(values)) & np.isin(np.arange(edge.width), columns)
    stored[first_row : first_row + edge.height][plain] = values[plain]
    kept = np.flatnonzero(~plain.ravel() | (first_row == 0))
    return first_row * edge.width + kept, edge.cells.take(kept)

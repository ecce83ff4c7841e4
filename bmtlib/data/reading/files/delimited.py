"""Text files: their encoding, their delimiter and their cells."""

import csv
import io
import itertools
import re
from collections import Counter

import numpy as np
import pyarrow as pa

from bmtlib.data import limits
from bmtlib.data.reading.cells.grid import TEXT, Grid
from bmtlib.data.reading.files import bulk
from bmtlib.data.reading.files.encodings import decode
from bmtlib.data.reading.options import Options
from bmtlib.data.writing import DATED, UNDATED
from bmtlib.errors import BmtError

_DELIMITERS = ",;\t| "
_SAMPLED = 4_000_000  # characters
_NO_DELIMITER = "\x1f"
_END = "\x1e"  # a last line of our own, which an unclosed quotation mark would swallow
_FRED_STARTS = (f"{DATED},", f"{UNDATED},")


def read_text(raw: bytes, options: Options) -> Grid:
    as_usual = options.encoding is None and options.dash != "zero"
    if as_usual and len(raw) > bulk.SMALLEST and b"\x00" not in raw[:400]:
        start = raw[:_SAMPLED].decode("utf-8-sig", errors="replace")
        delimiter, rest = _delimiter(start)
        if rest is start and delimiter in ",;\t|":
            grid = bulk.read_bulk(raw, delimiter, _split)
            if grid:
                return grid
    text, notes = decode(raw, options.encoding)
    grid = _cells(text.lstrip("\ufeff").rstrip("\x1a\x00"))
    guessed = bool(notes)
    lines = _quoted_lines(grid, text)
    if lines:
        grid = _cells("\n".join(lines))
        notes.append("Each whole line was in quotation marks, which were taken off.")
    grid.notes += notes
    grid.encoding_guessed = guessed
    return grid


def _delimiter(text: str) -> tuple[str, str]:
    """The delimiter, and the text without any line that states it."""
    if text.startswith(_FRED_STARTS):
        return ",", text
    stated = re.match(r'"?sep=(.)"?[,;\t]*(?=[\r\n])', text, re.IGNORECASE)
    if stated:
        return stated[1], text[stated.end() :]  # the line stays, empty, so that rows keep their numbers
    _refuse_other_content(text[:4096])
    return _find_delimiter(text), text


def _cells(text: str) -> Grid:
    delimiter, text = _delimiter(text)
    if delimiter == " ":
        text = re.sub(r"(?<! ) +(?=[\r\n]|\Z)", "", text)
    else:
        limits.check_cells(text.count(delimiter) + max(text.count("\n"), text.count("\r")))
    return _split(text, delimiter)


def _quoted_lines(grid: Grid, text: str) -> list[str]:
    """The lines, if a spreadsheet took each for one cell and saved it so."""
    if '"' not in text or grid.filled[:, 1:].any():
        return []
    split = grid.matches(r"[,;\t|]", among=grid.is_text & ~grid.is_date).sum()
    return grid.column(0, np.arange(grid.height), trimmed=False) if 2 * split > grid.filled.sum() else []


def _refuse_other_content(start: str) -> None:
    if "<gretldata" in start:
        raise BmtError("The file is in gretl's own format. In gretl, export the data as CSV.")
    if re.match(r"\s*<(!doctype|html|head|body|table|\?xml)", start, re.IGNORECASE):
        raise BmtError("The file is a web page or XML, not a table. Download the data itself, or save it as CSV.")
    if re.match(r"(?:[\d ]*\d{20}[\d -]*\r?\n){2}", start):
        raise BmtError(
            "The file has fixed-width digits with nothing between the columns, so only its codebook can part them. "
            "Download the CSV or Stata extract instead."
        )
    if re.match(r'\s*(\[\s*)?\{\s*"', start):
        raise BmtError("The file is JSON, not a table. Save the data as CSV.")
    if len(re.findall(r"[\x00-\x08\x0e-\x19]", start)) > len(start) / 100:
        raise BmtError(
            "The file is not text, nor a workbook, nor a Stata, SPSS, SAS, R or Parquet file. Save it as CSV."
        )


def _find_delimiter(text: str) -> str:
    """The delimiter that leaves the most characters inside cells that are numbers or dates."""
    lines = [line[:2000] for line in text[:_SAMPLED].splitlines() if line.strip()]
    lines = lines[:20] + lines[20 :: len(lines) // 40 + 1]
    sample = "\n".join(lines)
    splits = {
        delimiter: [next(csv.reader([line], delimiter=delimiter, skipinitialspace=True)) for line in lines]
        for delimiter in _DELIMITERS
        if delimiter in sample
    }
    if not splits:
        return _NO_DELIMITER
    in_values = _characters_in_values([row for rows in splits.values() for row in rows])
    counts = dict(zip(splits, in_values.reshape(len(splits), -1), strict=True))
    best = max(splits, key=lambda delimiter: (counts[delimiter].sum(), delimiter != " "))
    if best == " ":  # spaces also pick the numbers out of titles, so they have to do better on most lines
        valued = counts[" "] > 0
        as_good = (each for each in splits if 2 * (counts[each] >= counts[" "])[valued].sum() > valued.sum())
        best = next((each for each in as_good if _usual_width(splits[each]) > 1), " ")
    width = _usual_width(splits[best])
    if width == 1 and "," in splits and counts[","].any():
        # Two columns of whole numbers pass for one with decimal commas, but then the names above them do not split.
        first = int((counts[","] > 0).argmax())
        if first and len(splits[","][first - 1]) == _usual_width(splits[","]) == 2 and ", " not in lines[first - 1]:
            return ","
    # One column of decimal commas splits well too, but its name does not.
    headings = list(itertools.compress(splits[best], counts[best] == 0))
    unsplit = width == 1 or (headings and all(len(row) < width for row in headings))
    if unsplit and _characters_in_values([[line] for line in lines]).sum() >= max(counts[best].sum(), 1):
        return _NO_DELIMITER
    return best


def _usual_width(rows: list[list[str]]) -> int:
    return Counter(map(len, rows)).most_common(1)[0][0]


def _characters_in_values(rows: list[list[str]]) -> np.ndarray:
    """For each row."""
    cells = [cell.strip() for row in rows for cell in row]
    grid = Grid(pa.array(cells, TEXT), width=1)
    lengths = np.array([len(cell.rstrip(",")) for cell in cells]) * (grid.is_number | grid.is_date).ravel()
    return np.bincount(np.repeat(np.arange(len(rows)), [len(row) for row in rows]), lengths, len(rows))


def _split(text: str, delimiter: str) -> Grid:
    lines = itertools.chain(io.StringIO(text, newline=""), [_END])
    chunks = []
    pending = []
    lengths = []
    row = []
    try:
        for row in csv.reader(lines, delimiter=delimiter, skipinitialspace=True):
            pending += row
            lengths.append(len(row))
            if len(pending) > limits.MAX_COLUMNS:  # Python's strings take ten times the room of Arrow's
                limits.check_shape(len(lengths), len(row))
                chunks.append(pa.array(pending, TEXT))
                pending = []
    except (csv.Error, ValueError) as error:
        if isinstance(error, BmtError):
            raise
        raise BmtError(
            f"Row {len(lengths) + 1} cannot be split into cells ({error}). Check its quotation marks."
        ) from None
    if row != [_END]:
        raise BmtError(f"A quotation mark opens in row {len(lengths)} and never closes. Close it or remove it.")
    counts = np.array(lengths[:-1], dtype=int)
    width = int(counts.max(initial=1))
    limits.check_shape(len(counts), width)
    cells = pa.concat_arrays([*chunks, pa.array(pending, TEXT)])[:-1]
    if (counts < width).any():
        present = (np.arange(width) < counts[:, None]).ravel()
        cells = cells.take(pa.array(np.cumsum(present) - 1, mask=~present)).fill_null("")
    return Grid(cells, width, delimiter=delimiter, lengths=counts)

"""Read a file into a Dataset, step by step: cells, blocks, orientation, header, dates, keys, values."""

import os
from collections.abc import Sequence
from os import PathLike
from pathlib import Path, PureWindowsPath
from typing import BinaryIO, Literal

import numpy as np
import pandas as pd

from bmtlib.data import limits
from bmtlib.data.dataset import Dataset
from bmtlib.data.joining.slower import slower_notes
from bmtlib.data.periods import Doubt, dates_of, frequency_of, frequency_words
from bmtlib.data.reading.cells.grid import Grid
from bmtlib.data.reading.dates.date_column import DateColumn, dated_by, dated_from_start
from bmtlib.data.reading.dates.date_row import find_date_row
from bmtlib.data.reading.dates.finding import date_columns
from bmtlib.data.reading.dates.frequencies import no_such_frequency
from bmtlib.data.reading.files.formats import read_grid
from bmtlib.data.reading.options import ROW_FREQUENCIES, MissingCodes, Options, Seen
from bmtlib.data.reading.series.categories import settle
from bmtlib.data.reading.series.missing_codes import marks_note, stated_codes, without_codes
from bmtlib.data.reading.shapes import down, fred_layout
from bmtlib.data.reading.shapes.across import read_across
from bmtlib.data.reading.shapes.by_month import read_by_month
from bmtlib.data.reading.shapes.checking import NotFollowed
from bmtlib.data.reading.shapes.keys import Shaped
from bmtlib.data.reading.tables.blocks import choose_block
from bmtlib.data.reading.tables.layout import RawTable, find_table
from bmtlib.data.rows import are_working, units_of
from bmtlib.data.transform import log_notes
from bmtlib.data.writing import DATED, UNDATED
from bmtlib.errors import BmtError, counted, listing

File = str | PathLike[str] | BinaryIO
_SHOWN_ABOVE = 3  # rows above the data, for the names


def read_data(
    file: File,
    *,
    sheet: str | int | None = None,
    header_row: int | None = None,
    date_column: str | Literal[False] | None = None,
    date_order: str | None = None,
    decimal: str | None = None,
    shape: str | None = None,
    table: str | int | None = None,
    frequency: str | None = None,
    key: str | Sequence[str] | None = None,
    missing_codes: MissingCodes = None,
    numbers: str | Sequence[str] = (),
    categories: str | Sequence[str] = (),
    start: str | None = None,
    encoding: str | None = None,
    dash: str | None = None,
) -> Dataset:
    r"""Read a CSV, text, Excel, OpenDocument, Stata, SPSS, SAS, R or Parquet file, as it was published.

    Whatever is not given is worked out from the file, and the result's `notes` say what was guessed or left out.
    Where two readings are equally good, a BmtError says which option decides.

    Parameters
    ----------
    file
        A path, or a file object opened in binary mode.
    sheet
        A sheet's name, or its position from 0. By default the first sheet that holds data.
        The data frames in an R file count as sheets.
    header_row
        The row that holds the names, counted from 1 as in a spreadsheet; 0 if there is none.
    date_column
        The name of the column of dates, or False to read the rows as undated.
    date_order
        "dmy" or "mdy", for dates such as 01/04/1990.
    decimal
        "." or ",".
    shape
        "plain", "wide" (dates across), "long" (one column of values, with keys), "panel", or "calendar" (years down,
        months or quarters across).
    table
        Where tables stand one under another: a title, or a position from 0. By default the first.
    frequency
        Where a table mixes frequencies: "Y", "H" (half-years), "Q", "M", "W" or "D". By default the finest.
    key
        The column, or columns, that tell apart the rows of one date. In a panel the first is the unit.
    missing_codes
        The numbers that stand for a missing value, such as [-99, 999]; or those of some series, such as
        {"income": [77, 99]}. An empty list keeps every number.
    numbers, categories
        Series to read as amounts though they look like categories, and the other way round.
    start
        The first date, such as "2012", "2012Q1", "2012-01" or "2012-01-31", where the file has no dates or none that
        can be read. The rows then follow one another without a gap: unit by unit if there is a `key`, or as a
        `date_column` of waves counts them.
    encoding
        A text file's encoding, such as "cp1251" or "gb18030", for when the guess is wrong.
    dash
        What a dash in place of a number means: "missing" or "zero".

    Returns
    -------
    Dataset

    Examples
    --------
    >>> import io
    >>> data = read_data(io.BytesIO(b"quarter;sales\nQ2 1990;1.250,5\nQ1 1990;980"))
    >>> data.frame["sales"].tolist()
    [980.0, 1250.5]
    >>> data.notes[0]
    'The dates come from quarter: quarterly, 1990Q1 to 1990Q2.'
    """
    options = Options(
        sheet=sheet,
        table=table,
        header_row=header_row,
        shape=shape,
        key=key,
        date_column=date_column,
        date_order=date_order,
        frequency=frequency,
        decimal=decimal,
        missing_codes=missing_codes,
        numbers=numbers,
        categories=categories,
        start=start,
        encoding=encoding,
        dash=dash,
    )
    raw, source = _contents(file)
    grid = read_grid(raw, options)
    del raw  # a large file's bytes need not outlast its cells
    return interpret(grid, source, options, Seen())


def interpret(grid: Grid, source: str, options: Options, seen: Seen) -> Dataset:
    """The grid is left as it was, so that it can be read again with other options."""
    try:
        return _interpret(grid, source, options, seen)
    except BmtError:
        raise
    except (ValueError, LookupError, ArithmeticError, TypeError) as error:
        raise BmtError(
            "The file's layout could not be worked out. Set the header row and the date column, or read the rows as "
            "undated (date_column=False)."
        ) from error


def _interpret(grid: Grid, source: str, options: Options, seen: Seen) -> Dataset:
    block, block_notes = choose_block(grid, options, seen)
    shaped, table = _shaped(grid, block, options, seen)
    _check_frequency(shaped, options, seen)

    exact = bool(table and table.corner)  # FRED's layout says what it holds, and leaves a missing value blank
    given = [] if options.missing_codes is None and exact else options.missing_codes
    stated = stated_codes(_sentences_around(grid, shaped.rows))
    shaped.frame, seen.missing_codes, missing_notes = without_codes(shaped.frame, given, stated, shaped.value_labels)
    missing_notes += marks_note(grid)
    if not exact:
        _without_days_off(shaped)
    frame = shaped.frame
    categories, category_notes = settle(frame, shaped.value_labels, options, exact=exact)
    codes, labels, groups, code_notes = fred_layout.described(table, frame) if table else ({}, {}, {}, [])
    notes = [
        *filter(None, [shaped.sentence]),
        *grid.notes,
        *block_notes,
        *(table.notes if table else ()),
        *shaped.notes,
    ]
    notes += missing_notes + category_notes + code_notes + log_notes(frame, codes)
    seen.summary = [
        shaped.sentence or "This is a plain table, with a column for each series.",
        *block_notes,
        *missing_notes,
    ]
    seen.first_row = max(seen.first_row, int(shaped.rows[0]) - _SHOWN_ABOVE)
    return Dataset(
        frame,
        codes,
        labels or shaped.labels,
        groups,
        notes + slower_notes(frame),
        source,
        categories=categories,
        row_names=shaped.row_names,
        nowcast=fred_layout.nowcast_of(table) if table else None,
        recipe={"file": source, "options": options.given()},
    )


def _shaped(grid: Grid, block: range, options: Options, seen: Seen) -> tuple[Shaped, RawTable | None]:
    """The series, whichever way they run; and the table, if its columns have names."""
    like_fred = grid.first_cell(0).lower() in (DATED, UNDATED) and options.shape is None
    across = None if like_fred else find_date_row(grid, block, options)
    if across:
        return read_across(grid, across, block, options, seen), None
    table = find_table(grid, block, options.header_row)
    seen.columns = table.names
    if options.start is not None:
        shaped = _read_rows(table, dated_from_start(table, options), block, options, seen)
        seen.keyed = True
        return shaped, table
    shared = []  # the columns of dates that turned out not to index the rows
    for column, sure in date_columns(table, options):
        seen.date_column = seen.date_column or table.names[column]
        try:
            shaped = _read_rows(table, dated_by(table, column, options, seen), block, options, seen)
        except Doubt as doubt:
            if options.date_column or options.shape or options.key:
                raise
            if sure or not isinstance(doubt, NotFollowed):
                seen.doubts.append(str(doubt))
                shared += [column] if isinstance(doubt, NotFollowed) else []
        except BmtError:
            if sure and not shared and (options.date_column or not _is_an_unknown_stamp(table, column)):
                raise
        else:
            if (sure and not shared) or _follows_units(shaped.frame):
                seen.doubts.clear()
                return shaped, table
    shaped = down.read_undated(table, options, shared) if shared else _read_rows(table, None, block, options, seen)
    del seen.doubts[1:]
    shaped.notes[:0] = seen.doubts
    return shaped, table


def _read_rows(table: RawTable, dated: DateColumn | None, block: range, options: Options, seen: Seen) -> Shaped:
    seen.keyed = bool(dated and (dated.index.has_duplicates or options.shape in ("long", "panel")))
    if table.corner and ("role" in table.about or not (dated and (dated.index.has_duplicates or options.key))):
        return fred_layout.read_fred_layout(table, dated, options)
    if dated is None:
        return down.read_undated(table, options)
    return read_by_month(table, dated, block, options, seen) or down.read_dated(table, dated, options)


def _is_an_unknown_stamp(table: RawTable, column: int) -> bool:
    """Numbers such as 111597 that many rows share, and of which many are no dates: the day of an interview, say."""
    values = table.grid.values[table.rows, column]
    if not (values >= 10_000).all() or len(np.unique(values)) > len(values) / 3:
        return False
    months = np.unique(values) // np.where(values.max() >= 10**7, 100, 1) % 100
    return bool(np.mean((months < 1) | (months > 12)) > 0.5 and values.max() > 80_000)


def _follows_units(frame: pd.DataFrame) -> bool:
    """Whether the usual unit or series is seen at several dates. Cars of several model years are not a panel."""
    return bool(frame.count().mean() >= 2 * max(len(units_of(frame.index)), 1))


def _without_days_off(shaped: Shaped) -> None:
    """Daily data may list weekends with nothing in them. Those rows go, so that Monday follows Friday."""
    frame = shaped.frame
    if frequency_of(frame.index) != "D":
        return
    days = dates_of(frame.index)
    amounts = ~frame.columns.isin(list(shaped.value_labels))
    valued = (~np.isnan(frame.to_numpy()) & amounts).any(axis=1)
    if valued.all() or 2 * valued.sum() <= len(frame):
        return
    off = ~are_working(days, days[valued])
    if off.any():
        shaped.frame = frame[~off]
        names = listing(f"{name}s" for name in days[off].unique().strftime("%A").unique())
        shaped.notes.append(
            f"Left out as days off: {counted(int(off.sum()), 'row')} of {names} without values. "
            "A lag or a difference goes back to the last working day."
        )


def _check_frequency(shaped: Shaped, options: Options, seen: Seen) -> None:
    """A frequency that was asked for where there was no choice must be the one found."""
    index = shaped.frame.index
    if options.frequency in (None, frequency_of(index), *seen.frequencies):
        return
    found = frequency_words(index) if frequency_of(index) else "undated"
    if found != ROW_FREQUENCIES[str(options.frequency)]:
        raise no_such_frequency(str(options.frequency), found)


def _sentences_around(grid: Grid, rows: np.ndarray) -> list[str]:
    """The titles and notes that might name a code."""
    found = grid.matches(r"\s.*99|99.*\s", among=grid.is_text)
    found[rows] = False
    return [grid.cell(row, column) for row, column in np.argwhere(found)[:100]]


def _contents(file: File) -> tuple[bytes, str]:
    """The bytes, and a name without the folders."""
    if isinstance(file, str | PathLike):
        path = Path(os.path.expanduser(file))  # noqa: PTH111 - Path.expanduser raises on an unknown ~user
        try:
            limits.check_bytes(path.stat().st_size)
            with path.open("rb") as opened:
                return _contents(opened)
        except OSError as error:
            raise BmtError(
                f"{file} cannot be read: {error.strerror}. Give the path of a file on this computer."
            ) from None
    if not hasattr(file, "read"):
        raise BmtError(
            f"read_data takes a path or a binary file object, not a {type(file).__name__}. "
            "Wrap bytes in io.BytesIO, and a DataFrame in Dataset."
        )
    if hasattr(file, "encoding") and not isinstance(file.read(0), bytes):
        raise BmtError("The file was opened as text. Open it in binary mode ('rb'), or give its path.")
    if hasattr(file, "seekable") and file.seekable():
        file.seek(0)  # an upload may have been read before
    chunks = []
    size = 0
    while True:
        chunk = file.read(limits.MAX_BYTES + 1)  # one chunk needs no joining
        if not chunk:
            break
        size += len(chunk)
        limits.check_bytes(size)
        chunks.append(chunk)
    name = getattr(file, "name", "")
    return b"".join(chunks), PureWindowsPath(name).name if isinstance(name, str | PathLike) else ""

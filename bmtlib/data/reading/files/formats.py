"""Tell a file's format from its first bytes, whatever its name, and read its cells."""

import bz2
import gzip
import io
import lzma
import re
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import PurePosixPath
from typing import IO

import pandas as pd
import pyarrow as pa

from bmtlib.data import limits
from bmtlib.data.reading.cells.grid import Grid
from bmtlib.data.reading.files import statistical, workbooks
from bmtlib.data.reading.files.delimited import read_text
from bmtlib.data.reading.files.frames import from_frame
from bmtlib.data.reading.options import Options
from bmtlib.errors import BmtError, listing

OF_CELLS = ("sheet", "encoding", "dash")  # a change to one of these options calls for a new grid
_NOT_DATA = {b"%PDF": "a PDF", b"\x89PNG": "a picture", b"\xff\xd8\xff": "a picture", b"GIF8": "a picture"}
_ZIP = b"PK\x03\x04"
_OLD_EXCEL = b"\xd0\xcf\x11\xe0"
_PAPERWORK = re.compile(r"metadata|readme|licen[cs]e|code_?book|dictionary|\.(?:pdf|docx?|html?)$", re.IGNORECASE)
_COMPRESSED: dict[bytes, Callable[..., IO | gzip.GzipFile]] = {
    rb"\x1f\x8b": gzip.open,
    rb"\xfd7zXZ": lzma.open,
    rb"BZh\d1AY": bz2.open,
}


def read_grid(raw: bytes, options: Options, *, packed: bool = False) -> Grid:
    """Of the options, only those in `OF_CELLS` count here."""
    sheet = options.sheet
    limits.check_bytes(len(raw), unpacked=packed)
    if not raw or raw.isspace():
        raise BmtError("The file is empty.")
    for start, kind in _NOT_DATA.items():
        if raw.startswith(start):
            raise BmtError(f"The file is {kind}, whatever its name says. Save the data as CSV or Excel.")
    if re.match(rb"MATLAB \d.\d MAT-file", raw):
        raise BmtError("The file is in MATLAB's own format. In MATLAB, save the data as CSV with writetable().")
    if re.match(rb"New MicroTSP Workfile|EViews File", raw):
        raise BmtError("The file is an EViews workfile. In EViews, save it as CSV or Excel with File > Save As.")
    with damage("archive or workbook"):
        inside, notes = _unpack(raw)
    if inside is not None:
        if packed:
            raise BmtError("The file is an archive inside an archive. Unpack it first.")
        grid = read_grid(inside, options, packed=True)
        grid.notes[:0] = notes
        return grid
    if raw.startswith((_ZIP, _OLD_EXCEL)):
        with damage("workbook"):
            return workbooks.read_workbook(raw, sheet)
    if statistical.R.match(raw):
        with damage("R file"):
            return statistical.read_r(raw, sheet)
    if sheet is not None:
        raise BmtError(f"Sheet {sheet!r} was asked for, but the file is not a workbook.")
    for mark, kind, read in (
        (rb"PAR1", "Parquet file", _parquet),
        (statistical.STATA, "Stata file", statistical.read_stata),
        (statistical.SPSS, "SPSS file", statistical.read_spss),
        (statistical.SAS, "SAS file", statistical.read_sas),
    ):
        if re.match(mark, raw):
            with damage(kind):
                return read(raw)
    return read_text(raw, options)


@contextmanager
def damage(kind: str) -> Iterator[None]:
    """Other people's parsers fail on a damaged file in any way at all; a panic in Rust is not even an Exception."""
    try:
        yield
    except (BmtError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:
        raise BmtError(f"The {kind} is damaged, cut short or locked with a password. Save it again.") from error


def _unpack(raw: bytes) -> tuple[bytes | None, list[str]]:
    """The one data file in an archive, and notes; None when it is no archive, or is a workbook."""
    for mark, opened in _COMPRESSED.items():
        if re.match(mark, raw):
            return opened(io.BytesIO(raw)).read(limits.MAX_BYTES + 1), []
    if not raw.startswith(_ZIP):
        return None, []
    with zipfile.ZipFile(io.BytesIO(raw)) as archive:
        limits.check_bytes(sum(member.file_size for member in archive.infolist()), unpacked=True)
        names = [name for name in archive.namelist() if name[-1:] != "/" and PurePosixPath(name).name[:1] != "."]
        if "xl/workbook.xml" in names:
            for name in names:
                workbooks.check_excel_extent(archive.read(name))
            return None, []
        if "mimetype" in names and b"opendocument.spreadsheet" in archive.read("mimetype"):
            workbooks.check_open_extent(archive.read("content.xml"))
            return None, []
        if "[Content_Types].xml" in names or "mimetype" in names:
            raise BmtError("The file is an office document but not a workbook. Save it as .xlsx, .ods or CSV.")
        data = names if len(names) == 1 else [name for name in names if not _PAPERWORK.search(name)]
        if len(data) != 1:
            raise BmtError(f"The archive holds {len(names)} files ({listing(names)}). Unpack it and choose one.")
        others = listing(name for name in names if name != data[0])
        return archive.read(data[0]), [f"Of the archive, {data[0]} was read, and not {others}."] if others else []


def _parquet(raw: bytes) -> Grid:
    import pyarrow.parquet as pq

    file = pq.ParquetFile(pa.BufferReader(raw))
    about = file.metadata
    limits.check_shape(about.num_rows, about.num_columns)
    limits.check_bytes(sum(about.row_group(n).total_byte_size for n in range(about.num_row_groups)), unpacked=True)
    table = file.read()
    table.validate(full=True)
    frame = table.to_pandas()
    if not isinstance(frame.index, pd.RangeIndex) or frame.index.name:
        frame = frame.reset_index(names=[name or "" for name in frame.index.names], allow_duplicates=True)
    return from_frame(frame)

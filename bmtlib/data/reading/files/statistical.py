"""The files of Stata and SPSS, which know their columns' names, types and labels."""

import io
import re
from collections.abc import Mapping
from typing import Any

import pandas as pd

from bmtlib.data import limits
from bmtlib.data.reading.cells.grid import Grid
from bmtlib.data.reading.files.frames import from_frame
from bmtlib.errors import listing
from bmtlib.process import quietly

STATA = re.compile(rb"<stata_dta>|[\x66-\x73][\x01\x02]\x01\x00")
SPSS = re.compile(rb"\$FL[23]")
_DAY_IN_MS = 86_400_000


def read_stata(raw: bytes) -> Grid:
    # pandas warns of old encodings, and then reads them.
    with quietly(), pd.read_stata(io.BytesIO(raw), iterator=True, convert_categoricals=False) as file:
        labels = file.variable_labels()
        limits.check_shape(_stata_rows(raw), len(labels))
        frame = file.read()
        sets = file.value_labels()
        # pandas has no public way to tell each column's format, or its set of value labels.
        formats = dict(zip(frame, getattr(file, "_fmtlist", []), strict=False))
        set_names = dict(zip(frame, getattr(file, "_lbllist", []), strict=False))
    for name in (name for name, form in formats.items() if re.match(r"%-?tC", form)):
        # This clock counts leap seconds, which never add up to a day.
        frame[name] = pd.to_datetime(frame[name].astype(float) // _DAY_IN_MS, unit="D", origin="1960-01-01")
    business = [name for name, form in formats.items() if re.match(r"%-?tb", form)]
    grid = from_frame(frame.drop(columns=business))
    grid.labels = labels
    grid.value_labels = {name: _by_code(sets[of]) for name, of in set_names.items() if of in sets}
    if not (formats and set_names):
        grid.notes.append("Stata's value labels and rarer calendars cannot be read with this version of pandas.")
    if business:
        grid.notes.append(
            f"Left out for counting the days of a business calendar, which the file does not hold: {listing(business)}."
            " To date the rows, convert it in Stata with dofb()."
        )
    return grid


def _stata_rows(raw: bytes) -> int:
    """The count in the file's header, which pandas does not make public."""
    tagged = re.match(rb"<stata_dta>.*?<byteorder>([ML])SF</byteorder><K>.{2,4}</K><N>(.{4,8}?)</N>", raw, re.S)
    if tagged:
        return int.from_bytes(tagged[2], "big" if tagged[1] == b"M" else "little")
    return int.from_bytes(raw[6:8] if raw[0] == 102 else raw[6:10], "big" if raw[1] == 1 else "little")


def read_spss(raw: bytes) -> Grid:
    """Values that the file declares missing are missing."""
    from pyreadstat import read_sav

    about = read_sav(io.BytesIO(raw), metadataonly=True)[1]
    columns = about.number_columns or 1
    limits.check_shape(about.number_rows or 0, columns)
    # A file need not state its rows, so one more than may be is the most that is read.
    frame, about = read_sav(io.BytesIO(raw), row_limit=limits.MAX_CELLS // columns + 1)
    grid = from_frame(frame)
    grid.labels = {name: label for name, label in about.column_names_to_labels.items() if label}
    grid.value_labels = {name: _by_code(labels) for name, labels in about.variable_value_labels.items()}
    return grid


def _by_code(labels: Mapping[Any, str]) -> dict[float, str]:
    return {float(code): str(label) for code, label in labels.items() if not isinstance(code, str)}

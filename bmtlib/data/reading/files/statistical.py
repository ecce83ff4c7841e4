"""The files of Stata, SPSS, SAS and R, which know their columns' names, types and labels."""

import io
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from bmtlib.data import limits
from bmtlib.data.reading.cells.grid import Grid
from bmtlib.data.reading.files.frames import choose_sheet, from_frame
from bmtlib.errors import BmtError, listing
from bmtlib.process import quietly

STATA = re.compile(rb"<stata_dta>|[\x66-\x73][\x01\x02]\x01\x00")
SPSS = re.compile(rb"\$FL[23]")
SAS = re.compile(rb"HEADER RECORD\*{7}LIB|\x00{12}\xc2\xea\x81\x60")
_DAY_IN_MS = 86_400_000

R = re.compile(rb"RD[XAB][23]\r?\n|X\n\x00\x00\x00[\x02\x03]|A\r?\n[23]\r?\n\d{6}\r?\n\d{6}\r?\n")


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

    return _by_readstat(read_sav, raw)


def read_sas(raw: bytes) -> Grid:
    """A transport file or a data set."""
    from pyreadstat import read_sas7bdat, read_xport

    return _by_readstat(read_xport if raw.startswith(b"HEADER") else read_sas7bdat, raw)


def _by_readstat(read: Callable[..., Any], raw: bytes) -> Grid:
    about = read(io.BytesIO(raw), metadataonly=True)[1]
    columns = about.number_columns or 1
    limits.check_shape(about.number_rows or 0, columns)
    # A file need not state its rows, so one more than may be is the most that is read.
    frame, about = read(io.BytesIO(raw), row_limit=limits.MAX_CELLS // columns + 1)
    grid = from_frame(frame)
    grid.labels = {name: label for name, label in about.column_names_to_labels.items() if label}
    grid.value_labels = {name: _by_code(labels) for name, labels in about.variable_value_labels.items()}
    return grid


def _by_code(labels: Mapping[Any, str]) -> dict[float, str]:
    return {float(code): str(label) for code, label in labels.items() if not isinstance(code, str)}


@dataclass(frozen=True)
class _Coded:
    """A value that came from Stata or SPSS with its label."""

    code: float
    label: str | None


def read_r(raw: bytes, sheet: str | int | None) -> Grid:
    """A data frame, a matrix or a time series. Several in one file are chosen among as a workbook's sheets are.

    The library only parses: functions and other code in the file stay inert.
    """
    from rdata import conversion, parser

    classes: dict[Any, Any] = dict.fromkeys(["factor", "ordered"], _factor)
    classes |= dict.fromkeys(["Date", "yearmonth", "yearquarter", "yearweek"], _days)  # the last three are tsibble's
    classes |= {"POSIXct": _seconds, "ts": _series, "haven_labelled": _labelled}
    sequences = dict.fromkeys([b"compact_intseq", b"compact_realseq"], _sequence)
    with quietly():  # of classes that it does not know, such as a tibble's
        parsed = parser.parse_data(raw, altrep_constructor_dict={**parser.DEFAULT_ALTREP_MAP, **sequences})
        found = conversion.convert(parsed, {**conversion.DEFAULT_CLASS_MAP, **classes}, default_encoding="utf-8")
    objects = found if isinstance(found, dict) else {"data": found}
    frames = {str(name): _frame(each) for name, each in objects.items() if getattr(each, "ndim", 0) == 2}
    if not frames:
        raise BmtError("The R file holds no data frame, matrix or time series. Save one with saveRDS().")
    sizes = {name: frame.size for name, frame in frames.items()}
    name, notes = choose_sheet(list(frames), sheet, lambda: sizes)
    frame = frames[name]
    if frame.index.inferred_type == "string" and not frame.index.str.isdigit().all():
        frame = frame.reset_index(names="", allow_duplicates=True)
    coded = {name: _coded_values(column) for name, column in frame.items()}
    coded = {name: values for name, values in coded.items() if values}
    for name, values in coded.items():
        frame[name] = frame[name].cat.rename_categories([value.code for value in values]).astype(float)
    grid = from_frame(frame)
    grid.value_labels |= {name: {each.code: each.label for each in coded[name] if each.label} for name in coded}
    grid.sheets = list(frames)
    grid.notes = notes
    return grid


def _frame(found: Any) -> pd.DataFrame:
    if isinstance(found, pd.DataFrame):
        return found
    return found.to_pandas() if hasattr(found, "to_pandas") else _matrix(found)


def _matrix(values: Any) -> pd.DataFrame:
    return pd.DataFrame(_floats(values).reshape(len(values), -1)).rename(columns=lambda place: f"V{place + 1}")


def _floats(values: Any) -> np.ndarray:
    return np.ma.filled(np.ma.asarray(values).astype(float), np.nan)


def _sequence(state: Any) -> Any:
    """R keeps 1:n as three numbers, however large n is."""
    from rdata.parser import DEFAULT_ALTREP_MAP

    limits.check_cells(int(state.value[0]))
    return DEFAULT_ALTREP_MAP[b"compact_realseq" if state.value[1] % 1 else b"compact_intseq"](state)


def _days(values: Any, attributes: Mapping[str, Any]) -> Any:
    return pd.to_datetime(_floats(values), unit="D").array


def _seconds(values: Any, attributes: Mapping[str, Any]) -> Any:
    zone = str(next(iter(attributes.get("tzone", [])), "")) or "UTC"
    return pd.to_datetime(_floats(values), unit="s", utc=True).tz_convert(zone).array


def _factor(values: Any, attributes: Mapping[str, Any]) -> Any:
    """A code that is missing, or that no level has, gives a missing value."""
    levels = pd.Series(attributes["levels"], index=np.arange(len(attributes["levels"])) + 1.0, dtype=object)
    return pd.Categorical(levels.reindex(_floats(values)), levels.dropna().unique())


def _labelled(values: Any, attributes: Mapping[str, Any]) -> Any:
    named = attributes["labels"]
    if not hasattr(named, "to_series") or values.dtype.kind not in "fi":
        return values
    labels = {code: str(label) for label, code in named.to_series().items()}
    places, codes = pd.factorize(_floats(values))
    return pd.Categorical.from_codes(places, [_Coded(code, labels.get(code)) for code in codes.tolist()])


def _coded_values(column: pd.Series) -> list[_Coded]:
    kinds = column.cat.categories if isinstance(column.dtype, pd.CategoricalDtype) else []
    return [kind for kind in kinds if isinstance(kind, _Coded)]


def _series(values: Any, attributes: Mapping[str, Any]) -> pd.DataFrame:
    start, _, frequency = attributes["tsp"]
    frame = values.to_pandas() if hasattr(values, "to_pandas") else _matrix(values)
    years, parts = np.divmod(round(start * frequency) + np.arange(len(frame)), max(int(frequency), 1))
    forms = {1: "{}", 2: "{}H{}", 4: "{}Q{}", 12: "{}M{}"}
    if frequency in forms and start >= 1000:
        dates = [forms[frequency].format(year, part + 1) for year, part in zip(years, parts, strict=True)]
        frame.insert(0, "date", dates, allow_duplicates=True)
    return frame

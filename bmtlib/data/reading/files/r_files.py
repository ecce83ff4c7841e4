"""R's .rds and .rda files."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from bmtlib.data import limits
from bmtlib.data.reading.cells.grid import Grid
from bmtlib.data.reading.files.frames import choose_sheet, from_frame
from bmtlib.errors import BmtError
from bmtlib.process import quietly

R = re.compile(rb"RD[XAB][23]\r?\n|X\n\x00\x00\x00[\x02\x03]|A\r?\n[23]\r?\n\d{6}\r?\n\d{6}\r?\n")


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

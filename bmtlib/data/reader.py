"""Read a file into a Dataset."""

import io
from os import PathLike
from pathlib import Path
from typing import BinaryIO

import pandas as pd

from bmtlib.data import catalogue
from bmtlib.data.dataset import Dataset
from bmtlib.data.writing import DATED, UNDATED, unprotect


def read_data(file: str | PathLike[str] | BinaryIO) -> Dataset:
    """Read a FRED-QD or FRED-MD file, or a plain CSV, from a path or a binary file object."""
    raw = Path(file).read_bytes() if isinstance(file, str | PathLike) else file.read()
    source = Path(file if isinstance(file, str | PathLike) else getattr(file, "name", "")).name
    table = pd.read_csv(io.BytesIO(raw), dtype=str).dropna(how="all").rename(columns=unprotect)
    first = table.columns[0]
    if first not in (DATED, UNDATED) and first.lower() not in ("date", "year", "quarter"):
        return Dataset(table.astype(float), source=source)
    table = table.set_index(first)
    titles = table.index.str.lower().str.rstrip(":")
    rows = {
        title: table[titles == title].iloc[0].dropna() for title in ("transform", "label", "group") if title in titles
    }
    frame = table[~titles.isin(["factors", "transform", "label", "group", DATED])].astype(float)
    if first != UNDATED:
        frame.index = pd.to_datetime(frame.index, format="mixed")
    known = list(frame) if first == DATED else []
    codes = {name: int(code) for name, code in rows.get("transform", {}).items() if int(code)}
    labels, groups = rows.get("label", catalogue.labels(known)), rows.get("group", catalogue.groups(known))
    return Dataset(frame, codes, dict(labels), dict(groups), source=source)

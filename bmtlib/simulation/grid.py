"""Grids of designs: making them from typed values, and cutting two-way slices from their results."""

import json
import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import product
from typing import Any

import pandas as pd

from bmtlib.errors import BmtError
from bmtlib.simulation.design import Design
from bmtlib.simulation.study import EXTRAS, GRID

PARAMETERS = [*GRID, *EXTRAS, "shock"]


def typed_value(text: str) -> Any:
    """A number or a flag if the text is one, else the text.

    >>> [typed_value(text) for text in ("100", " .5", "True", "hc1")]
    [100, 0.5, True, 'hc1']
    """
    for reader in (int, float, json.loads):
        try:
            return reader(text.lower())
        except (ValueError, RecursionError):
            continue
    return text.strip()


def varied(designs: Sequence[Design], texts: Mapping[str, str], *, most: float = math.inf) -> list[Design]:
    """Each design with every combination of the values, which are typed with commas between them."""
    values = {name: [typed_value(part) for part in text.split(",")] for name, text in texts.items()}
    if "coefficients" in values:  # these commas separate one design's signals
        values |= {"k": values.get("k", [len(values["coefficients"])]), "coefficients": [values["coefficients"]]}
    count = len(designs) * math.prod(map(len, values.values()))
    if count > most:
        raise BmtError(f"These values make {count:,} designs, and the limit here is {most:,}. Give fewer values.")
    changes = [dict(zip(values, combination, strict=True)) for combination in product(*values.values())]
    return [replace(design, **change) for design in designs for change in changes]


def levels(table: pd.DataFrame) -> dict[str, list[Any]]:
    """The values of each parameter that varies in its own right."""
    table = _squared(table)
    found = {
        name: sorted(table[name].unique().tolist()) for name in PARAMETERS if name in table and name != "coefficients"
    }
    if table["noise_persistence"].equals(table["persistence"]):
        del found["noise_persistence"]
    return {name: values for name, values in found.items() if len(values) > 1}


def _squared(table: pd.DataFrame) -> pd.DataFrame:
    """At vif = 1 there are no factors for pi to share out, so the paper's one such design stands for every pi."""
    plain = table[table["vif"] == 1]
    collinear = table[table["vif"] > 1]
    if collinear.empty or plain["pi"].nunique() != 1:
        return table
    return pd.concat([collinear, *(plain.assign(pi=pi) for pi in collinear["pi"].unique())])


def holding(table: pd.DataFrame, fixed: Mapping[str, Any]) -> pd.DataFrame:
    """The rows with these parameters' values."""
    table = _squared(table)
    for name, value in fixed.items():
        table = table[table[name] == value]
    return table

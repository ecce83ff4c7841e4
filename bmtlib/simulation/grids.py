"""Grids of designs from typed lists of values, as the command line and the page take them."""

import json
import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import product
from typing import Any

from bmtlib.errors import BmtError
from bmtlib.simulation.design import Design

MOST_COMBINATIONS = 10_000


def value_of(text: str) -> Any:
    """
    >>> [value_of(text) for text in ("3", ".5", "False", " hc1")]
    [3, 0.5, False, 'hc1']
    """
    for read in (json.loads, float):
        try:
            return read(text.lower())
        except ValueError:
            continue
    return text.strip()


def varied(designs: Sequence[Design], texts: Mapping[str, str]) -> list[Design]:
    """Each design at every combination of the comma-separated values, without repeats.

    The commas of `coefficients` separate one design's signals, and set k.
    """
    values: dict[str, list[Any]] = {name: [value_of(part) for part in text.split(",")] for name, text in texts.items()}
    if "coefficients" in values:
        values |= {"k": values.get("k", [len(values["coefficients"])]), "coefficients": [values["coefficients"]]}
    if (count := math.prod(map(len, values.values()))) > MOST_COMBINATIONS:
        raise BmtError(f"Those values make {count:,} combinations, and the limit is {MOST_COMBINATIONS:,}.")
    changes = [dict(zip(values, combination, strict=True)) for combination in product(*values.values())]
    grid = (replace(design, **change) for design in designs for change in changes)
    return list({design.key: design for design in grid}.values())

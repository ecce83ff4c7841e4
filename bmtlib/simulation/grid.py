"""Grids of designs: the paper's, those made from typed values, their two-way slices, and what they ask of a server."""

import json
import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import product
from typing import Any

import pandas as pd

from bmtlib.checks import check_choice
from bmtlib.errors import BmtError
from bmtlib.selection import METHODS, Method
from bmtlib.selection.methods import is_slow
from bmtlib.simulation.design import Design
from bmtlib.simulation.study import EXTRAS, GRID, Study

PARAMETERS = [*GRID, *EXTRAS, "shock"]

PRESETS = ["published", "described"]
PAPERS_METHODS = ["bmt", "ocmt", "lasso", "adaptive_lasso"]
COLLINEARITY = [(1, 0), (2, 0.25), (2, 0.75), (4, 0.25), (4, 0.75)]
SIZES = [100, 200, 300]

MOST_DESIGNS = 400
MOST_CELLS_ON_THE_PAGE = 250_000  # one fit cannot be interrupted, so it must not keep other visitors' jobs waiting
MOST_MINUTES = 20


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


def preset(name: str) -> tuple[list[Design], dict[str, Method]]:
    """The designs and methods of "described" or "published".

    "published" is inferred from the printed numbers, not stated by the authors: the noise columns' own
    components are serially uncorrelated, and the Lassos select without the lag of y.

    Parameters
    ----------
    name
        "described" or "published".

    Returns
    -------
    tuple
        A list of the 180 designs, and a dictionary of the methods, both as `simulate` takes them.
    """
    check_choice("The preset", name, PRESETS)
    published = name == "published"
    designs = [
        Design(T=T, n=n, k=k, alpha=alpha, vif=vif, pi=pi, noise_persistence=0.0 if published else None)
        for k, alpha, (vif, pi), T, n in product([1, 4], [0.4, 0.8], COLLINEARITY, SIZES, SIZES)
    ]
    return designs, {method: preset_method(name, method) for method in PAPERS_METHODS}


def preset_method(preset: str, method: str) -> Method:
    """Any method, with those of the preset's settings that it has."""
    if METHODS[method].rule:
        return Method(method).sharing({"cov": "hc1"})
    return Method(method).sharing({"select_with_controls": preset != "published"})


def rough_minutes(study: Study) -> float:
    """On one core of a current machine. Good to a factor of two or three, which is enough to refuse a run."""
    milliseconds = sum(60 if callable(method) and is_slow(method) else 1.5 for method in study.methods.values())
    sizes = sum(0.5 + design.T * design.n / 80_000 + (design.k / 10) ** 2 for design in study.designs.values())
    return study.reps * sizes * milliseconds / 60_000


def check_budget(study: Study) -> None:
    remedy = "or use the command `bmtlib simulate`, which has no such limit."
    cells = max(design.T * design.n for design in study.designs.values())
    if cells > MOST_CELLS_ON_THE_PAGE:
        raise BmtError(
            f"T times n reaches {cells:,}, and the page allows {MOST_CELLS_ON_THE_PAGE:,}. Lower them, {remedy}"
        )
    minutes = rough_minutes(study)
    if minutes > MOST_MINUTES:
        raise BmtError(
            f"This run would take roughly {minutes:,.0f} minutes, and the page allows {MOST_MINUTES}. "
            f"Ask for fewer designs or replications, leave out the Lassos, {remedy}"
        )

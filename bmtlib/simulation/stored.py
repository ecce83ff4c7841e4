"""The runs that ship with the dashboard, and the paper's printed tables."""

import json
import shlex
from functools import cache

import pandas as pd

from bmtlib.paths import BUNDLED
from bmtlib.selection import METHODS
from bmtlib.simulation.scores import ORACLE

FOLDER = BUNDLED / "simulation"


def commands() -> dict[str, list[str]]:
    """By preset, the commands that made its stored run. Each ends with the name of its file."""
    return json.loads((FOLDER / "commands.json").read_text(encoding="utf-8"))


@cache
def stored_run(preset: str) -> pd.DataFrame:
    files = [FOLDER / shlex.split(command)[-1] for command in commands()[preset]]
    tables = [pd.read_csv(file, dtype={"coefficients": str}) for file in files]
    return _in_order(pd.concat(tables))


@cache
def printed() -> pd.DataFrame:
    return _in_order(pd.read_csv(FOLDER / "published_monte_carlo.csv", dtype={"vif": float}))


def _in_order(table: pd.DataFrame) -> pd.DataFrame:
    order = [*METHODS, ORACLE]
    return table.sort_values("method", key=lambda names: names.map(order.index), kind="stable", ignore_index=True)

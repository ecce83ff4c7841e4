"""Results across designs: the runs that ship with the dashboard, the paper's tables, and summaries of either."""

import json
import shlex
from functools import cache

import pandas as pd

from bmtlib.paths import BUNDLED
from bmtlib.selection import METHODS
from bmtlib.simulation.grid import PARAMETERS
from bmtlib.simulation.scores import ORACLE
from bmtlib.simulation.study import GRID

HIGHER_IS_BETTER = ["mcc", "f1", "tdr", "tpr"]
GOOD = 0.8

FOLDER = BUNDLED / "simulation"


def by_design(table: pd.DataFrame, score: str) -> pd.DataFrame:
    """A row per design, a column per method."""
    design = [name for name in PARAMETERS if name in table]
    return table.pivot(index=design, columns="method", values=score)[table["method"].unique()]


def across_designs(table: pd.DataFrame, score: str) -> pd.DataFrame:
    """A row per method. Tied methods share the better rank; the oracle is a yardstick, and is not ranked."""
    values = by_design(table, score)
    rivals = values.drop(columns=ORACLE, errors="ignore")
    if score == "size":
        rivals = rivals.sub(values.index.get_level_values("k").to_numpy(), axis=0).abs()
    ranks = rivals.rank(axis=1, method="min", ascending=score not in HIGHER_IS_BETTER)
    columns = {
        "median": values.median(),
        "iqr": values.quantile(0.75) - values.quantile(0.25),
        "min": values.min(),
        "max": values.max(),
        **({"good": (values > GOOD).sum() / values.count()} if score in HIGHER_IS_BETTER else {}),
        "rank": ranks.mean(),
        "first": (ranks == 1).sum() / ranks.count(),
    }
    return pd.DataFrame(columns).loc[values.columns]


def relative(table: pd.DataFrame, score: str, base: str) -> pd.DataFrame:
    """Each method's score over the base method's, design by design."""
    values = by_design(table, score)
    return values.div(values[base].where(values[base] > 0), axis=0)


def beside_printed(table: pd.DataFrame, printed: pd.DataFrame, score: str) -> pd.DataFrame:
    """Our score, its standard error and the printed one, for each cell that the paper prints legibly.

    The paper's RMSE is set beside both of ours. That it is `rmse_selected` is inferred.
    """
    cell = [*GRID, "method"]
    ours = table[cell].assign(ours=table[score], se=table[f"{score}_se"])
    theirs = printed[cell].assign(printed=printed[score.removesuffix("_selected")]).dropna()
    both = ours.merge(theirs, on=cell)
    return both.assign(gap=both["ours"] - both["printed"])


def gaps(cells: pd.DataFrame) -> pd.DataFrame:
    """A row per method, from the table of `beside_printed`."""
    groups = cells.assign(absolute=cells["gap"].abs()).groupby("method", sort=False)
    return groups.agg(
        cells=("gap", "size"),
        mean_absolute=("absolute", "mean"),
        median_absolute=("absolute", "median"),
        largest=("absolute", "max"),
        mean=("gap", "mean"),
    )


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

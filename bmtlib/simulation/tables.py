"""Summaries of a study's table: by parameter, over designs, and against the printed values."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from bmtlib.simulation.scores import ORACLE
from bmtlib.simulation.stored import printed_tables
from bmtlib.simulation.study import EXTRAS, GRID

HIGHER_IS_BETTER = ("mcc", "f1", "tdr", "tpr")


def varying(table: pd.DataFrame) -> list[str]:
    """The parameters that take more than one value, other than those that only follow another."""
    names = [name for name in [*GRID, *EXTRAS] if table[name].nunique() > 1]
    follows = {"coefficients": "k", "noise_persistence": "persistence"}
    return [name for name in names if name not in follows or table.groupby(follows[name])[name].nunique().max() > 1]


def means_by(table: pd.DataFrame, score: str, parameters: Sequence[str]) -> pd.DataFrame:
    """The mean score over the other parameters, with its standard error: designs are drawn independently."""
    groups = table.assign(variance=table[f"{score}_se"] ** 2).groupby(["method", *parameters])
    errors = np.sqrt(groups["variance"].sum(min_count=1)) / groups.size()
    return pd.DataFrame({score: groups[score].mean(), "se": errors, "designs": groups.size()})


def by_design(table: pd.DataFrame, score: str) -> pd.DataFrame:
    """A row per design and a column per method."""
    wide = table.pivot(index=[name for name in [*GRID, *EXTRAS] if name in table], columns="method", values=score)
    return wide[table["method"].unique()]


def summary_table(table: pd.DataFrame, score: str) -> pd.DataFrame:
    """The paper's summary over designs. The oracle is not ranked; a size is ranked by its distance from k."""
    wide = by_design(table, score)
    loss = wide.sub(wide.index.get_level_values("k"), axis=0).abs() if score == "size" else wide
    loss = (-loss if score in HIGHER_IS_BETTER else loss).drop(columns=ORACLE, errors="ignore")
    columns = {"median": wide.median(), "iqr": wide.quantile(0.75) - wide.quantile(0.25)}
    columns |= {"min": wide.min(), "max": wide.max()}
    if score in HIGHER_IS_BETTER:
        columns["above"] = (wide > 0.8).sum() / wide.count()
    columns |= {"rank": loss.rank(axis=1).mean(), "first": (loss.rank(axis=1, method="min") == 1).mean()}
    return pd.DataFrame(columns, wide.columns)


def relative_to(table: pd.DataFrame, score: str, base: str, parameter: str) -> pd.DataFrame:
    """Each method's score over the base's, as the median over designs: a few saturated fits would swamp a mean."""
    wide = by_design(table, score)
    return wide.div(wide[base], axis=0).groupby(parameter).median()


def beside_printed(table: pd.DataFrame, score: str) -> pd.DataFrame:
    """The cells that the paper also has, for designs that keep its other settings."""
    printed = printed_tables()
    papers = (table["persistence"] == 0.6) & (table["r2"] == 0.7) & (table["errors"] == "normal")
    papers &= table["coefficients"].map(lambda text: set(text.split()) == {"1"})
    ours = table.loc[papers, [*GRID, "method", score, f"{score}_se"]].set_axis([*GRID, "method", "ours", "se"], axis=1)
    theirs = printed.reindex(columns=[*GRID, "method", score]).rename(columns={score: "printed"}).astype({"vif": float})
    cells = ours.merge(theirs).dropna(subset="printed")
    return cells.assign(gap=cells["ours"] - cells["printed"])


def gaps(cells: pd.DataFrame) -> pd.DataFrame:
    groups = cells.assign(size=cells["gap"].abs()).groupby("method", sort=False)
    return groups.agg(
        cells=("gap", "size"), mean_absolute=("size", "mean"), mean=("gap", "mean"), largest=("size", "max")
    )

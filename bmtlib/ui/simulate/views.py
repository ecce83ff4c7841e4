"""Views of a study's table, stored or the visitor's own."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import pandas as pd
import streamlit as st

from bmtlib.errors import listing
from bmtlib.report import simulations
from bmtlib.report.simulations import PARAMETERS, SCORES, TITLES, value_words
from bmtlib.report.table import Table
from bmtlib.simulation import tables
from bmtlib.simulation.scores import ORACLE
from bmtlib.simulation.stored import printed_tables
from bmtlib.ui.bound import kept, switch
from bmtlib.ui.display import show_figure, show_table, table_downloads
from bmtlib.ui.text import caption, say

ALL = "All"


@dataclass(frozen=True)
class Focus:
    """What the sidebar chose to look at."""

    score: str
    axes: list[str]
    fixed: dict[str, Any]

    def rows(self, table: pd.DataFrame) -> pd.DataFrame:
        return table[(table[list(self.fixed)] == pd.Series(self.fixed)).all(axis=1)]


def focus(designs: pd.DataFrame) -> Focus:
    """`designs` has all of the study's designs, so that the choices hold still while it fills in."""
    score = kept(st.selectbox, "Score", "score", list(SCORES), format_func=SCORES.get)
    varying = tables.varying(designs)
    offered = [*(name for name in ("vif", "T") if name in varying), *varying, "T", "n"]
    axes: list[str] = []
    for column, label in zip(st.columns(2, gap="xsmall"), ["Across", "Against"], strict=True):
        free = [name for name in dict.fromkeys(offered) if name not in axes]
        axes.append(kept(column.selectbox, label, f"axis {label}", free, format_func=PARAMETERS.get))
    fixed, columns = {}, st.columns(2, gap="xsmall")
    for place, name in enumerate(name for name in varying if name not in axes):
        values = [ALL, *sorted(designs[name].unique().tolist())]
        fixed[name] = kept(
            columns[place % 2].selectbox, PARAMETERS[name], f"fixed {name}", values, format_func=value_words
        )
    return Focus(score, axes, {name: value for name, value in fixed.items() if value != ALL})


def _grid(table: pd.DataFrame, chosen: Focus, draw: Callable[..., Any], name: str) -> None:
    means = tables.means_by(table, chosen.score, chosen.axes)
    methods = [method for method in table["method"].unique() if method != ORACLE or chosen.score.startswith("rms")]
    say(simulations.reading(table, chosen.score))
    show_figure(draw(means, chosen.score, methods or [ORACLE]), name, data=means)
    others = [PARAMETERS[name] for name in tables.varying(table) if name not in chosen.axes]
    caption(
        f"Each point is a mean over {listing(others, 9)}." * bool(others), "Hover for its Monte Carlo standard error."
    )


def surface(table: pd.DataFrame, chosen: Focus) -> None:
    if min(table[name].nunique() for name in chosen.axes) < 2:
        caption("A surface needs two values or more of both parameters, so here are heat maps.")
        heat_maps(table, chosen)
    else:
        _grid(table, chosen, simulations.surface, "Surface")


def heat_maps(table: pd.DataFrame, chosen: Focus) -> None:
    _grid(table, chosen, simulations.heat_maps, "Heat maps")


def relative_rmse(table: pd.DataFrame, chosen: Focus) -> None:
    with st.container(horizontal=True, vertical_alignment="center", gap="medium"):
        score = switch("Error", "relative score", ["rmse", "rmse_selected", "rmsfe"], SCORES.__getitem__)
        base = switch("Relative to", "relative base", table["method"].unique().tolist(), TITLES.__getitem__)
    ratios = tables.relative_to(table, score, base, chosen.axes[0])
    show_figure(simulations.relative_lines(ratios, score, base), "Relative RMSE", data=ratios)
    caption("Each point is the median ratio over designs, because a nearly saturated OCMT has enormous errors.")


def summary(table: pd.DataFrame, chosen: Focus) -> None:
    for k, part in table.groupby("k"):
        say(f"With k = {k}.", simulations.reading(part, chosen.score))
        show_table(simulations.summary(part, chosen.score), f"Summary for k = {k}")


def beside_the_paper(table: pd.DataFrame, chosen: Focus) -> None:
    if chosen.score not in printed_tables():
        say("The paper's printed RMSE is, we infer, over the selected coefficients only. Choose that score to compare.")
        return
    cells = tables.beside_printed(table, chosen.score)
    if cells.empty:
        say("The paper prints no such value for these designs.")
        return
    left, right = st.columns(2, gap="medium")
    with left:
        show_figure(simulations.against_printed(cells, chosen.score), "Ours against printed", data=cells)
    with right:
        show_table(simulations.gaps(cells), "Gaps")
        caption("Printed values are Kapetanios, Sarafidis and Ventouri's. The “published” settings are inferred.")
    _long_table(cells, "cells")


def every_number(table: pd.DataFrame, _: Focus) -> None:
    _long_table(table, "simulation")


def _long_table(frame: pd.DataFrame, name: str) -> None:
    st.dataframe(simulations.labelled(frame), hide_index=True)
    table_downloads(Table(frame.reset_index(drop=True)), name)

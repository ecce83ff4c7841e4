"""The sidebar's choice of what to see, and the tabs that show it."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import pandas as pd
import streamlit as st

from bmtlib.report.simulation import figures, names, tables
from bmtlib.report.tables.table import Table
from bmtlib.simulation import grid, summaries
from bmtlib.simulation.scores import ORACLE, ROOT_MEAN_SQUARES
from bmtlib.simulation.summaries import beside_printed
from bmtlib.ui.elements import screen
from bmtlib.ui.elements.display import download, set_subject, show_figure, show_table
from bmtlib.ui.elements.text import caption, say, warn
from bmtlib.ui.elements.widgets import kept, switch

OPENING = {"k": 4, "alpha": 0.8, "vif": 4, "pi": 0.25}  # a design that the paper draws


@dataclass(frozen=True)
class View:
    score: str
    axes: dict[str, list[Any]]
    fixed: dict[str, Any]

    def cut(self, results: pd.DataFrame) -> figures.Slice | None:
        rows = grid.holding(results, self.fixed)
        if rows.empty:
            st.info("No design with these values has finished yet.")
            return None
        set_subject(names.subject(self.score, rows, self.fixed))
        return figures.Slice(rows, self.axes, self.score)

    @property
    def held(self) -> str:
        return f"With {names.point(self.fixed)}:" if self.fixed else ""


def choose(plan: pd.DataFrame, source: str) -> View:
    """`plan` has a row for each design. Each source remembers its own axes."""
    score = kept(st.selectbox, "Score", "score", list(names.SCORES), format_func=names.score_title)
    caption(names.SCORES[score][1])
    varying = grid.levels(plan)
    offered = sorted(varying, key=list(names.PARAMETERS).index)
    # A picture needs two axes, even if one of them has a single value.
    offered += [name for name in ("T", "n") if name not in varying][: max(2 - len(varying), 0)]
    axes: dict[str, list[Any]] = {}
    for label in ["First axis", "Second axis"]:
        free = [name for name in offered if name not in axes]
        name = kept(st.selectbox, label, f"{source} {label}", free, format_func=names.PARAMETERS.__getitem__)
        axes[name] = varying.get(name) or plan[name].unique().tolist()
    fixed = {name: _level(name, values, source) for name, values in varying.items() if name not in axes}
    return View(score, axes, fixed)


def _level(name: str, values: list[Any], source: str) -> Any:
    default = values[values.index(OPENING[name])] if OPENING.get(name) in values else values[0]
    options = {"format_func": names.value_text, "required": True, "help": names.MEANINGS[name]}
    return kept(st.segmented_control, names.PARAMETERS[name], f"{source} at {name}", values, default, **options)


def surface(results: pd.DataFrame, view: View) -> None:
    cut = view.cut(results)
    if cut:
        say(view.held, tables.slice_reading(cut), "Drag the picture to rotate it.")
        show_figure(figures.surfaces(cut), "Surfaces", data=cut.rows.reset_index(drop=True))
        warn(tables.saturation_warning(cut.rows, view.score))


def heat_maps(results: pd.DataFrame, view: View) -> None:
    cut = view.cut(results)
    if cut:
        say(view.held, tables.slice_reading(cut))
        show_figure(figures.heat_maps(cut), "Heat maps", data=cut.rows.reset_index(drop=True))
        warn(tables.saturation_warning(cut.rows, view.score))
    if not screen.has_webgl():
        caption("This browser has no WebGL, so it cannot draw the same numbers as 3-D surfaces.")


def relative_errors(results: pd.DataFrame, view: View) -> None:
    with st.container(horizontal=True, vertical_alignment="center"):
        score = switch("Error", "relative error", ROOT_MEAN_SQUARES, names.score_title)
        st.markdown("relative to", width="content")
        base = switch("Relative to", "relative to", results["method"].unique().tolist(), names.method_title)
    cut = replace(view, score=score).cut(results)
    if cut:
        say(view.held, tables.relative_reading(cut, base))
        show_figure(figures.relative_lines(cut, base), "Relative errors", data=cut.rows.reset_index(drop=True))
        warn(tables.saturation_warning(cut.rows, score))


def summary(results: pd.DataFrame, view: View) -> None:
    for k, rows in results.groupby("k"):
        set_subject(names.subject(view.score, rows, {"k": k}))
        say(f"With k = {k}:", tables.summary_reading(rows, view.score))
        show_table(tables.summary_table(rows, view.score), f"Summary for k = {k}")
    caption(
        "Rank 1 is best, and tied methods share the better rank.",
        "Model size is ranked by how close it is to k, the number of signals." if view.score == "size" else "",
        "The oracle is told the true model, so it is not ranked." if ORACLE in set(results["method"]) else "",
    )
    warn(tables.saturation_warning(results, view.score))
    download("All scores and standard errors, for every design", Table(results).to_csv, "simulation.csv")


def beside_the_paper(results: pd.DataFrame, view: View) -> None:
    cells = beside_printed(results, summaries.printed(), view.score)
    set_subject(names.subject(view.score, results, {}))
    say(tables.gaps_reading(cells, view.score))
    left, right = st.columns([2, 3])
    with left:
        show_figure(figures.against_printed(cells, view.score), "Against the printed values", data=cells)
    with right:
        show_table(tables.gaps_table(cells), "Gaps")
        warn(tables.saturation_warning(results, view.score))
    say(view.held)
    set_subject(names.subject(view.score, results, view.fixed))
    show_table(tables.cells_table(grid.holding(cells, view.fixed).sort_values(list(view.axes), kind="stable")), "Cells")


def tabs() -> Mapping[str, Callable[[pd.DataFrame, View], None]]:
    """The surfaces need WebGL, and more width than a phone has. The heat maps show the same numbers."""
    flat = {"Heat maps": heat_maps, "Relative RMSE": relative_errors, "Summary": summary}
    if screen.is_narrow() or not screen.has_webgl():
        return flat
    return {"Surfaces": surface, **flat}

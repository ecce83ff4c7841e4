"""Figures and tables on a page, each with its downloads."""

import re
from collections.abc import Callable, Mapping
from typing import Any

import pandas as pd
import plotly.graph_objects as go
import streamlit as st

from bmtlib.report.figure_data import figure_data
from bmtlib.report.table import Table
from bmtlib.ui import page

LONGEST_TABLE = 16  # rows shown before the table scrolls


def download(label: str, content: Callable[[], str | bytes], file_name: str, *, key: str | None = None) -> None:
    """A quiet link-like button. The file is made only when it is clicked."""
    st.download_button(
        f":gray[:small[:material/download: {label}]]",
        content,
        file_name,
        key=f"download {key or file_name}",
        on_click="ignore",
        type="tertiary",
    )


def _file_stem(name: str) -> str:
    return re.sub(r"\W+", "-", name.lower()).strip("-")


def show_figure(figure: go.Figure, name: str, *, data: pd.DataFrame | None = None, downloads: bool = True) -> None:
    """`name` is unique on the page, and names the files. `data` replaces the plotted points in the download."""
    config = {
        "displaylogo": False,
        "displayModeBar": True,
        "modeBarButtons": [["toImage", "resetViews"]],
        "toImageButtonOptions": {"filename": _file_stem(name), "scale": 3},
    }
    with st.container(gap=None):
        st.plotly_chart(figure, key=f"figure {name}", config=config, alt=name)
        if downloads:
            with st.container(horizontal=True, horizontal_alignment="right"):
                download(
                    "Figure's data",
                    lambda: Table(figure_data(figure) if data is None else data).to_csv(),
                    f"{_file_stem(name)}-data.csv",
                    key=f"data of {name}",
                )


def show_table(table: Table | pd.DataFrame, name: str, *, height: int | None = None) -> None:
    """`name` is unique on the page, and names the files. A long table scrolls within `height` pixels."""
    table = table if isinstance(table, Table) else Table(table)
    scrolls = height is not None and len(table.to_frame()) > LONGEST_TABLE
    with st.container(gap=None):
        st.container(height=height if scrolls and height else "content", border=False).html(table.to_html())
        with st.container(horizontal=True):
            exports: dict[tuple[str, str], Callable[[], str | bytes]] = {
                ("CSV", "csv"): table.to_csv,
                ("Excel", "xlsx"): table.to_excel,
                ("LaTeX", "tex"): table.to_latex,
            }
            for (label, suffix), content in exports.items():
                download(label, content, f"{_file_stem(name)}.{suffix}", key=f"{name} {suffix}")


def show_tabs(views: Mapping[str, Callable[..., None]], key: str, *arguments: Any) -> None:
    """Draw only the open tab, as `view(*arguments)`. It is still the open one after a visit to another page."""
    opened = st.session_state.setdefault("views", {})
    if key not in st.session_state and opened.get(key) in views:
        st.session_state[key] = opened[key]
    for (title, view), tab in zip(views.items(), st.tabs(list(views), key=key, on_change="rerun"), strict=True):
        if tab.open:
            opened[key] = title
            with tab, page.errors():
                view(*arguments)

"""Figures and tables on a page, each with its downloads."""

import re
from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd
import plotly.graph_objects as go
import streamlit as st

from bmtlib.report.figures.figure_data import figure_data
from bmtlib.report.figures.style import stacked, toolbar
from bmtlib.report.tables.table import EXPORTS, Table, exports
from bmtlib.ui.elements import screen
from bmtlib.ui.elements.text import errors_shown

IN_THE_ROW = ["csv", "xlsx", "tex"]  # the other formats are in a menu

SCRIPTS = ["pictures.js", "as_svg.js", "as_png.js"]
SCRIPT = "\n".join(Path(__file__).with_name(name).read_text(encoding="utf-8") for name in SCRIPTS)
BUTTON = '<button type="button" title="On white, 85 mm wide"><span aria-hidden="true">download</span> SVG</button>'
# The look of the download links beside it.
STYLE = """
button {all: unset; cursor: pointer; white-space: nowrap; font-size: 0.875rem; line-height: 2.5rem;
        color: var(--st-gray-text-color)}
button:focus-visible {outline: 2px solid var(--st-primary-color)}
span {font-family: "Material Symbols Rounded"; vertical-align: bottom}
"""


def download(label: str, content: Callable[[], str | bytes], file_name: str) -> None:
    """A quiet link-like button. The file is made only when it is clicked."""
    st.download_button(
        f":gray[:small[:material/download: {label}]]",
        content,
        file_name,
        key=f"download {file_name}",
        on_click="ignore",
        type="tertiary",
    )


def set_subject(words: str) -> None:
    """What this page's tables and figures are about. Their downloads carry it in a title."""
    st.session_state["subject"] = words


def _title(name: str) -> str:
    subject = st.session_state.get("subject")
    return f"{name}: {subject}" if subject else name


def _file_stem(name: str) -> str:
    return re.sub(r"\W+", "-", name.lower()).strip("-")


def show_figure(figure: go.Figure, name: str, *, data: pd.DataFrame | None = None) -> None:
    """`name` is unique on the page, and names the files. `data` replaces the plotted points in the download."""
    if screen.is_narrow():
        figure = stacked(figure)
    with st.container(gap=None):
        st.plotly_chart(figure, key=f"figure {name}", config=toolbar(_file_stem(name)), alt=name)
        with st.container(horizontal=True, horizontal_alignment="right"):
            picture_downloads(_file_stem(name), _title(name))
            file_name = f"{_file_stem(name)}-data.csv"
            download("Figure's data", lambda: Table(figure_data(figure) if data is None else data).to_csv(), file_name)


def show_table(table: Table | pd.DataFrame, name: str) -> None:
    """`name` is unique on the page, and names the files."""
    table = table if isinstance(table, Table) else Table(table)
    with st.container(gap=None):
        st.html(table.to_html(focusable=True))
        table_downloads(table, name)


def table_downloads(table: Table, name: str) -> None:
    table = table.titled(_title(name))
    stem = _file_stem(name)
    endings = exports(table)
    with st.container(horizontal=True):
        _links(lambda: table, stem, IN_THE_ROW)
        with st.popover(":gray[:small[More]]", type="tertiary"), st.container(gap=None):
            _links(lambda: table, stem, [ending for ending in endings if ending not in IN_THE_ROW])
            if table.has_labels:
                _links(table.labelled, f"{stem}-labelled", endings, "{}, with labels")


def _links(table: Callable[[], Table], stem: str, endings: list[str], wording: str = "{}") -> None:
    def content(ending: str) -> bytes:
        return EXPORTS[ending][1](table())

    for ending in endings:
        download(wording.format(EXPORTS[ending][0]), partial(content, ending), f"{stem}.{ending}")


def open_tab(titles: list[str], key: str) -> str:
    """The one that `show_tabs` is about to draw."""
    wanted = [st.session_state.get(key), st.session_state.get("views", {}).get(key), *titles]
    return next(title for title in wanted if title in titles)


def show_tabs(views: Mapping[str, Callable[..., None]], key: str, *arguments: Any) -> None:
    """Draw only the open tab, as `view(*arguments)`. It is still the open one after a visit to another page."""
    opened = st.session_state.setdefault("views", {})
    # With other titles it is another widget, which would open on its first tab.
    if st.session_state.get(key) not in views or st.session_state.get(f"{key} titles") != list(views):
        st.session_state.update({key: open_tab(list(views), key), f"{key} titles": list(views)})
    for (title, view), tab in zip(views.items(), st.tabs(list(views), key=key, on_change="rerun"), strict=True):
        if tab.open:
            opened[key] = title
            with tab, errors_shown():
                view(*arguments)


def picture_downloads(file_stem: str, title: str) -> None:
    """Draw the SVG link, and give the camera's PNG a title. Both are for the figure in the same container."""
    link = st.components.v2.component("picture_downloads", html=BUTTON, css=STYLE, js=SCRIPT)
    link(data={"fileStem": file_stem, "title": title}, width="content")

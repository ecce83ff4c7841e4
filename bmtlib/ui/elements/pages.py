"""The pages: links to them, and ending one early."""

from typing import NoReturn

import streamlit as st

from bmtlib.paths import DASHBOARD
from bmtlib.ui import undocumented

ICONS = {
    "Data": "table",
    "Select": "filter_alt",
    "Effect": "arrow_right_alt",
    "Forecast": "timeline",
    "Simulate": "casino",
    "Examples": "menu_book",
    "Learn": "school",
}


def named(title: str) -> st.Page:
    """A page for `st.page_link` or `st.switch_page`."""
    return st.Page(DASHBOARD / "pages" / f"{title}.py", title=title, icon=f":material/{ICONS[title]}:")


def end_page() -> NoReturn:
    """Draw nothing more. Unlike `st.stop`, this keeps what the browser sent while the page ran."""
    stop = undocumented.stop_exception()
    if stop is None:
        st.stop()  # noqa: TID251
    raise stop

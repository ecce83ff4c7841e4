"""The pages, for links to them."""

import streamlit as st

from bmtlib.paths import DASHBOARD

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

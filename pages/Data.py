"""Load data, join it, and look at it before modelling."""

import streamlit as st

from bmtlib.data.dataset import describe
from bmtlib.ui import page, state, work
from bmtlib.ui.data import files, looking, online, shelf
from bmtlib.ui.display import show_tabs
from bmtlib.ui.text import escape

TABS = {
    "Series": looking.table,
    "Plot": looking.plot,
    "Missing": looking.missing,
    "Notes": looking.notes,
    "Your file": files.show,
    "FRED-QD vintages": online.vintages,
    "FRED series": online.fred_series,
}

page.start("Data")
with st.sidebar:
    files.uploader()
    st.page_link(page.named("Select"), label="Go on to Select")
    work.way_back()
title, messages = st.empty(), st.container()
with messages, page.errors():
    files.errors()
    online.download_progress()
title.subheader(escape(describe(state.dataset())), anchor=False)
with st.container(), page.errors():
    shelf.show()
    work.show_changes()
show_tabs(TABS, "data tab")

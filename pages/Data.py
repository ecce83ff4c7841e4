"""Load data, join it, and look at it before modelling."""

import streamlit as st

from bmtlib.data.dataset import describe
from bmtlib.report.words.sentences import data_words
from bmtlib.ui import keeping, page
from bmtlib.ui.answers import current_analysis
from bmtlib.ui.data import files, meanings, nowcast, online, series_tabs, sources, units
from bmtlib.ui.elements.display import set_subject, show_tabs
from bmtlib.ui.elements.text import errors_shown, escape
from bmtlib.ui.session import history, state

TABS = {
    "Series": series_tabs.table,
    "Plot": series_tabs.plot,
    "Missing": series_tabs.missing,
    "Notes": series_tabs.notes,
    "Your file": files.show,
    "FRED-QD vintages": online.vintages,
    "FRED series": online.fred_series,
}

page.start("Data")
with st.sidebar:
    files.uploader()
    st.page_link(page.named("Select"), label="Go on to Select")
    with st.container(horizontal=True):
        history.undo_button()
        keeping.start_afresh_button()
title = st.empty()
messages = st.container()
with messages, errors_shown():
    files.errors()
    online.download_progress()
    keeping.warn_if_not_kept()
title.subheader(escape(describe(state.dataset())), anchor=False)
with st.container(), errors_shown():
    sources.show()
    meanings.choose_rows()
    nowcast.offer()
    units.choose_units()
    current_analysis.show_changes()
set_subject(data_words("the data in use", state.dataset()))
show_tabs(TABS, "data tab")

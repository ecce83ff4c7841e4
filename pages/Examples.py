"""The paper's two applications, computed live and told as stories."""

import streamlit as st

from bmtlib.ui import page
from bmtlib.ui.examples import emissions, phillips

STORIES = {"Phillips curve": phillips.show, "Emissions": emissions.show}

page.start("Examples")
chosen = st.sidebar.segmented_control(
    "Example", list(STORIES), default="Phillips curve", required=True, key="example", bind="query-params"
)
with page.errors():
    STORIES[chosen]()

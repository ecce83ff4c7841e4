"""The Monte Carlo lab: the paper's 180 designs as stored runs, and a study of one's own."""

import streamlit as st

from bmtlib.simulation import stored
from bmtlib.ui import page
from bmtlib.ui.elements.widgets import switch
from bmtlib.ui.simulate import own_run, stored_runs

SOURCES = {name: f"Stored run: {name} preset" for name in stored.commands()} | {"own": "My own run"}

page.start("Simulate")
with st.container(horizontal=True, vertical_alignment="center"):
    st.subheader("How often does each method find the truth?", anchor=False)
    source = switch("Run", "simulation source", list(SOURCES), SOURCES.__getitem__)
if source == "own":
    own_run.show()
else:
    stored_runs.show(source)

"""The Monte Carlo lab: the paper's 180 designs as stored runs, and a study of one's own."""

import streamlit as st

from bmtlib.report.simulation.names import PRESET_TITLES
from bmtlib.simulation import summaries
from bmtlib.ui import page
from bmtlib.ui.elements import screen
from bmtlib.ui.elements.widgets import kept
from bmtlib.ui.simulate import runs

SOURCES = {name: PRESET_TITLES[name] for name in summaries.commands()} | {"own": "My own run"}

page.start("Simulate")
screen.measure()
with st.container(horizontal=True, vertical_alignment="center"):
    st.subheader("How often does each method find the true model?", anchor=False)
    look = {"required": True, "wrap": True, "label_visibility": "collapsed"}
    source = kept(st.segmented_control, "Run", "simulation source", list(SOURCES), format_func=SOURCES.get, **look)
if source == "own":
    runs.own()
else:
    runs.stored(source)

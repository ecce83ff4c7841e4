"""The Monte Carlo lab: stored runs of the paper's designs, and the visitor's own."""

from functools import partial

import pandas as pd
import streamlit as st

from bmtlib.simulation.presets import PRESETS
from bmtlib.simulation.stored import commands, stored_run
from bmtlib.ui import jobs, page
from bmtlib.ui.bound import kept
from bmtlib.ui.display import show_tabs
from bmtlib.ui.simulate import own_run, views
from bmtlib.ui.text import caption

OWN = "own"
RUNS = {"published": "Stored: as published (inferred)", "described": "Stored: as described", OWN: "My run"}
VIEWS = {
    "Surface": views.surface,
    "Heat maps": views.heat_maps,
    "Relative RMSE": views.relative_rmse,
    "Summary": views.summary,
    "Beside the paper": views.beside_the_paper,
    "Every number": views.every_number,
}

page.start("Simulate")
job = jobs.current("simulation")
if st.session_state.pop("just started", False):
    st.session_state["views"]["run"], st.session_state["simulate tab"] = OWN, "Heat maps"
with st.sidebar:
    run = kept(st.radio, "Run", "run", [*PRESETS, *[OWN] * bool(job)], format_func=RUNS.get)
    own = job if run == OWN else None
    focus = views.focus(own.work.design_table() if own else stored_run(run))
    if own:
        caption(f"{own.work.reps:,} replications of each design, with seed {own.work.seed}.")
    else:
        caption("Made by:")
        for command in commands(run).values():
            st.caption(f"`{command}`")


def draw(title: str, table: pd.DataFrame) -> None:
    if len(rows := focus.rows(table)):
        VIEWS[title](rows, focus)
    else:
        caption("No finished design has the values chosen in the sidebar.")


def view(title: str) -> None:
    if own:
        jobs.watch(own, "simulation", lambda study: draw(title, study.table()))
    else:
        draw(title, stored_run(run))


st.subheader("How often does each method find the true signals?", anchor=False)
show_tabs({title: partial(view, title) for title in VIEWS} | {"Run your own": own_run.show}, "simulate tab")

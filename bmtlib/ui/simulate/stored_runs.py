"""The runs that ship with the dashboard."""

import streamlit as st

from bmtlib.errors import listing
from bmtlib.report.simulation import names
from bmtlib.simulation import stored
from bmtlib.ui.elements.display import show_tabs
from bmtlib.ui.elements.text import caption
from bmtlib.ui.simulate import views


def show(preset: str) -> None:
    results = stored.stored_run(preset)
    with st.sidebar:
        view = views.choose(results, "stored")
    groups = results.groupby("reps", sort=False)["method"].unique()
    counts = "; ".join(f"{reps} for {listing(map(names.method_title, each))}" for reps, each in groups.items())
    caption(names.PRESETS[preset], f"Replications: {counts}.")
    show_tabs(views.TABS | {"Beside the paper": views.beside_the_paper}, "stored tab", results, view)
    caption("This stored run was made by:")
    st.code("\n".join(stored.commands()[preset]), language="bash", wrap_lines=True)

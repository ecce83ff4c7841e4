"""The runs that ship with the dashboard."""

import streamlit as st

from bmtlib.errors import listing
from bmtlib.report.simulation import names
from bmtlib.simulation import stored
from bmtlib.ui.elements import screen
from bmtlib.ui.elements.display import show_tabs
from bmtlib.ui.elements.text import caption
from bmtlib.ui.simulate import views


def show(preset: str) -> None:
    results = stored.stored_run(preset)
    with screen.sidebar_or_fold("Choose what to show"):
        view = views.choose(results, "stored")
    groups = results.groupby("reps", sort=False)["method"].unique()
    counts = "; ".join(f"{reps} for {listing(map(names.method_title, each))}" for reps, each in groups.items())
    caption(names.PRESETS[preset], f"Samples for each design (one combination of parameters): {counts}.")
    show_tabs({**views.tabs(), "Beside the paper": views.beside_the_paper}, "stored tab", results, view)
    caption(
        "The oracle is least squares on the true model.",
        f"These results were computed in advance. To repeat them, use the “{preset}” preset on the command line:",
    )
    st.code("\n".join(stored.commands()[preset]), language="bash", wrap_lines=True)

"""Pinning a result, and the table in which it stands beside later ones."""

import streamlit as st

from bmtlib.analysis.choices.choices import MOST_PINS
from bmtlib.report.tables.comparison import compare
from bmtlib.ui.elements.display import show_table
from bmtlib.ui.elements.text import bullets, caption
from bmtlib.ui.elements.widgets import switch
from bmtlib.ui.running import jobs
from bmtlib.ui.session import state


def show(*, effect: bool = False) -> None:
    """The button alone, until something is pinned."""
    analysis = state.analysis()
    data = state.dataset()
    pins = analysis.pinned
    present = analysis.replace(pinned=())
    labels = [method.label for method in analysis.methods]
    with st.container(horizontal=True, vertical_alignment="center"):
        st.button(
            "Pin this result",
            icon=":material/keep:",
            disabled=present in pins or len(pins) == MOST_PINS,
            on_click=lambda: state.update(pinned=[*pins, present]),
        )
        if not pins:
            caption("Then change something, and see the two side by side.")
            return
        label = switch("Method", "pinned method", labels) if len(labels) > 1 else labels[0]
        for place in range(len(pins)):
            others = [*pins[:place], *pins[place + 1 :]]
            st.button(f"Unpin ({place + 1})", type="tertiary", on_click=state.update, kwargs={"pinned": others})
    key = (analysis, data, label, effect)
    found = jobs.in_background("the pins", key, lambda: analysis.side_by_side(data, method=label, effect=effect))
    if found:
        table, differences = st.columns([3, 2], gap="medium")
        with table:
            show_table(compare(found), "Pinned results")
        with differences:
            bullets(found.notes)
    st.markdown("#### Each method, as the choices now stand", anchors=False)

"""The Forecast page's own choices: the rivals, the window, and how the forecasts are scored."""

import streamlit as st

from bmtlib.analysis import Sample
from bmtlib.data.periods import period_name
from bmtlib.forecasting.rivals import RIVALS
from bmtlib.ui.choosing import choices
from bmtlib.ui.session import state


def show(sample: Sample) -> None:
    with st.container(horizontal=True, vertical_alignment="center"):
        if choices.is_offered("rivals"):
            _rivals()
        st.space("stretch")
        with st.popover("Window"):
            _window()
        with st.popover("Scoring"):
            _scoring(sample)


def _rivals() -> None:
    words = "They use every candidate and select none. The combination is the mean of the first method and ridge."
    st.markdown("Rivals", width="content", help=words)
    look = {"options": list(RIVALS), "format_func": RIVALS.get, "selection_mode": "multi"}
    choices.bound(st.pills, "rivals", list(state.analysis().rivals), label_visibility="collapsed", **look)


def _window() -> None:
    choices.show("window")
    choices.show("first_train", help="By default the rows that are not held out, or else half of them.")
    choices.show("refit_every", disabled=state.analysis().window == "split")


def _scoring(sample: Sample) -> None:
    choices.show("benchmark")
    if not sample.dated:
        return
    st.caption("By the date of the outcome. Nothing is refitted.")
    periods = choices.years_and_dates([period_name(period) for period in sample.target_dates])
    for pair in [("scored_from", "scored_to"), ("unscored_from", "unscored_to")]:
        for column, name in zip(st.columns(2), pair, strict=True):
            with column:
                choices.show(name, options=periods, width=150)

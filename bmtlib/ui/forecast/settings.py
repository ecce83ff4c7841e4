"""The Forecast page's own choices: the units, the rivals, the window, and how the forecasts are scored."""

import streamlit as st

from bmtlib.analysis import Sample
from bmtlib.analysis.questions.forecast import drawn_units, has_outlook
from bmtlib.analysis.questions.paths import scale_of
from bmtlib.data.periods import period_name
from bmtlib.forecasting.rivals import RIVALS
from bmtlib.report.topics.outlook import unit_names
from bmtlib.ui.choosing import choices
from bmtlib.ui.elements.text import caption
from bmtlib.ui.elements.widgets import synced
from bmtlib.ui.session import state

TRANSFORMED = "transformed"


def show(sample: Sample) -> None:
    with st.container(horizontal=True, vertical_alignment="center"):
        if has_outlook(state.analysis(), state.series()):
            _units()
        st.space("stretch")
        if choices.is_offered("rivals"):
            with st.popover("Rivals"):
                _rivals()
        with st.popover("Window"):
            _window()
        with st.popover("Scoring"):
            _scoring(sample)


def _units() -> None:
    def choose(units: str) -> None:
        if units == TRANSFORMED:
            state.update(score_in_units=False)
        else:
            state.update(score_in_units=True, outlook_units=units)

    analysis = state.analysis()
    names = unit_names(scale_of(analysis, state.series())) | {TRANSFORMED: "As transformed"}
    shown = drawn_units(analysis, state.series()) or TRANSFORMED
    names.setdefault(shown, "On a year before")  # annual rows need no second name for growth, unless it was saved
    look = {"options": list(names), "format_func": names.get, "required": True, "label_visibility": "collapsed"}
    synced(st.segmented_control, "Units", "choice units", shown, choose, **look)


def _rivals() -> None:
    caption(
        "Rivals are other forecasts to compare with your methods. Each draws on many candidates at once. Averaged "
        "BMT is the mean of 100 small models.",
        "The combination is the mean of the first method and ridge.",
    )
    look = {"options": list(RIVALS), "format_func": RIVALS.get, "selection_mode": "multi", "wrap": True}
    choices.bound(st.pills, "rivals", list(state.analysis().rivals), label_visibility="collapsed", **look)


def _window() -> None:
    caption(
        "The window is the rows on which each past forecast's model is fitted. An expanding window grows as time "
        "passes, a rolling one keeps its length, and a single split is fitted only once."
    )
    choices.show("window")
    choices.show(
        "first_train",
        help="If this is empty, the first fit uses the rows that are not held out. If none are held out, it uses the "
        "first half.",
    )
    choices.show("refit_every", disabled=state.analysis().window == "split")


def _scoring(sample: Sample) -> None:
    choices.show("benchmark")
    if not sample.dated:
        return
    st.caption("Choose which forecasts are scored, by the date that they are for. No model is fitted again.")
    periods = choices.years_and_dates([period_name(period) for period in sample.target_dates])
    for pair in [("scored_from", "scored_to"), ("unscored_from", "unscored_to")]:
        for column, name in zip(st.columns(2), pair, strict=True):
            with column:
                choices.show(name, options=periods, width=150)

"""The switch between the recommended settings and the paper's, and the line that says what is on."""

import streamlit as st

from bmtlib.analysis.starting import Departure, Style, departure, in_style
from bmtlib.report.words.settings import settings_line
from bmtlib.ui.elements.widgets import synced
from bmtlib.ui.session import state


def _departure() -> Departure:
    analysis = state.analysis()
    data = state.series()
    return state.remember("departure", (analysis, data), lambda: departure(analysis, data))


def switch() -> None:
    def choose(style: str) -> None:
        state.set_analysis(in_style(Style(style), state.analysis(), state.series()))

    look = {"options": [style.value for style in Style], "required": True, "label_visibility": "collapsed"}
    synced(st.segmented_control, "Settings", "style", _departure().style.value, choose, **look)


def line() -> str:
    return settings_line(state.analysis(), _departure())

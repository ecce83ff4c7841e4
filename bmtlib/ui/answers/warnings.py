"""Warnings on the first screen: the gravest in full, each with a button for its remedy, and a way back."""

from collections.abc import Callable

import streamlit as st

from bmtlib.analysis import Analysis
from bmtlib.analysis.warning import AnalysisWarning, GapsError
from bmtlib.data import Dataset
from bmtlib.ui.elements.text import errors_shown, escape, say, warn
from bmtlib.ui.session import state


def show(find: Callable[[Analysis, Dataset], list[AnalysisWarning]]) -> None:
    analysis, data = state.analysis(), state.dataset()
    found: list[AnalysisWarning] = []
    with errors_shown():
        found = state.remember(find.__name__, (analysis, data), lambda: find(analysis, data), keep=2)
    with st.container(gap="xxsmall"):
        _way_back()
        if not found:
            return
        with st.container(horizontal=True, vertical_alignment="center", wrap=False):
            warn(found[0])
            remedy_button(found[0])
            if found[1:]:
                with st.popover(f"{len(found) - 1} more", type="tertiary"):
                    for warning in found[1:]:
                        say(warning)
                        remedy_button(warning)


def remedy_button(doubt: AnalysisWarning | GapsError) -> None:
    if doubt.remedy:
        st.button(escape(doubt.action), on_click=_apply, args=[doubt.remedy, doubt.action])


def _apply(remedy: Analysis, action: str) -> None:
    st.session_state["remedies"] = [*_applied(), (state.analysis(), remedy, action)]
    st.session_state["analysis"] = remedy


def _applied() -> list[tuple[Analysis, Analysis, str]]:
    """The remedies that led straight to the present analysis. After any other change, going back would lose it."""
    remedies = st.session_state.get("remedies", [])
    return remedies if remedies and remedies[-1][1] is state.analysis() else []


def _way_back() -> None:
    def undo() -> None:
        st.session_state["analysis"], st.session_state["remedies"] = remedies[-1][0], remedies[:-1]

    if remedies := _applied():
        st.button(escape(f"Undo “{remedies[-1][2]}”"), icon=":material/undo:", type="tertiary", on_click=undo)

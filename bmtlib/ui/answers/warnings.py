"""Warnings on the first screen: the gravest in full, each with a button for its remedy, and a way back."""

from collections.abc import Callable

import streamlit as st

from bmtlib.analysis import Analysis
from bmtlib.analysis.choices.new_series import Prepared
from bmtlib.analysis.remedies import AnalysisWarning, MendableError
from bmtlib.ui.elements.text import errors_shown, escape, say, warn
from bmtlib.ui.session import history, state


def show(find: Callable[[Analysis, Prepared], list[AnalysisWarning]]) -> None:
    analysis = state.analysis()
    data = state.series()
    found: list[AnalysisWarning] = []
    with errors_shown():
        found = state.remember(find.__name__, (analysis, data), lambda: find(analysis, data), keep=2)
    show_found(found)


def show_found(found: list[AnalysisWarning]) -> None:
    with st.container(gap="xxsmall"):
        history.undo_action_button()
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


def remedy_button(warning: AnalysisWarning | MendableError) -> None:
    if warning.remedy:
        st.button(escape(warning.action), on_click=history.apply, args=[warning.remedy, warning.action])

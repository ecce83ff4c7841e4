"""Undo. Each run of a page notes the work as it then stands, so that no widget has to."""

from typing import NamedTuple

import streamlit as st

from bmtlib.analysis import Analysis
from bmtlib.data import Dataset
from bmtlib.ui.session import state

MOST_STEPS = 50


class Step(NamedTuple):
    data: Dataset
    analysis: Analysis
    ask_target: bool


def _steps() -> list[Step]:
    return st.session_state.setdefault("history", [])


def note() -> None:
    steps, now = _steps(), Step(state.dataset(), state.analysis(), state.must_ask_target())
    if not steps or steps[-1] != now:
        steps.append(now)
    # Data can be large, so only one earlier set is held on to.
    while len(steps) > MOST_STEPS or len({step.data for step in steps}) > 2:
        del steps[0]


def _undo() -> None:
    if len(steps := _steps()) < 2:
        return
    steps.pop()
    data, analysis, ask_target = steps[-1]
    if data is not state.dataset():
        state.open_work(data, analysis)
    st.session_state.update({"analysis": analysis, "ask target": ask_target, "changes": []})


def undo_button() -> None:
    st.button("Undo", icon=":material/undo:", type="tertiary", disabled=len(_steps()) < 2, on_click=_undo)

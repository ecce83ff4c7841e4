"""Undo. Each run of a page notes the work as it then stands, so that no widget has to."""

from dataclasses import dataclass, field, replace

import streamlit as st

from bmtlib.analysis import Analysis
from bmtlib.data import Dataset
from bmtlib.ui.elements.text import escape
from bmtlib.ui.session import state

MOST_STEPS = 50


@dataclass(frozen=True)
class Step:
    data: Dataset
    analysis: Analysis
    ask_target: bool
    action: str = field(default="", compare=False)  # the button that led here, if it has a name


def _steps() -> list[Step]:
    return st.session_state.setdefault("history", [])


def note(action: str = "") -> None:
    steps = _steps()
    now = Step(state.dataset(), state.analysis(), state.must_ask_target(), action)
    if not steps or steps[-1] != now:
        steps.append(now)
    # Data can be large, so only one earlier set is held on to.
    while len(steps) > MOST_STEPS or len({step.data for step in steps}) > 2:
        del steps[0]


def _undo() -> None:
    steps = _steps()
    if len(steps) < 2:
        return
    steps.pop()
    step = steps[-1]
    if step.data is not state.dataset():
        state.open_work(step.data, step.analysis)
    st.session_state.update({"analysis": step.analysis, "ask target": step.ask_target, "changes": []})


def apply(analysis: Analysis, action: str) -> None:
    """Make a change that Undo can call by its name."""
    state.set_analysis(analysis)
    note(action)


def amend(analysis: Analysis) -> None:
    """Make a change that the visitor did not ask for. It is no step of its own, or Undo could never get past it."""
    state.set_analysis(analysis)
    steps = _steps()
    if steps:
        steps[-1] = replace(steps[-1], analysis=analysis)


def undo_action_button() -> None:
    """Where a named change was just made, the way back. It is the same Undo as the sidebar's."""
    steps = _steps()
    if len(steps) > 1 and steps[-1].action:
        st.button(escape(f"Undo “{steps[-1].action}”"), icon=":material/undo:", type="tertiary", on_click=_undo)


def undo_button() -> None:
    st.button("Undo", icon=":material/undo:", type="tertiary", disabled=len(_steps()) < 2, on_click=_undo)

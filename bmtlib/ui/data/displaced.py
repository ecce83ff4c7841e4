"""An analysis that other data has pushed aside. It waits, and returns when its own data is in use again."""

from dataclasses import dataclass

import streamlit as st

from bmtlib.analysis import Analysis
from bmtlib.analysis.adapting import starter
from bmtlib.analysis.link import Link
from bmtlib.data import Dataset
from bmtlib.ui.session import state
from bmtlib.ui.session.state import Join


@dataclass(frozen=True)
class Displaced:
    join: Join  # the sources that it was made on
    work: Link
    successor: Analysis | None = None  # what took its place


def waiting() -> Displaced | None:
    return st.session_state.get("displaced")


def change_data(old: Join, new: Join, data: Dataset) -> None:
    """Use `data`, which is made as `new` says. The data in use until now was made as `old` says."""
    earlier = waiting()
    untouched = state.must_ask_target() or (earlier is not None and state.analysis() == earlier.successor)
    if earlier is not None and untouched and _fits(earlier, new, data):
        bring_back(earlier, data)
        return
    work = Link.to(state.analysis(), state.dataset())
    worth_keeping = not untouched and work.analysis != starter(state.dataset())
    state.set_dataset(data)
    still_in_use = set(old.names) <= set(new.names) and state.analysis().target == work.analysis.target
    if worth_keeping and not still_in_use and state.analysis() != work.analysis:
        st.session_state["displaced"] = Displaced(old, work, state.analysis())
    elif earlier is not None and untouched:
        st.session_state["displaced"] = Displaced(earlier.join, earlier.work, state.analysis())


def _fits(earlier: Displaced, new: Join, data: Dataset) -> bool:
    analysis = earlier.work.analysis
    has_target = analysis.target in data.frame or analysis.target in analysis.new_series
    return has_target and set(earlier.join.names) <= set(new.names)


def bring_back(earlier: Displaced, data: Dataset) -> None:
    """Whole on the data that it was made on, and otherwise with the choices that still apply."""
    st.session_state["displaced"] = None
    if data.checksum == earlier.work.checksum:
        state.open_work(data, earlier.work.analysis)
        return
    state.open_work(state.dataset(), earlier.work.analysis)
    state.set_dataset(data)

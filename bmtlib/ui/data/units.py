"""Turn a panel into plain time series: one unit's, or every unit's side by side."""

import streamlit as st

from bmtlib.data import Dataset
from bmtlib.ui.data import sources
from bmtlib.ui.elements.widgets import synced
from bmtlib.ui.session import state

WHOLE = "Whole panel"
ONE = "One unit"
SIDE_BY_SIDE = "Units side by side"


def choose_units() -> None:
    """For any page. It draws nothing unless the data in use is a panel, or was made from one here."""
    data = state.dataset()
    made, panel, view, unit = st.session_state.get("panel view", (None, data, WHOLE, ""))
    if made is not data:
        panel = data
        view = WHOLE
        unit = ""
    if not panel.units:
        return
    unit = unit or panel.units[0]
    with st.container(horizontal=True, vertical_alignment="center"):
        options = {"options": [WHOLE, ONE, SIDE_BY_SIDE], "required": True, "label_visibility": "collapsed"}
        synced(st.segmented_control, "Units", "panel units", view, lambda new: _use(panel, new, unit), **options)
        if view == ONE:
            options = {"options": panel.units, "label_visibility": "collapsed", "width": 260}
            synced(st.selectbox, "Unit", "panel unit", unit, lambda new: _use(panel, ONE, new), **options)


def _use(panel: Dataset, view: str, unit: str) -> None:
    data = panel if view == WHOLE else panel.only(unit) if view == ONE else panel.side_by_side()
    sources.in_use()  # a panel that came from a package becomes a source, so that it is not lost
    if data is panel:
        state.set_dataset(panel)
    else:
        sources.add(data)
    st.session_state["panel view"] = (data, panel, view, unit)

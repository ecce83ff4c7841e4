"""What a page asks of newly loaded data, before it shows any result."""

import streamlit as st

from bmtlib.analysis.sample.patterns import suggested_codes
from bmtlib.data.column_kinds import ColumnKind, bookkeeping
from bmtlib.data.periods import period_name
from bmtlib.errors import listing
from bmtlib.ui.answers import current_analysis, saving
from bmtlib.ui.data import meanings
from bmtlib.ui.data.units import choose_units
from bmtlib.ui.elements.pages import end_page
from bmtlib.ui.elements.text import caption, escape
from bmtlib.ui.elements.widgets import series_options
from bmtlib.ui.session import history, state


def ask_for_target() -> None:
    """If the target is only a guess, the page ends here."""
    if not state.must_ask_target():
        return
    data = state.series()
    ids = state.remember("bookkeeping", state.dataset(), lambda: bookkeeping(state.dataset()))
    awaited = list(data.unpublished)
    st.subheader(f"Which series do you want to {'nowcast' if awaited else 'explain'}?", anchor=False)
    caption(
        f"From {data.source or 'your data'}. The series that you choose is the target. The others become the "
        "candidates, from which the methods select. You can change this later."
    )
    current_analysis.show_changes()
    choose_units()
    uncoded = data.dated and bool(set(state.dataset().frame) - {*data.codes, *state.analysis().transformations})
    words = (
        "Unit-root tests suggest which series need logs or differences to remove a trend. The Data page shows each "
        "one, and lets you change it."
    )
    transform = uncoded and st.checkbox("Apply the suggested transformations", value=True, help=words)
    weights = _offer_weights()
    names = list(dict.fromkeys([*awaited, *data.frame.columns.drop(ids), *ids]))
    target = st.selectbox("Target", names, index=None, key="first target", width=560, **series_options(data))
    if awaited:
        caption(f"These have no value yet for {period_name(data.nowcast)}: {listing(awaited)}.")
    if ids:
        caption(f"These look like identifiers or weights, so they are left out under Candidates: {listing(ids)}.")
    with st.sidebar:
        history.undo_button()
        with st.expander("Save and open"):
            saving.save_and_open()
    codes = _suggested_codes() if transform else {}  # the tests run while the visitor looks for her target
    if target is None:
        end_page()
    state.choose_target(target, codes)
    if weights and weights != target:
        meanings.set_kind(weights, ColumnKind.WEIGHT)
    st.session_state["changes"] = []  # they were shown above
    st.rerun()


def _offer_weights() -> str | None:
    """The series to weight the rows by, if the visitor takes up the offer."""
    likely = [name for name, kind in meanings.kinds().items() if kind is ColumnKind.WEIGHT]
    if not likely or state.analysis().weights:
        return None
    words = "It looks like a survey's sampling weights. With them, results describe the population and not the sample."
    return likely[0] if st.checkbox(escape(f"Weight the rows by {likely[0]}"), help=words) else None


def _suggested_codes() -> dict[str, int]:
    data = state.dataset()
    settled = tuple(state.analysis().transformations)
    place = st.empty()

    def show_progress(share: float) -> None:
        place.progress(share, "Testing each series for a unit root. You can choose the target meanwhile.")

    codes = state.remember("suggested codes", (data, settled), lambda: suggested_codes(data, settled, show_progress))
    place.empty()
    return codes

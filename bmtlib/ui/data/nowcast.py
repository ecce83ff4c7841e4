"""Where faster data runs past slower data, offer to use its latest values for a nowcast."""

from dataclasses import replace

import streamlit as st

from bmtlib.data.joining.joining import is_joinable, possible_nowcast, slower_frequency
from bmtlib.data.joining.slower import slower_series
from bmtlib.data.periods import FREQUENCIES, PER_YEAR, PERIODS, frequency_of, period_name
from bmtlib.errors import listing
from bmtlib.ui.data import sources
from bmtlib.ui.elements import pages
from bmtlib.ui.elements.text import say
from bmtlib.ui.session import state
from bmtlib.ui.session.state import Join


def offer() -> None:
    data = state.dataset()
    if not is_joinable(data):
        return
    current = sources.in_use()
    if data.nowcast is not None:
        _aligned(current, period_name(data.nowcast))
        return
    chosen = [state.sources()[name] for name in current.names]
    slow = slower_frequency(chosen)
    if slow is None:
        return
    slow = min(slow, current.frequency or slow, key=PER_YEAR.__getitem__)
    period = possible_nowcast(chosen, slow)
    inside = slower_series(data.frame).get(slow)
    if period is None and not inside:
        return
    fast = max((str(frequency_of(source.frame.index)) for source in chosen), key=PER_YEAR.__getitem__)
    slower = replace(current, frequency=slow)
    with st.container(border=True, horizontal=True, vertical_alignment="center"):
        sentences = []
        if inside:
            sentences.append(f"{listing(inside, 3)} {'is' if len(inside) == 1 else 'are'} {FREQUENCIES[slow]}.")
        if period is not None:
            sentences.append(
                f"The {FREQUENCIES[fast]} series run into {period_name(period)}, for which the {FREQUENCIES[slow]} "
                "ones have no value yet."
            )
        say(*sentences)
        if period is not None:
            label = f"Use the latest {PERIODS[fast]}s to nowcast {period_name(period)}"
            _button(label, replace(slower, how=dict.fromkeys(current.names, "latest")), primary=True)
        if inside:
            _button(f"Make the rows {FREQUENCIES[slow]}", slower, primary=period is None)


def _aligned(current: Join, period: str) -> None:
    with st.container(border=True, horizontal=True, vertical_alignment="center"):
        say(f"The series are aligned for a nowcast of {period}. The Notes tab says how far each was shifted.")
        st.page_link(pages.named("Forecast"), label="See the nowcast", icon=":material/arrow_forward:")
        if "latest" in current.how.values():
            _button("Stop nowcasting", sources.without_nowcast(current), primary=False)


def _button(label: str, new: Join, *, primary: bool) -> None:
    if st.button(label, type="primary" if primary else "secondary"):
        sources.use(new)
        st.rerun()

"""Where faster data runs past slower data, offer to use its latest values for a nowcast."""

from dataclasses import replace
from functools import partial

import pandas as pd
import streamlit as st

from bmtlib.analysis.sample.patterns import suggested_codes
from bmtlib.data.joining.joining import is_joinable, possible_nowcasts, slower_frequency
from bmtlib.data.joining.slower import slower_series
from bmtlib.data.periods import FREQUENCIES, PER_YEAR, PERIODS, frequency_of, period_name
from bmtlib.errors import listing
from bmtlib.ui.data import sources
from bmtlib.ui.elements import pages
from bmtlib.ui.elements.text import say
from bmtlib.ui.elements.widgets import kept, series_options, synced
from bmtlib.ui.session import state
from bmtlib.ui.session.state import Join
from bmtlib.ui.undocumented import Place

QUESTION = "Which series do you want to nowcast?"


def offer() -> None:
    data = state.dataset()
    if not is_joinable(data):
        return
    current = sources.in_use()
    chosen = [state.sources()[name] for name in current.names]
    slow = slower_frequency(chosen)
    if slow is not None:
        slow = min(slow, current.frequency or slow, key=PER_YEAR.__getitem__)
    periods = state.remember("nowcasts", (*chosen, slow), lambda: possible_nowcasts(chosen, slow) if slow else {})
    if data.nowcast is not None:
        _aligned(current, data.nowcast, periods)
    elif slow is not None:
        fast = max((str(frequency_of(source.frame.index)) for source in chosen), key=PER_YEAR.__getitem__)
        _not_aligned(replace(current, frequency=slow), slow, fast, periods)


def _not_aligned(slower: Join, slow: str, fast: str, periods: dict[str, pd.Period]) -> None:
    inside = slower_series(state.dataset().frame).get(slow)
    if not periods and not inside:
        return
    sentences = []
    if inside:
        sentences.append(f"{listing(inside, 3)} {'is' if len(inside) == 1 else 'are'} {FREQUENCIES[slow]}.")
    words, controls = _box()
    with controls:
        if periods:
            target = _ask(periods)
            period = period_name(periods[target])
            sentences.append(f"The {FREQUENCIES[fast]} series run into {period}, for which {target} has no value yet.")
            if st.button(f"Use the latest {PERIODS[fast]}s to nowcast {period}", type="primary"):
                _nowcast(replace(slower, how=dict.fromkeys(slower.names, "latest")), target)
                st.rerun()
        if inside:
            _button(f"Make the rows {FREQUENCIES[slow]}", slower, primary=not periods)
    with words:
        say(*sentences)


def _box() -> tuple[Place, Place]:
    """A line of words above a row of controls."""
    with st.container(border=True, gap="xsmall"):
        return st.container(), st.container(horizontal=True, vertical_alignment="bottom")


def _ask(periods: dict[str, pd.Period]) -> str:
    """At first, the analysis's target or else the first series that is awaited."""
    usual = state.analysis().target if state.analysis().target in periods else None
    return kept(
        st.selectbox, QUESTION, "to nowcast", list(periods), usual, width=300, **series_options(state.dataset())
    )


def _nowcast(aligned: Join, target: str) -> None:
    """The visitor has named her target, so no page need ask for it again."""
    sources.use(replace(aligned, target=target))
    settled = tuple(state.analysis().transformations)
    state.choose_target(target, suggested_codes(state.dataset(), settled) if state.must_ask_target() else None)


def _aligned(current: Join, period: pd.Period, periods: dict[str, pd.Period]) -> None:
    is_ours = "latest" in current.how.values()
    words, controls = _box()
    with words:
        say(
            f"The series are aligned for a nowcast of {period_name(period)}.",
            "The Notes tab says how far each was shifted.",
        )
    with controls:
        if is_ours and periods:
            shown = current.target if current.target in periods else None
            options = {"options": list(periods), "index": None, "width": 300, **series_options(state.dataset())}
            synced(st.selectbox, QUESTION, "nowcast target", shown, partial(_realign, current), **options)
        st.page_link(pages.named("Forecast"), label="See the nowcast", icon=":material/arrow_forward:")
        if is_ours:
            _button("Stop nowcasting", sources.without_nowcast(current), primary=False)


def _realign(current: Join, target: str | None) -> None:
    if target is not None:
        _nowcast(current, target)


def _button(label: str, new: Join, *, primary: bool) -> None:
    if st.button(label, type="primary" if primary else "secondary"):
        sources.use(new)
        st.rerun()

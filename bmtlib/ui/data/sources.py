"""The sources that a visitor has loaded, and which of them are joined into the data in use."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import streamlit as st

from bmtlib.data import Dataset, bundled_data, join
from bmtlib.data.joining.converting import HOW
from bmtlib.data.joining.joining import is_joinable
from bmtlib.data.periods import FREQUENCIES, frequency_of, frequency_words
from bmtlib.errors import BmtError, listing
from bmtlib.ui.data import displaced
from bmtlib.ui.elements.text import caption, escape
from bmtlib.ui.elements.widgets import synced
from bmtlib.ui.session import state
from bmtlib.ui.session.state import Join


def in_use() -> Join:
    """Data that came from an example or a package becomes a source here."""
    data = state.dataset()
    for made, result in st.session_state.get("joins", []):
        if result is data:
            return made
    name = next((name for name, source in state.sources().items() if source is data), None)
    if name is None:
        name = f"{data.source or 'Data'} (opened)"
        state.sources()[name] = data
    return Join((name,))


def use(new: Join) -> None:
    """A BmtError leaves the data in use as it was."""
    old = in_use()
    data = _made(new)
    _note_join(new, data)
    displaced.change_data(old, new, data)


def _made(new: Join) -> Dataset:
    if not new.names:
        raise BmtError("Keep at least one source in use. Add the new one first, then remove the other.")
    chosen = [state.sources()[name] for name in new.names]
    if len(chosen) == 1 and new.frequency in (None, frequency_of(chosen[0].frame.index)):
        return chosen[0]
    how = [new.how.get(name, "mean") for name in new.names]
    target = new.target if "latest" in how else None
    return join(chosen, frequency=new.frequency, how=how, keep_incomplete=new.keep_incomplete, target=target)


def _note_join(new: Join, data: Dataset) -> None:
    st.session_state["joins"] = [(new, data), (in_use(), state.dataset())]  # the second is for Undo
    if state.dataset() in _us_data():
        st.session_state["US data last used"] = in_use().names[0]


def _us_data() -> list[Dataset]:
    return [bundled_data(), *state.vintages().values()]


def add(data: Dataset) -> None:
    """Keep a source and use it: alone, or in place of its namesake if that was being joined."""
    current = in_use()
    name = data.source
    state.sources()[name] = data
    use(current if name in current.names and len(current.names) > 1 and is_joinable(data) else Join((name,)))


def without_nowcast(current: Join) -> Join:
    return replace(current, how={name: how for name, how in current.how.items() if how != "latest"}, target=None)


def add_vintage(month: str, data: Dataset) -> None:
    state.vintages()[month] = data
    add(data)


def show() -> None:
    current = in_use()
    chosen = [state.sources()[name] for name in current.names]
    left, right = st.columns([4, 1], vertical_alignment="bottom")
    with left:
        synced(
            st.multiselect,
            "Data in use",
            "sources in use",
            list(current.names),
            lambda names: use(replace(without_nowcast(current), names=tuple(names), frequency=None)),
            options=list(state.sources()),
            select_all=False,
            help="Several sources are joined by date. Everything that you have loaded is in this list.",
        )
    if all(map(is_joinable, chosen)):
        with right.popover("Frequency", width="stretch"):
            _conversion(current, chosen)
    earlier = displaced.waiting()
    if earlier is not None and earlier.work.analysis != state.analysis():
        _offer_the_earlier_work(current, earlier)
    if earlier is None or state.dataset() in _us_data() or set(earlier.join.names) & set(current.names):
        _offer_to_join(current)


def _conversion(current: Join, chosen: list[Dataset]) -> None:
    def change(label: str, name: str, value: Any, widget: Any, **options: Any) -> None:
        base = without_nowcast(current) if name == "frequency" else current
        synced(widget, label, f"join {name}", value, lambda new: use(replace(base, **{name: new})), **options)

    order = list(FREQUENCIES)
    now = frequency_of(state.dataset().frame.index)
    slowest = min(order.index(source.frame.index.freqstr[0]) for source in chosen)
    words = FREQUENCIES | {str(now): frequency_words(state.dataset().frame.index)}
    change("Rows are", "frequency", now, st.selectbox, options=order[: slowest + 1], format_func=words.get)
    faster = [name for name in current.names if frequency_words(state.sources()[name].frame.index) != words[str(now)]]
    for name in faster:

        def set_how(how: str, name: str = name) -> None:
            use(replace(current, how={**current.how, name: how}))

        how = current.how.get(name, "mean")
        label = escape(f"Convert {name} by its")
        synced(st.selectbox, label, f"join how {name}", how, set_how, options=list(HOW), format_func=HOW.get)
    if faster:
        change("Use incomplete periods", "keep_incomplete", current.keep_incomplete, st.checkbox)


def _offer_the_earlier_work(current: Join, earlier: displaced.Displaced) -> None:
    def go_back() -> None:
        data = _made(earlier.join)
        _note_join(earlier.join, data)
        displaced.bring_back(earlier, data)

    names = (*current.names, *earlier.join.names)
    can_join = len(set(names)) == len(names) and all(is_joinable(state.sources()[name]) for name in names)
    caption(f"Your analysis of {earlier.work.analysis.target}, on {listing(earlier.join.names)}, is set aside.")
    with st.container(horizontal=True):
        if can_join and state.dataset() not in _us_data():
            _join_button(current.names, earlier.join.names)
        if st.button("Go back to the earlier analysis", icon=":material/history:"):
            go_back()
            st.rerun()


def _offer_to_join(current: Join) -> None:
    """The usual wish: one's own series as the target, and the US data that was last in use as the candidates."""
    us_data = _us_data()
    own = [name for name, source in state.sources().items() if is_joinable(source) and source not in us_data]
    own = [name for name in own if not name.endswith("(opened)")]
    name = current.names[0]
    if len(current.names) > 1 or not is_joinable(state.dataset()) or state.dataset().nowcast or not own:
        return
    if name in own:
        _join_button([name], [st.session_state.get("US data last used", us_data[-1].source)])
    elif state.sources()[name] in us_data:
        _join_button([own[-1]], [name])


def _join_button(first: Sequence[str], second: Sequence[str]) -> None:
    if st.button(escape(f"Join {listing(first)} with {listing(second)}"), icon=":material/join:"):
        use(Join((*first, *second)))
        st.rerun()

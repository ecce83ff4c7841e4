"""The sources that a visitor has loaded, and which of them are joined into the data in use."""

from dataclasses import replace
from typing import Any

import streamlit as st

from bmtlib.data import Dataset, bundled_data, join
from bmtlib.data.joining.converting import HOW
from bmtlib.data.periods import FREQUENCIES, frequency_of, frequency_words
from bmtlib.errors import BmtError
from bmtlib.ui.elements.text import escape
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
        state.sources()[name := f"{data.source or 'Data'} (opened)"] = data
    return Join((name,))


def use(new: Join) -> None:
    """A BmtError leaves the data in use as it was."""
    if not new.names:
        raise BmtError("Keep at least one source in use. Add the new one first, then remove the other.")
    chosen = [state.sources()[name] for name in new.names]
    if len(chosen) == 1 and new.frequency in (None, frequency_of(chosen[0].frame.index)):
        data = chosen[0]
    else:
        how = [new.how.get(name, "mean") for name in new.names]
        data = join(chosen, frequency=new.frequency, how=how, keep_incomplete=new.keep_incomplete)
    st.session_state["joins"] = [(new, data), (in_use(), state.dataset())]  # the second is for Undo
    state.set_dataset(data)


def add(data: Dataset) -> None:
    """Keep a source and use it: alone, or in place of its namesake if that was being joined."""
    current, name = in_use(), data.source
    state.sources()[name] = data
    use(current if name in current.names and len(current.names) > 1 and _joinable(data) else Join((name,)))


def _joinable(data: Dataset) -> bool:
    return data.dated and not data.units


def without_nowcast(current: Join) -> Join:
    return replace(current, how={name: how for name, how in current.how.items() if how != "latest"})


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
    if all(map(_joinable, chosen)):
        with right.popover("Frequency", width="stretch"):
            _conversion(current, chosen)
    _offer_to_join(current)


def _conversion(current: Join, chosen: list[Dataset]) -> None:
    def change(label: str, name: str, value: Any, widget: Any, **options: Any) -> None:
        base = without_nowcast(current) if name == "frequency" else current
        synced(widget, label, f"join {name}", value, lambda new: use(replace(base, **{name: new})), **options)

    order, now = list(FREQUENCIES), frequency_of(state.dataset().frame.index)
    slowest = min(order.index(source.frame.index.freqstr[0]) for source in chosen)
    words = FREQUENCIES | {str(now): frequency_words(state.dataset().frame.index)}
    change("Rows are", "frequency", now, st.selectbox, options=order[: slowest + 1], format_func=words.get)
    faster = [name for name in current.names if frequency_words(state.sources()[name].frame.index) != words[str(now)]]
    for name in faster:

        def set_how(how: str, name: str = name) -> None:
            use(replace(current, how={**current.how, name: how}))

        how, label = current.how.get(name, "mean"), escape(f"Convert {name} by its")
        synced(st.selectbox, label, f"join how {name}", how, set_how, options=list(HOW), format_func=HOW.get)
    if faster:
        change("Use incomplete periods", "keep_incomplete", current.keep_incomplete, st.checkbox)


def _offer_to_join(current: Join) -> None:
    """The usual wish: one's own series as the target, and the latest US panel as the candidates."""
    panels = [bundled_data(), *state.vintages().values()]
    own = [name for name, source in state.sources().items() if _joinable(source) and source not in panels]
    alone = len(current.names) == 1 and not state.dataset().units
    if alone and own and not current.names[0].endswith("(opened)"):
        mine = current.names[0] if current.names[0] in own else own[-1]
        panel = current.names[0] if state.sources()[current.names[0]] in panels else panels[-1].source
        if st.button(escape(f"Join {mine} with {panel}"), icon=":material/join:"):
            use(Join((mine, panel)))
            st.rerun()

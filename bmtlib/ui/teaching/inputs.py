"""The controls for a lesson or an example."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from bmtlib.data import Dataset, read_data
from bmtlib.ui.elements.changes import watched
from bmtlib.ui.elements.text import caption, errors_shown
from bmtlib.ui.elements.widgets import kept
from bmtlib.ui.session import state


@dataclass(frozen=True)
class Controls:
    """Values in the address make a link that restores them. The others last for the visit."""

    place: DeltaGenerator
    in_address: bool

    def dial(self, label: str, key: str, values: Sequence[Any], default: Any, *, help: str | None = None) -> Any:
        if self.in_address:  # whatever else the address holds, even "nan", gives the default
            return self.place.select_slider(label, values, default, key=key, bind="query-params", help=help)
        return kept(self.place.select_slider, label, key, values, default, help=help)

    def pick(
        self,
        label: str,
        key: str,
        values: Sequence[Any],
        default: Any = None,
        *,
        words: Callable[[Any], str] = str,
        help: str | None = None,
    ) -> Any:
        short = sum(len(words(value)) for value in values) < 20
        options: dict[str, Any] = {"format_func": words, "help": help, "horizontal": short}
        if self.in_address:
            first = 0 if default is None else values.index(default)
            return self.place.radio(label, values, first, key=key, bind="query-params", **options)
        return kept(self.place.radio, label, key, values, default, **options)

    def series(self, label: str, key: str, take: Callable[[Dataset, str], Dataset], *, help: str) -> Dataset | None:
        def read() -> None:
            file = st.session_state[f"{key} upload"]
            with errors_shown():
                st.session_state[f"{key} file"] = file and read_data(file)

        with self.place.expander(label, expanded=bool(st.session_state.get(f"{key} file"))):
            caption(help)
            watched(st.file_uploader, label, key=f"{key} upload", on_change=read, label_visibility="collapsed")
            file = st.session_state.get(f"{key} file")
            if file is None:
                return None
            caption(f"Using {file.source}.")
            column = kept(st.selectbox, "Column", f"{key} column", file.frame.columns.tolist())
            st.button("Remove it", on_click=lambda: st.session_state.pop(f"{key} file", None))
            with errors_shown():
                return state.remember(key, (file, column), lambda: take(file, column))
        return None

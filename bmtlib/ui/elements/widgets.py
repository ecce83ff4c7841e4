"""Widgets that show a value kept elsewhere. The Analysis is the one record of a choice, so no page can forget it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import streamlit as st

from bmtlib.data import Dataset
from bmtlib.errors import BmtError
from bmtlib.report.figures.style import described
from bmtlib.ui.elements.text import escape
from bmtlib.ui.undocumented import only_a_fragment_runs

_NOT_DRAWN = object()


def synced(widget: Any, label: str, key: str, value: Any, write: Callable[[Any], None], /, **options: Any) -> None:
    """Draw `widget` holding `value`. A change goes to `write`; if that refuses it, the reason is shown."""

    # The browser can lag behind. It may miss a value that is sent on one run only, and a timer may meanwhile send back
    # the value that was replaced. So until the visitor next uses a widget, the one is sent again and the other ignored.
    replaced = st.session_state.setdefault("replaced values", {})

    def on_change() -> None:
        nonlocal value
        new = st.session_state[key]
        if new == value:
            return
        if only_a_fragment_runs() and key in replaced and new == replaced[key]:
            st.session_state[key] = value  # if it was a click after all, the click's own message is still a change
            return
        if new is None and options.get("required"):  # no visitor can do that: the browser has missed its value
            return
        if "options" in options and not _on_offer(new, list(options["options"])):  # nor that: it shows an older list
            return
        was_being_sent = key in replaced
        replaced.clear()
        if was_being_sent:  # the old value may still be on its way, and would undo this change in the browser
            replaced[key] = value
        try:
            write(new)
            value = new  # the visitor may change it back before it is drawn again
        except BmtError as error:
            st.session_state[f"{key} refused"] = str(error)

    drawn = st.session_state.setdefault("drawn on this page", set())
    if key not in drawn or key not in st.session_state or st.session_state[key] != value:
        replaced[key] = st.session_state.get(key, value)
    drawn.add(key)
    if key in replaced:
        st.session_state[key] = value
    watched(widget, label, key=key, on_change=on_change, **options)
    refusal = st.session_state.pop(f"{key} refused", None)
    if refusal:
        st.error(escape(refusal))


def begin_page(title: str) -> None:
    """A page that ends early leaves the last page's values behind, though the browser has lost those widgets."""
    if st.session_state.get("page drawn") != title:
        st.session_state.update({"page drawn": title, "drawn on this page": set()})


def _on_offer(chosen: Any, choices: list[Any]) -> bool:
    if chosen is None or chosen in choices:
        return True
    return isinstance(chosen, list | tuple) and all(each in choices for each in chosen)


def kept(widget: Any, label: str, key: str, choices: Sequence[Any], default: Any = None, **options: Any) -> Any:
    """A choice of what to show. It outlives the page, and falls back when it is no longer on offer."""
    views = st.session_state.setdefault("views", {})
    value = views[key] if key in views and views[key] in choices else choices[0] if default is None else default
    synced(widget, label, key, value, lambda new: views.update({key: new}), options=choices, **options)
    return value


def switch(label: str, key: str, choices: Sequence[Any], words: Callable[[Any], str] = str) -> Any:
    """A row of buttons, one of them always on."""
    options = {"format_func": lambda each: escape(words(each)), "required": True, "label_visibility": "collapsed"}
    return kept(st.segmented_control, label, key, choices, **options)


def series_options(data: Dataset) -> dict[str, Any]:
    """Options for a list of series: each mnemonic has its label beside it, and typing searches both."""
    return {"format_func": lambda name: described(name, data.labels), "filter_mode": "contains"}


def including(choices: Sequence[Any], *values: Any) -> list[Any]:
    """The choices, plus any current value that they lack, such as one from a saved file."""
    return list(dict.fromkeys([*choices, *values]))


@dataclass
class _Watch:
    key: str
    on_change: Callable[[], None]
    known: Any = _NOT_DRAWN  # what the widget held when it was drawn or last acted on

    def act_if_changed(self) -> None:
        if st.session_state[self.key] != self.known:
            self.on_change()
            self.known = st.session_state[self.key]


def _watches() -> dict[str, _Watch]:
    return st.session_state.setdefault("watched widgets", {})


def watched(widget: Any, *arguments: Any, key: str, on_change: Callable[[], None], **options: Any) -> None:
    """Draw `widget`. If `on_change` is stopped, it starts over at the top of the page, so it must be safe to repeat."""
    watches = _watches()
    watches.pop(key, None)
    watch = _Watch(key, on_change)
    widget(*arguments, key=key, on_change=watch.act_if_changed, **options)
    watch.known = st.session_state[key]
    watches[key] = watch


def act_on_missed() -> None:
    """Call before a page reads the visitor's work."""
    watches = _watches()
    for key, watch in list(watches.items()):
        if key in st.session_state:
            watch.act_if_changed()
        else:
            del watches[key]

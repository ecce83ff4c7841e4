"""Makes sure that a change to a widget is acted on, and only once.

If the browser sends again while a callback runs, Streamlit stops the callback and never calls it again. A second click
can do that, and so can one click that a timer's message reports first. And once a widget has left the page, Streamlit
forgets what it held, so a message that was on its way makes an old change look new.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import streamlit as st

_NOT_DRAWN = object()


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

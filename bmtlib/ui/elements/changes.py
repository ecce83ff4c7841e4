"""Makes sure that a change to a widget is acted on.

If the browser sends again while a callback runs, Streamlit stops the callback and never calls it again. A second click
can do that, and so can one click that a timer's message reports first.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import streamlit as st


class _Watch(NamedTuple):
    known: Any  # what the widget held when it was last drawn or acted on
    act: Callable[[], None]


def _watches() -> dict[str, _Watch]:
    return st.session_state.setdefault("watched widgets", {})


def watched(widget: Any, *arguments: Any, key: str, on_change: Callable[[], None], **options: Any) -> None:
    """Draw `widget`. If `on_change` is stopped, it starts over at the top of the page, so it must be safe to repeat."""
    watches = _watches()

    def act() -> None:
        on_change()
        watches[key] = _Watch(st.session_state[key], act)

    watches.pop(key, None)
    widget(*arguments, key=key, on_change=act, **options)
    watches[key] = _Watch(st.session_state[key], act)


def act_on_missed() -> None:
    """Call before a page reads the visitor's work."""
    watches = _watches()
    for key, watch in list(watches.items()):
        if key not in st.session_state:
            watches.pop(key, None)
        elif st.session_state[key] != watch.known:
            watch.act()

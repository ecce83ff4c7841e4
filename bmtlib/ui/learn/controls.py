"""Widgets whose values live in the URL, so that a link restores a demonstration."""

from collections.abc import Sequence
from typing import Any

import plotly.graph_objects as go
import streamlit as st

from bmtlib.ui.display import show_figure
from bmtlib.ui.text import caption, escape


def dial(label: str, key: str, values: Sequence[Any], default: Any, **options: Any) -> Any:
    """A slider over listed values. Whatever else the URL holds, even "nan", gives the default."""
    return st.sidebar.select_slider(label, values, default, key=key, bind="query-params", **options)


def pick(label: str, key: str, values: Sequence[str], **options: Any) -> str:
    return st.sidebar.radio(label, values, key=key, bind="query-params", **options)


def steps(first: float, last: float, step: float) -> list[float]:
    """Evenly spaced values that read well in a URL.

    >>> steps(0.1, 0.3, 0.1)
    [0.1, 0.2, 0.3]
    """
    return [round(first + number * step, 6) for number in range(round((last - first) / step) + 1)]


def seed() -> int:
    return dial("Random draw", "draw", range(1, 21), 1)


def present(picture: go.Figure, name: str, *readings: str, hint: str) -> None:
    show_figure(picture, name)
    st.markdown("**Notice.** " + escape(" ".join(readings)))
    caption("Try this.", hint)

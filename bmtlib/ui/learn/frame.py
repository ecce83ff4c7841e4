"""A lesson's parts: one idea, a few sliders kept in the address, a picture, and a line on what to notice."""

from collections.abc import Sequence
from typing import Any

import plotly.graph_objects as go
import streamlit as st

from bmtlib.ui.display import show_figure
from bmtlib.ui.text import escape, say


def dial(label: str, key: str, values: Sequence[Any], default: Any) -> Any:
    """`key` is part of the page's address, so it must never change its meaning."""
    return st.sidebar.select_slider(label, values, default, key=key, bind="query-params")


def steps(first: float, last: float, step: float) -> list[float]:
    return [round(first + step * count, 6) for count in range(round((last - first) / step) + 1)]


def idea(title: str, *sentences: str) -> None:
    st.header(title, anchor=False)
    say(*sentences)


def picture(figure: go.Figure, *notice: str) -> None:
    show_figure(figure, "Lesson")
    st.markdown(f"**Notice.** {escape(' '.join(notice))}")

"""Lays out an example's story."""

from collections.abc import Iterable
from contextlib import nullcontext
from types import ModuleType

import streamlit as st

from bmtlib.data import Dataset, bundled_data, list_vintages, load_vintage
from bmtlib.teaching.examples.story import PAPER_VINTAGE, Aside, Caution, Exhibit, Heading, Part, Picture, Points, Story
from bmtlib.ui import page
from bmtlib.ui.elements import screen
from bmtlib.ui.elements.display import set_subject, show_figure, show_table
from bmtlib.ui.elements.text import bullets, caption, errors_shown, escape, say, warn
from bmtlib.ui.session import state
from bmtlib.ui.teaching.inputs import Controls


def show(example: ModuleType) -> None:
    data = _panel()
    place = screen.sidebar_or_fold("Change this example")
    chosen = example.switches(Controls(place, in_address=False), data)
    story = state.remember(example.__name__, (data, *chosen.items()), lambda: example.tell(data, **chosen), keep=4)
    with place:
        _open_buttons(story)
    set_subject(f"{story.question} From {story.data.source}.")
    st.header(story.question, anchor=False)
    _show_parts(story.parts)


def _panel() -> Dataset:
    """The paper's vintage if it is at hand, else the bundled panel."""
    uploaded = state.vintages().get(PAPER_VINTAGE)
    if uploaded:
        return uploaded
    if PAPER_VINTAGE in list_vintages():
        with errors_shown():
            return state.remember("paper's vintage", PAPER_VINTAGE, lambda: load_vintage(PAPER_VINTAGE))
    return bundled_data()


def _open_buttons(story: Story) -> None:
    for title in story.pages:
        icon = f":material/{page.ICONS[title]}:"
        if st.button(f"Open in {title}", icon=icon, width="stretch", help="This replaces your current analysis."):
            state.open_work(story.data, story.analysis)
            st.switch_page(page.named(title))


def _show_parts(parts: Iterable[Part]) -> None:
    for part in parts:
        match part:
            case str():
                say(part)
            case Heading(words):
                st.subheader(escape(words), anchor=False)
            case Aside(words):
                caption(words)
            case Caution(words):
                warn(words)
            case Points(sentences):
                bullets(sentences)
            case Exhibit(name, table, folded_under):
                with st.expander(folded_under) if folded_under else nullcontext():
                    show_table(table, name)
            case Picture(name, figure, data, beside):
                left, right = st.columns([5, 4], gap="medium") if beside else (nullcontext(), nullcontext())
                with left:
                    show_figure(figure, name, data=data)
                with right:
                    _show_parts(beside)

"""Lays out a lesson or an example's story, with the controls that it asks for."""

import time
from collections.abc import Callable, Iterable, Sequence
from contextlib import nullcontext
from dataclasses import dataclass
from types import ModuleType
from typing import Any

import streamlit as st

from bmtlib.data import Dataset, bundled_data, list_vintages, load_vintage, read_data
from bmtlib.teaching.examples.story import PAPER_VINTAGE, Aside, Caution, Exhibit, Heading, Part, Picture, Points, Story
from bmtlib.teaching.inputs import Inputs
from bmtlib.teaching.lessons.slide import Lesson, Slide
from bmtlib.ui import page
from bmtlib.ui.elements import screen
from bmtlib.ui.elements.display import set_subject, show_figure, show_table
from bmtlib.ui.elements.text import bullets, caption, errors_shown, escape, say, warn
from bmtlib.ui.elements.widgets import kept, watched
from bmtlib.ui.session import state
from bmtlib.ui.undocumented import Place

SECONDS_A_STAGE = 2.0
# Streamlit stacks the columns at this width. Two sliders to a row then leave room for the picture beneath them.
TWO_IN_A_ROW = """<style>@media (max-width: 640px) {
.st-key-dials {display: grid; grid-template-columns: 1fr 1fr; align-items: end}
}</style>"""


@dataclass(frozen=True)
class Controls:
    """Values in the address make a link that restores them. The others last for the visit."""

    place: Place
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
        short = sum(len(words(value)) for value in values) < 22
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


def show_lesson(title: str, make: Callable[[Inputs], Lesson]) -> None:
    """The sliders are in the page, because on a phone a sidebar would cover the picture that they move."""
    st.html(TWO_IN_A_ROW)
    introduction = st.container()
    left, right = st.columns([1, 4], gap="medium")
    lesson = make(Controls(left.container(key="dials", border=True), in_address=True))

    def present(slide: Slide) -> None:
        set_subject(f"simulated data. {slide.reading}")
        show_figure(slide.picture, title)
        st.markdown("**Notice.** " + escape(slide.reading))
        st.caption("**Try this.** " + escape(lesson.hint))

    with introduction:
        say(lesson.idea)
    slide = lesson.slide
    with right:
        if isinstance(slide, Slide):
            present(slide)
        else:
            _play(lesson.stages, lambda stage: present(slide(stage)))


def _play(last: int, draw: Callable[[int], None]) -> None:
    playing = "stage shown at" in st.session_state

    @st.fragment(run_every=SECONDS_A_STAGE if playing else None)
    def player() -> None:
        if playing:
            _advance(last)
        with st.container(horizontal=True, vertical_alignment="center"):
            label, icon = ("Pause", ":material/pause:") if playing else ("Play", ":material/play_arrow:")
            if st.button(label, icon=icon, on_click=_play_or_pause, args=[last]):
                st.rerun()
            st.markdown("Stage", width="content")
            look = {"required": True, "label_visibility": "collapsed", "bind": "query-params"}
            stage = st.segmented_control("Stage", range(1, last + 1), default=1, key="stage", **look)  # type: ignore[call-overload]
        draw(stage)

    player()


def _play_or_pause(last: int) -> None:
    if st.session_state.pop("stage shown at", None) is None:
        st.session_state["stage shown at"] = time.monotonic()
        if st.session_state.get("stage", 1) >= last:
            st.session_state["stage"] = 1


def _advance(last: int) -> None:
    """Only the timer moves the stage on: a click or a slider runs the fragment too."""
    if time.monotonic() - st.session_state.get("stage shown at", time.monotonic()) < 0.7 * SECONDS_A_STAGE:
        return
    st.session_state["stage shown at"] = time.monotonic()
    st.session_state["stage"] = min(st.session_state.get("stage", 1) + 1, last)
    if st.session_state["stage"] == last:
        del st.session_state["stage shown at"]
        st.rerun()


def show_story(example: ModuleType) -> None:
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

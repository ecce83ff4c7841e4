"""Lays out a lesson, with a player if it has stages."""

import time
from collections.abc import Callable

import streamlit as st

from bmtlib.teaching.inputs import Inputs
from bmtlib.teaching.lessons.slide import Lesson, Slide
from bmtlib.ui.elements.display import set_subject, show_figure
from bmtlib.ui.elements.text import escape, say
from bmtlib.ui.teaching.inputs import Controls

SECONDS_A_STAGE = 2.0
# Streamlit stacks the columns at this width. Two sliders to a row then leave room for the picture beneath them.
TWO_IN_A_ROW = """<style>@media (max-width: 640px) {
.st-key-dials {display: grid; grid-template-columns: 1fr 1fr; align-items: end}
}</style>"""


def show(title: str, make: Callable[[Inputs], Lesson]) -> None:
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

"""Lesson 1, which can be stepped or played."""

import time

import streamlit as st

from bmtlib.report.lessons import stages
from bmtlib.simulation.lessons import roles
from bmtlib.ui.learn.controls import dial, present, seed
from bmtlib.ui.text import say

SECONDS_A_STAGE = 2.0


def show() -> None:
    k = dial("Signals, each with a proxy", "signals", range(1, 7), 3)
    vif = dial("Collinearity VIF", "vif", [1, 1.5, 2, 3, 4, 6, 8], 4)
    rows = dial("Rows T", "rows", [30, 50, 100, 200, 400, 800], 200)
    fits, cast = roles.side_by_side(rows, k, vif, seed())
    last = stages.stage_count(fits)
    say(
        "Proxies move with the signals but do nothing to y.",
        "OCMT admits all that pass; BMT only the best, then looks again.",
    )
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
        readings = [stages.reading(fit, cast, stage) for fit in fits.values()]
        hint = "Watch the proxies sink as BMT's signals enter. At a VIF of 1 they are only noise."
        present(stages.picture(fits, cast, stage), "Stages", *readings, hint=hint)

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

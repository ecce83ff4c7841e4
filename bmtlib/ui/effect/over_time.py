"""The tab with which the Effect page leads on dated data."""

import streamlit as st

from bmtlib.analysis.questions.responses import Responses
from bmtlib.report.topics import effects, responses
from bmtlib.report.words.sentences import subject_words, target_named
from bmtlib.ui.effect import answering
from bmtlib.ui.elements.display import set_subject, show_figure, show_table
from bmtlib.ui.elements.text import caption, escape, say
from bmtlib.ui.session import state


def show() -> None:
    found = answering.answer("responses", Responses)
    subject = f"the response of {target_named(state.analysis(), state.dataset())} to {state.analysis().cause}"
    set_subject(subject_words(subject, found.posed.sample, state.dataset()))
    answering.show_warnings(found.warnings)
    with st.container(horizontal=True, vertical_alignment="center", wrap=False):
        label = answering.method_among(list(found.paths))
        say(*responses.reading(found, label))
    left, right = st.columns([2, 1], gap="medium")
    with left:
        show_figure(responses.path_figure(found, label), "Response", data=responses.in_units(found, label))
    with right:
        st.info(escape(responses.condition(found)))
        caption(*responses.controls_reading(found, label))
    caption(effects.sample_line(found.posed, found.layout.level_code))
    show_table(responses.path_table(found, label), "Responses")
    selected = found.selections[label]
    if selected.fit.selected:
        show_table(effects.controls_table(selected, found.posed.sample), "Controls")
        caption(effects.MORE_CONTROLS)
    answering.small_print(found.notes, found.posed.sample)

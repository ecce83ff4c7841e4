"""Short lessons to project. Every setting lives in the URL."""

import streamlit as st

from bmtlib.teaching.lessons import LESSONS
from bmtlib.ui import page, teaching
from bmtlib.ui.elements import screen
from bmtlib.ui.elements.text import errors_shown

page.start("Learn")
screen.measure()
screen.hide_empty_sidebar()
titles = list(LESSONS)
chosen = st.segmented_control(
    "Lesson", titles, default=titles[0], required=True, key="lesson", bind="query-params", label_visibility="collapsed"
)
with errors_shown():
    teaching.show_lesson(chosen, LESSONS[chosen])

"""Five short lessons to project. Every setting lives in the URL."""

import streamlit as st

from bmtlib.ui import page
from bmtlib.ui.learn import failures, inference, stages, threshold, wedge

LESSONS = {
    "One stage at a time": stages.show,
    "Why a threshold": threshold.show,
    "The wedge": wedge.show,
    "Where BMT fails": failures.show,
    "After selection": inference.show,
}

page.start("Learn")
titles = list(LESSONS)
chosen = st.segmented_control(
    "Lesson", titles, default=titles[0], required=True, key="lesson", bind="query-params", label_visibility="collapsed"
)
with page.errors():
    LESSONS[chosen]()

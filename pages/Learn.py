"""Five short lessons to project. The address holds every setting, so a link restores the demonstration."""

import streamlit as st

from bmtlib.ui import page
from bmtlib.ui.learn import lessons

LESSONS = {
    "One stage at a time": lessons.one_stage_at_a_time,
    "Why a threshold": lessons.why_a_threshold,
    "The wedge": lessons.the_wedge,
    "Where BMT fails": lessons.where_bmt_fails,
    "After selection": lessons.after_selection,
}

page.start("Learn")
LESSONS[st.sidebar.radio("Lesson", list(LESSONS), key="lesson", bind="query-params")]()

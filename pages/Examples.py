"""The paper's two applications and four more, computed live and told as stories."""

import streamlit as st

from bmtlib.teaching.examples import EXAMPLES
from bmtlib.ui import page, teaching
from bmtlib.ui.elements import screen
from bmtlib.ui.elements.text import errors_shown

page.start("Examples")
screen.measure()
chosen = st.segmented_control(
    "Example",
    list(EXAMPLES),
    default="Phillips curve",
    wrap=True,
    required=True,
    key="example",
    bind="query-params",
    label_visibility="collapsed",
)
with errors_shown():
    teaching.show_story(EXAMPLES[chosen])

"""The first screen: a live selection on the bundled panel, and the ways on."""

import streamlit as st

from bmtlib.analysis.adapting import starter
from bmtlib.data import bundled_data
from bmtlib.errors import listing
from bmtlib.report.figures.stages import t_ratio_path
from bmtlib.report.words.sentences import reading, sample_words, subject_words, target_words
from bmtlib.selection import StagedSelection
from bmtlib.ui import page
from bmtlib.ui.elements import screen
from bmtlib.ui.elements.display import set_subject, show_figure
from bmtlib.ui.elements.text import bullets, caption, escape

WAYS_ON = {
    "Data": ("Use my own data", "Load a spreadsheet, a Stata file or FRED data."),
    "Select": ("Which few matter?", "Change this selection, and see how far to trust it."),
    "Effect": ("What is the effect?", "Estimate it when there are many possible controls."),
    "Forecast": ("What comes next?", "Forecast, and compare with other methods."),
    "Examples": ("Follow an example", "Work through a real question with real data."),
    "Learn": ("Learn the method", "Try seven short lessons with sliders."),
}


page.start("Home")
screen.hide_empty_sidebar()
data = bundled_data()
analysis = starter(data)
sample = analysis.sample(data)
fit = sample.fit(analysis.methods[0])
assert isinstance(fit, StagedSelection)

st.title("Which few of many series matter?", anchor=False)
st.markdown(
    "**Boosting with Multiple Testing (BMT)** builds a regression one series at a time. At each stage it adds the "
    "candidate with the largest t-ratio. It stops when none passes a threshold, which is set high because so many "
    "candidates are tested. Each line in the chart is one candidate."
)
set_subject(subject_words(target_words(analysis, data), sample, data))
picture, words = st.columns([5, 4], gap="large")
with picture:
    show_figure(t_ratio_path(fit, sample.labels, height=330), "t-ratio path", data=fit.t_ratios.T)
with words:
    st.subheader(escape(f"Of {sample.X.shape[1]} US series, BMT selects {listing(fit.selected)}"), anchor=False)
    caption(f"Target: {target_words(analysis, data)}. Data: {data.source}. {sample_words(sample)}.")
    bullets(reading(fit, sample.labels))
for column, (title, (label, line)) in zip(st.columns(len(WAYS_ON)), WAYS_ON.items(), strict=True):
    with column.container(border=True, gap=None, height="stretch"):
        st.page_link(page.named(title), label=f"**{label}**")
        st.caption(line)

"""The first screen: a live selection on the bundled panel, and the ways on."""

import streamlit as st

from bmtlib.analysis.adapting import starter
from bmtlib.data import bundled_data
from bmtlib.errors import listing
from bmtlib.report.figures.stages import t_ratio_path
from bmtlib.report.words.sentences import reading, sample_words, target_words
from bmtlib.selection import StagedSelection
from bmtlib.ui import page
from bmtlib.ui.elements.display import show_figure
from bmtlib.ui.elements.text import bullets, caption, escape

# Streamlit would leave the last page's sidebar standing, empty.
NO_SIDEBAR = "<style>[data-testid=stSidebar] {display: none}</style>"
WAYS_ON = {
    "Data": ("Use my own data", "A spreadsheet, Stata file or FRED-QD vintage."),
    "Select": ("Which few matter?", "Change this selection, and see how far to trust it."),
    "Effect": ("What does one do?", "An effect, given many possible controls."),
    "Forecast": ("What comes next?", "An outlook, and a test against rivals."),
    "Examples": ("Follow an example", "Inflation, emissions, growth or recessions."),
    "Learn": ("Learn the method", "Seven short lessons with sliders."),
}


page.start("Home")
st.html(NO_SIDEBAR)
data = bundled_data()
analysis = starter(data)
sample = analysis.sample(data)
fit = sample.fit(analysis.methods[0])
assert isinstance(fit, StagedSelection)

st.title("Which few of many series matter?", anchor=False)
st.markdown(
    "**Boosting with Multiple Testing** admits one series at a time, while the best one clears a "
    "multiple-testing threshold."
)
picture, words = st.columns([5, 4], gap="large")
with picture:
    show_figure(t_ratio_path(fit, sample.labels, height=330), "t-ratio path", data=fit.t_ratios.T)
with words:
    st.subheader(escape(f"Of {sample.X.shape[1]} US series, BMT keeps {listing(fit.selected)}"), anchor=False)
    caption(f"Target: {target_words(analysis, data)}. Data: {data.source}. {sample_words(sample)}.")
    bullets(reading(fit, sample.labels))
for column, (title, (label, line)) in zip(st.columns(len(WAYS_ON)), WAYS_ON.items(), strict=True):
    with column.container(border=True, gap=None, height="stretch"):
        st.page_link(page.named(title), label=f"**{label}**")
        st.caption(line)

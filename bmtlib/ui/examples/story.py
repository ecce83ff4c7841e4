"""The chapters that both stories have."""

import pandas as pd
import streamlit as st

from bmtlib.analysis import Analysis, Results
from bmtlib.analysis.examples import PAPER_VINTAGE
from bmtlib.data import Dataset, bundled_data, list_vintages, load_vintage
from bmtlib.errors import listing
from bmtlib.report import examples
from bmtlib.report.comparison import compare
from bmtlib.report.reading import reading, sample_words, target_words
from bmtlib.report.stages import t_ratio_path
from bmtlib.selection import StagedSelection
from bmtlib.ui import page, state
from bmtlib.ui.display import show_figure, show_table
from bmtlib.ui.text import bullets, caption, escape, say, warn


def panel() -> Dataset:
    """The paper's vintage if it is at hand, else the bundled panel."""
    if uploaded := st.session_state.get("vintages", {}).get(PAPER_VINTAGE):
        return uploaded
    if PAPER_VINTAGE in list_vintages():
        with page.errors():
            return state.remember("paper's vintage", PAPER_VINTAGE, lambda: load_vintage(PAPER_VINTAGE))
    return bundled_data()


def chapter(title: str) -> None:
    st.subheader(title, anchor=False)


def open_buttons(analysis: Analysis, data: Dataset) -> None:
    for title in ("Select", "Forecast"):
        icon = f":material/{page.ICONS[title]}:"
        if st.button(f"Open in {title}", icon=icon, width="stretch", help="This replaces your current analysis."):
            state.open_work(data, analysis, keep_previous=True)
            st.switch_page(page.named(title))


def the_data(analysis: Analysis, data: Dataset, results: Results, source: Dataset) -> None:
    which = (
        f"Computed now on the bundled panel, {source.source}; the paper's FRED-QD {PAPER_VINTAGE} is used once you "
        "load it on the Data page."
        if source is bundled_data()
        else f"Computed now on FRED-QD {PAPER_VINTAGE}, the paper's vintage."
    )
    caption(which, f"Target: {target_words(analysis, data)}.", sample_words(results.sample) + ".")


def the_path(results: Results, *more: str) -> None:
    fit, labels = results["BMT"], results.sample.labels
    assert isinstance(fit, StagedSelection)
    picture, words = st.columns([5, 4], gap="medium")
    with picture:
        show_figure(t_ratio_path(fit, labels, height=380), "t-ratio path", data=fit.t_ratios.T)
    with words:
        chapter(escape(f"BMT selects {listing(fit.selected)}"))
        bullets([*reading(fit, labels), *more])
    warn(*fit.notes)


def the_table(example: str, results: Results, scores: pd.DataFrame, gap: str) -> None:
    chapter("Beside the paper")
    say(*examples.differences(example, results, scores), gap)
    show_table(examples.beside_printed(example, results, scores), "Ours and printed")
    with st.expander("Our regressions in full"):
        show_table(compare(results), "Regression")


def other_specifications(specifications: dict[str, tuple[Analysis, Dataset]]) -> None:
    table = state.remember("fragility", tuple(specifications.values()), lambda: examples.fragility(specifications))
    say(examples.fragility_reading(table))
    show_table(table, "Other specifications")

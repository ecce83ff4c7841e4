"""The Forecast page's own choices: the rivals, the window, and how the forecasts are scored."""

import streamlit as st

from bmtlib.analysis import Sample
from bmtlib.analysis.choices.choices import fits_logit
from bmtlib.analysis.questions.backtest import offered_benchmarks
from bmtlib.data.periods import period_name
from bmtlib.forecasting.rivals import RIVALS
from bmtlib.forecasting.windows import SCHEMES
from bmtlib.ui.elements.widgets import choice, including, synced, whole
from bmtlib.ui.session import state


def show(sample: Sample) -> None:
    analysis = state.analysis()
    with st.container(horizontal=True, vertical_alignment="center"):
        if analysis.rivals or not fits_logit(analysis):
            _rivals()
        st.space("stretch")
        with st.popover("Window"):
            _window(sample)
        with st.popover("Scoring"):
            _scoring(sample)


def _rivals() -> None:
    words = "They use every candidate and select none. The combination is the mean of the first method and ridge."
    st.markdown("Rivals", width="content", help=words)
    pills = {
        "options": list(RIVALS),
        "format_func": RIVALS.get,
        "selection_mode": "multi",
        "label_visibility": "collapsed",
    }
    chosen = list(state.analysis().rivals)
    synced(st.pills, "Rivals", "choice rivals", chosen, lambda new: state.update(rivals=new), **pills)


def _window(sample: Sample) -> None:
    analysis = state.analysis()
    choice(st.selectbox, "Scheme", "window", options=list(SCHEMES), format_func=SCHEMES.get)
    usual = len(sample.train.y) + len(sample.left_out) if analysis.holdout else len(sample.y) // 2
    whole("Rows in the first fit", "first_train", len(sample.y), least=3, value=None, placeholder=str(usual))
    whole("Refit every", "refit_every", len(sample.y), least=1, disabled=analysis.window == "split")


def _scoring(sample: Sample) -> None:
    analysis = state.analysis()
    choice(
        st.selectbox,
        "Benchmark",
        "benchmark",
        options=including(offered_benchmarks(sample.dated and not fits_logit(analysis)), analysis.benchmark),
    )
    if not sample.dated:
        return
    st.caption("By the date of the outcome. Nothing is refitted.")
    periods = [period_name(period) for period in sample.target_dates[::-1]]
    for name, verb in [("scored", "Score"), ("unscored", "Leave out")]:
        for column, end in zip(st.columns(2), ["from", "to"], strict=True):
            chosen = getattr(analysis, field := f"{name}_{end}")
            options = including([date[:4] for date in periods], *periods, *filter(None, [chosen]))
            look = {"index": None, "placeholder": "None", "filter_mode": "prefix", "width": 150}
            choice(column.selectbox, f"{verb} {end}", field, options=options, **look)

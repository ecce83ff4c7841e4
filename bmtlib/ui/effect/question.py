"""The question that the Effect page answers: its widgets, its title, and the worked ones."""

import streamlit as st

from bmtlib.analysis.adapting import has_a_usual_target
from bmtlib.analysis.choices.derived import with_settings
from bmtlib.analysis.sample.for_effects.cause import IN_LEVELS, other_uses
from bmtlib.analysis.sample.for_effects.switches import seldom_moves, stays_on
from bmtlib.data import Dataset
from bmtlib.needs import EFFECT, allows
from bmtlib.report.words.sentences import target_named
from bmtlib.selection.families import LINEAR
from bmtlib.teaching.examples import castle, growth, institutions
from bmtlib.ui.answers import current_analysis
from bmtlib.ui.choosing import choices
from bmtlib.ui.elements.pages import end_page
from bmtlib.ui.elements.text import caption, escape
from bmtlib.ui.session import history, state

OIL = "OILPRICEx"
OIL_AND_PRICES = "What does dearer oil do to consumer prices?"
LEAST_SQUARES = "Use least squares"


def start_with_oil() -> None:
    """On FRED's series the page opens with an answer."""
    analysis = state.analysis()
    data = state.dataset()
    if analysis.cause is None and analysis.target != OIL and OIL in data.frame and has_a_usual_target(data):
        history.amend(analysis.replace(cause=OIL))


def _choose_cause(data: Dataset, **look: int) -> None:
    choices.show("cause", options=data.frame.columns.drop(state.analysis().target, errors="ignore"), **look)


def in_sidebar(data: Dataset, *, over_time: bool) -> None:
    """The cause, and the choices that the open tab reads."""
    analysis = state.analysis()
    if analysis.cause is None:
        return
    _choose_cause(data)
    if over_time:
        _periods(data)
    else:
        _of_one_coefficient(data)
    choices.show("effect_cov")


def _periods(data: Dataset) -> None:
    with st.container(horizontal=True, wrap=False):
        if seldom_moves(state.analysis(), data):
            choices.show("periods_before")
        choices.show("response_horizons")


def _of_one_coefficient(data: Dataset) -> None:
    analysis = state.analysis()
    choices.show("instruments", options=data.frame.columns.drop(list(other_uses(analysis)), errors="ignore"))
    if analysis.cause_lag:
        choices.show("cause_lag")
    if analysis.cause in data.frame and not stays_on(str(analysis.cause), data):
        choices.show("cause_history")
    differenced = any(code in IN_LEVELS for code in {**data.codes, **analysis.transformations}.values())
    if differenced:
        choices.show("effect_in_levels")


def ask_for_cause() -> None:
    """If there is none yet, the page ends here."""
    if state.analysis().cause is not None:
        return
    st.subheader(escape(f"What is the effect on {state.analysis().target} of …"), anchor=False)
    current_analysis.show_changes()
    _choose_cause(state.series(), width=560)
    caption("The other series are possible confounders. Those that predict the target or the cause become controls.")
    examples("Or start from an example:")
    end_page()


def examples(invitation: str) -> None:
    with st.container(horizontal=True, vertical_alignment="center"):
        st.markdown(invitation, width="content")
        for example in (growth, castle, institutions):
            if st.button(example.QUESTION, help="This replaces your current analysis."):
                state.open_work(example.data(), example.specification())
                st.rerun()


def heading() -> None:
    analysis = state.analysis()
    title = f"The effect of {analysis.cause} on {target_named(analysis, state.dataset())}"
    if (analysis.cause, analysis.target) == (OIL, "CPIAUCSL"):
        title = OIL_AND_PRICES
    with st.container(horizontal=True, vertical_alignment="center", wrap=False):
        st.subheader(escape(title), anchor=False)
        current_analysis.style_switch()
    current_analysis.show_changes()
    if not allows(EFFECT, state.situation()):
        _offer_least_squares()


def _offer_least_squares() -> None:
    with st.container(horizontal=True, vertical_alignment="center", wrap=False):
        caption(
            "This effect is a change in probability, by least squares. The other pages use a logit.",
            "If you use least squares on every page, you can also add fixed effects.",
        )
        linear = with_settings(state.analysis(), {"family": LINEAR.name})
        st.button(LEAST_SQUARES, on_click=history.apply, args=[linear, LEAST_SQUARES])

"""The visitor's analysis, run on their data. Each method is redone only when something that it reads has changed."""

from collections.abc import Callable
from functools import partial

import streamlit as st

from bmtlib.analysis import Analysis, Results, Sample
from bmtlib.analysis.choices.derived import family, intercepts, only
from bmtlib.analysis.choices.kinds import Part
from bmtlib.analysis.choices.new_series import Prepared
from bmtlib.analysis.remedies import MendableError
from bmtlib.analysis.starting import Departure, Style, departure, in_style
from bmtlib.errors import BmtError
from bmtlib.report.words.sentences import sample_words, settings_line, subject_words, target_words
from bmtlib.selection import Method, Selection
from bmtlib.selection.methods import is_slow
from bmtlib.ui.answers import warnings
from bmtlib.ui.elements.display import set_subject
from bmtlib.ui.elements.pages import end_page
from bmtlib.ui.elements.text import escape, warn
from bmtlib.ui.elements.widgets import synced
from bmtlib.ui.running import jobs
from bmtlib.ui.session import state


def _sample_key(analysis: Analysis, data: Prepared) -> tuple[object, ...]:
    return data, only(analysis, Part.SAMPLE), intercepts(analysis), family(analysis)


def _fit_key(analysis: Analysis, data: Prepared, method: Method) -> tuple[object, ...]:
    return _sample_key(analysis, data), method


def sample_of(analysis: Analysis, data: Prepared) -> Sample:
    return state.remember("sample", _sample_key(analysis, data), partial(analysis.sample, data), keep=2)


def start_slow_methods(analysis: Analysis, data: Prepared) -> None:
    """So that a worker fits them while the page does what comes before `results_of`."""
    sample = sample_of(analysis, data)
    for method in filter(is_slow, analysis.methods):
        jobs.start_early(method.label, _fit_key(analysis, data, method), partial(sample.fit, method))


def results_of(analysis: Analysis, data: Prepared) -> Results:
    """A method that cannot run shows why, and leaves the others standing. A slow one joins them when it is done."""
    sample = sample_of(analysis, data)
    fits = {}
    problems = {}
    for method in analysis.methods:
        key = _fit_key(analysis, data, method)
        fit = partial(sample.fit, method)
        try:
            if not is_slow(method):
                fits[method.label] = state.remember(f"fit {method.label}", key, fit, keep=2)
                continue
            found = jobs.in_background(method.label, key, fit)
            if found is not None:
                fits[method.label] = found
        except BmtError as error:
            problems[method.label] = str(error)
    for problem in dict.fromkeys(problems.values()):
        labels = ", ".join(label for label in problems if problems[label] == problem)
        st.error(escape(f"{labels}: {problem}"), icon=":material/error:")
    return Results(sample, fits, analysis, data)


def fits_at_hand(analysis: Analysis, data: Prepared) -> dict[str, Selection]:
    """Those that `results_of` has finished, by label."""
    fits = {}
    for method in analysis.methods:
        key = _fit_key(analysis, data, method)
        fits[method.label] = state.recalled(f"fit {method.label}", key) or jobs.kept_result(method.label, key)
    return {label: fit for label, fit in fits.items() if fit is not None}


def show_changes() -> None:
    state.tell_corrections()
    if state.changes():
        with st.container(horizontal=True, vertical_alignment="center", wrap=False):
            warn(*state.changes())
            st.button("Dismiss", on_click=lambda: st.session_state.pop("changes", None), type="tertiary")


def heading(
    title: Callable[[Analysis, Prepared], str] = target_words, build: Callable[[Analysis, Prepared], Sample] = sample_of
) -> Sample:
    """The target and the sample in view. If no sample can be built, the page ends with the reason."""
    data = state.series()
    with st.container(gap=None):
        st.subheader(escape(title(state.analysis(), data)), anchor=False)
        with st.container(horizontal=True, vertical_alignment="center", wrap=False):
            line = st.container(width="stretch")
            style_switch()
        show_changes()
        try:
            sample = build(state.analysis(), data)
        except BmtError as error:
            st.error(escape(error), icon=":material/error:")
            if isinstance(error, MendableError):
                warnings.remedy_button(error)
            end_page()
        set_subject(subject_words(title(state.analysis(), data), sample, data))
        with line:
            st.caption(f"{escape(sample_words(sample))}  \n{escape(style_line())}")
    return sample


def _departure() -> Departure:
    analysis = state.analysis()
    data = state.series()
    return state.remember("departure", (analysis, data), lambda: departure(analysis, data))


def style_switch() -> None:
    def choose(style: str) -> None:
        state.set_analysis(in_style(Style(style), state.analysis(), state.series()))

    look = {"options": [style.value for style in Style], "required": True, "label_visibility": "collapsed"}
    synced(st.segmented_control, "Settings", "style", _departure().style.value, choose, **look)


def style_line() -> str:
    return settings_line(state.analysis(), _departure())

"""What the Effect page's tabs share: getting an answer, its sample, its warnings and its small print."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import TypeVar

import streamlit as st

from bmtlib.analysis import Analysis, Sample
from bmtlib.analysis.choices.choices import DECLARED
from bmtlib.analysis.choices.derived import prepared
from bmtlib.analysis.choices.kinds import Part
from bmtlib.analysis.choices.new_series import Prepared
from bmtlib.analysis.remedies import AnalysisWarning, GapsError
from bmtlib.analysis.sample.sample import removals_in_words
from bmtlib.selection.methods import is_slow
from bmtlib.ui.answers import warnings
from bmtlib.ui.answers.at_hand import effect_choices, effect_job_title
from bmtlib.ui.elements.text import caption, escape
from bmtlib.ui.elements.widgets import switch
from bmtlib.ui.running import jobs
from bmtlib.ui.session import state

T = TypeVar("T")
PARTS = (Part.SAMPLE, Part.EFFECT)


def answer(name: str, ask: Callable[[Analysis, Prepared], T]) -> T:
    """Slow methods join the others when they are done."""
    data = prepared(state.analysis(), state.series())  # it refuses a series that could not be made
    full = effect_choices(state.analysis())
    quick = full.replace(methods=[method for method in full.methods if not is_slow(method)] or full.methods)
    try:
        found = state.remember(name, (quick, data), lambda: ask(quick, data), keep=2)
    except GapsError as error:
        error.remedy = _in_full(error.remedy)
        warnings.remedy_button(error)
        raise
    if quick == full:
        return found
    return jobs.in_background(effect_job_title(name, full), (full, data), lambda: ask(full, data)) or found


def _in_full(remedy: Analysis | None) -> Analysis | None:
    """An answer knows only the choices that it reads. Its remedy must keep the visitor's others."""
    if remedy is None:
        return None
    analysis = state.analysis()
    return analysis.replace(**{name: getattr(remedy, name) for name, each in DECLARED.items() if each.part in PARTS})


def show_warnings(found: list[AnalysisWarning]) -> None:
    warnings.show_found([replace(each, remedy=_in_full(each.remedy)) for each in found])


def method_among(labels: list[str]) -> str:
    return switch("Method", "effect method", labels) if len(labels) > 1 else labels[0]


def small_print(notes: Iterable[str], sample: Sample) -> None:
    caption(*dict.fromkeys([*notes, *sample.notes]))
    for line in removals_in_words(sample):
        st.caption(escape(line))

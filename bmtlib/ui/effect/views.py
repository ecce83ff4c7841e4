"""The Effect page's tabs."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import TypeVar

import streamlit as st

from bmtlib.analysis import Analysis, Sample
from bmtlib.analysis.choices.choices import DECLARED
from bmtlib.analysis.choices.kinds import Part
from bmtlib.analysis.choices.new_series import Prepared
from bmtlib.analysis.choices.preparing import prepared
from bmtlib.analysis.questions.effect import EffectResults, movers_of
from bmtlib.analysis.questions.movers import ControlQuestion, Movers
from bmtlib.analysis.questions.responses import Responses
from bmtlib.analysis.remedies import AnalysisWarning, MendableError
from bmtlib.analysis.sample.related import related_in_words
from bmtlib.analysis.sample.sample import removals_in_words
from bmtlib.needs import RESPONSES, allows
from bmtlib.report.export import script
from bmtlib.report.figures.stages import t_ratio_path
from bmtlib.report.tables.comparison import compare
from bmtlib.report.topics import effects, responses
from bmtlib.report.words.sentences import subject_words, target_named, target_words
from bmtlib.selection import StagedSelection
from bmtlib.selection.methods import is_slow
from bmtlib.ui.answers import pins, saving, warnings
from bmtlib.ui.answers.at_hand import effect_choices, effect_job_title
from bmtlib.ui.elements.display import set_subject, show_figure, show_table
from bmtlib.ui.elements.text import caption, escape, glossary, say
from bmtlib.ui.elements.widgets import switch
from bmtlib.ui.running import jobs
from bmtlib.ui.session import history, state

OVER_TIME = "Over time"
ONE_COEFFICIENT = "One coefficient"

T = TypeVar("T")
PARTS = (Part.SAMPLE, Part.EFFECT)


def _effects() -> EffectResults:
    found = answer("effects", Analysis.effect)
    subject = f"the effect of {found.cause} on {target_words(state.analysis(), state.dataset())}"
    set_subject(subject_words(subject, found.sample, state.dataset()))
    return found


def estimates() -> None:
    found = _effects()
    caption(effects.sample_line(found.posed, found.posed.code(found.posed.choices.target)))
    show_warnings(found.warnings)
    with st.container(horizontal=True, vertical_alignment="center", wrap=False):
        label = method_among(list(found))
        say(*effects.reading(found, label))
    effect = found[label]
    movers = movers_of(found, label)
    _ask(movers.question())
    caption(*related_in_words(found.sample.removed, found.posed.choices))
    left, right = st.columns(2, gap="medium") if len(movers.shifts) else (st.container(), st.container())
    with left:
        show_figure(effects.estimates_figure(found), "Estimates", data=found.table)
    with right:
        _show_movers(movers, label)
    st.info(escape(effects.condition(found)))
    paths = effects.path_titles(effect).items()
    for column, (purpose, (title, fit)) in zip(st.columns(2, gap="medium"), paths, strict=True):
        if isinstance(fit, StagedSelection) and len(fit.t_ratios):
            with column:
                st.markdown(f"**{escape(title)}**")
                show_figure(
                    t_ratio_path(fit, found.sample.labels, height=320),
                    f"Path for the {purpose}",
                    data=fit.t_ratios.T,
                )
    if effect.fit.selected:
        show_table(effects.controls_table(effect, found.sample), "Controls")
    if found.posed.X.shape[1]:
        caption(effects.MORE_CONTROLS)
    notes = [*found.notes, *effect.for_target.notes, *effect.for_cause.notes]
    small_print([note for note in notes if note not in effect.notes], found.sample)


def _show_movers(movers: Movers, label: str) -> None:
    if len(movers.shifts):
        show_figure(effects.movers_figure(movers, label), "What moves it", data=movers.shifts.to_frame())
        caption(effects.MOVERS)


def _ask(question: ControlQuestion | None) -> None:
    if question is None:
        return
    answers = {
        f"Yes: keep {question.control}": question.keep,
        f"No: leave {question.control} out": question.leave_out,
    }
    with st.container(border=True, horizontal=True, vertical_alignment="center"):
        st.markdown(f"**{escape(question)}** {escape(question.why)}", width="stretch")
        for words, analysis in answers.items():
            st.button(escape(words), on_click=history.apply, args=[_in_full(analysis), words])


def tables() -> None:
    found = _effects()
    show_warnings(found.warnings)
    pins.show(effect=True)
    show_table(effects.estimates_table(found), "Effects")
    caption("In the regressions below, only the cause's coefficient is an effect.")
    show_table(
        compare({label: each.fit for label, each in found.items()}, labels=found.sample.labels), "Effect regressions"
    )
    glossary((term for each in found.values() for term in each.fit.params.index), found.sample.labels)


def export() -> None:
    saving.export(script.response_lines(state.analysis(), state.series()), script.effect_lines(state.analysis()))


def tabs() -> dict[str, Callable[[], None]]:
    """Dated data leads with the response over time, except for saved work that asked about one lag."""
    rest = {"Tables": tables, "Export": export}
    if not state.dataset().dated:
        return {"Estimates": estimates} | rest
    if not allows(RESPONSES, state.situation()):
        return {ONE_COEFFICIENT: estimates} | rest
    if state.analysis().cause_lag:
        return {ONE_COEFFICIENT: estimates, OVER_TIME: over_time} | rest
    return {OVER_TIME: over_time, ONE_COEFFICIENT: estimates} | rest


def over_time() -> None:
    found = answer("responses", Responses)
    subject = f"the response of {target_named(state.analysis(), state.dataset())} to {state.analysis().cause}"
    set_subject(subject_words(subject, found.posed.sample, state.dataset()))
    show_warnings(found.warnings)
    with st.container(horizontal=True, vertical_alignment="center", wrap=False):
        label = method_among(list(found.paths))
        say(*responses.reading(found, label))
    _ask(found.question(label))
    caption(*found.limits(label))
    left, right = st.columns([2, 1], gap="medium")
    with left:
        show_figure(responses.path_figure(found, label), "Response", data=responses.in_units(found, label))
    with right:
        st.info(escape(responses.condition(found)))
        caption(*responses.controls_reading(found, label))
        caption(*related_in_words(found.posed.sample.removed, found.posed.choices))
    caption(effects.sample_line(found.posed, found.layout.level_code, found.layout.cause_code))
    show_table(responses.path_table(found, label), "Responses")
    selected = found.selections[label]
    if selected.fit.selected:
        left, right = st.columns(2, gap="medium")
        with left:
            show_table(effects.controls_table(selected, found.posed.sample), "Controls")
            caption(effects.MORE_CONTROLS)
        with right:
            _show_movers(found.movers(label), label)
    small_print(found.notes, found.posed.sample)


def answer(name: str, ask: Callable[[Analysis, Prepared], T]) -> T:
    """Slow methods join the others when they are done."""
    data = prepared(state.analysis(), state.series())  # it refuses a series that could not be made
    full = effect_choices(state.analysis())
    quick = full.replace(methods=[method for method in full.methods if not is_slow(method)] or full.methods)
    try:
        found = state.remember(name, (quick, data), lambda: ask(quick, data), keep=2)
    except MendableError as error:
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
    said_above = related_in_words(sample.removed, state.analysis())
    caption(*(note for note in dict.fromkeys([*notes, *sample.notes]) if note not in said_above))
    for line in removals_in_words(sample):
        st.caption(escape(line))

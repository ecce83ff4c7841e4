"""The Effect page's tabs."""

from collections.abc import Callable

import streamlit as st

from bmtlib.analysis import Analysis
from bmtlib.analysis.questions.effect import EffectResults
from bmtlib.needs import RESPONSES, allows
from bmtlib.report.export import script
from bmtlib.report.figures.stages import t_ratio_path
from bmtlib.report.tables.comparison import compare
from bmtlib.report.topics import effects
from bmtlib.report.words.sentences import subject_words, target_words
from bmtlib.selection import StagedSelection
from bmtlib.ui.answers import pins, saving
from bmtlib.ui.effect import answering, over_time
from bmtlib.ui.elements.display import set_subject, show_figure, show_table
from bmtlib.ui.elements.text import caption, escape, glossary, say
from bmtlib.ui.session import state

OVER_TIME = "Over time"
ONE_COEFFICIENT = "One coefficient"


def _effects() -> EffectResults:
    found = answering.answer("effects", Analysis.effect)
    subject = f"the effect of {found.cause} on {target_words(state.analysis(), state.dataset())}"
    set_subject(subject_words(subject, found.sample, state.dataset()))
    return found


def estimates() -> None:
    found = _effects()
    caption(effects.sample_line(found.posed, found.posed.code(found.posed.choices.target)))
    answering.show_warnings(found.warnings)
    with st.container(horizontal=True, vertical_alignment="center", wrap=False):
        label = answering.method_among(list(found))
        say(*effects.reading(found, label))
    effect = found[label]
    left, right = st.columns([3, 2], gap="medium")
    with left:
        show_figure(effects.estimates_figure(found), "Estimates", data=found.table)
    with right:
        show_figure(effects.leftovers_figure(effect, label, found.sample), "What is left")
        caption(effects.LEFTOVERS)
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
    answering.small_print([note for note in notes if note not in effect.notes], found.sample)


def tables() -> None:
    found = _effects()
    answering.show_warnings(found.warnings)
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
        return {ONE_COEFFICIENT: estimates, OVER_TIME: over_time.show} | rest
    return {OVER_TIME: over_time.show, ONE_COEFFICIENT: estimates} | rest

"""The parts of the Effect page."""

import streamlit as st

from bmtlib.analysis import Analysis, Sample
from bmtlib.analysis.questions.effect import EffectResults
from bmtlib.data import Dataset
from bmtlib.errors import listing
from bmtlib.report.export import script
from bmtlib.report.figures.stages import t_ratio_path
from bmtlib.report.tables.comparison import compare
from bmtlib.report.topics import effects
from bmtlib.report.words.sentences import target_words
from bmtlib.selection import StagedSelection
from bmtlib.selection.methods import is_slow
from bmtlib.teaching.examples import castle, growth
from bmtlib.ui.answers import pins, saving
from bmtlib.ui.choosing import choices
from bmtlib.ui.elements.display import show_figure, show_table
from bmtlib.ui.elements.text import caption, escape, glossary, say
from bmtlib.ui.elements.widgets import switch
from bmtlib.ui.running import jobs
from bmtlib.ui.session import state


def title(analysis: Analysis, data: Dataset) -> str:
    return f"The effect of {analysis.cause} on {target_words(analysis, data)}"


def choose_cause(data: Dataset, **look: int) -> None:
    choices.show("cause", options=data.frame.columns.drop(state.analysis().target, errors="ignore"), **look)


def in_sidebar(data: Dataset) -> None:
    if state.analysis().cause is None:
        return
    choose_cause(data)
    choices.show("cause_lag")
    choices.show("effect_cov")


def ask_for_cause() -> None:
    """If there is none yet, the page ends here."""
    if state.analysis().cause is not None:
        return
    st.subheader(escape(f"What is the effect on {state.analysis().target} of …"), anchor=False)
    choose_cause(state.series(), width=560)
    caption("The other series are possible confounders. Those that predict the target or the cause become controls.")
    st.markdown("Or start from an example:")
    with st.container(horizontal=True):
        for example in (growth, castle):
            if st.button(example.QUESTION):
                state.open_work(example.data(), example.specification())
                st.rerun()
    st.stop()


def _quick_effects(analysis: Analysis, data: Dataset) -> EffectResults:
    """Without the slow methods, unless they are the only ones."""
    methods = [method for method in analysis.methods if not is_slow(method)] or analysis.methods
    quick = analysis.replace(methods=methods, pinned=())
    return state.remember("effects", (quick, data), lambda: quick.effect(data), keep=2)


def effects_of(analysis: Analysis, data: Dataset) -> EffectResults:
    """Slow methods join the others when they are done."""
    quick = _quick_effects(analysis, data)
    full = analysis.replace(pinned=())
    slow = [method.label for method in analysis.methods if is_slow(method)]
    if slow and slow != list(quick):
        return jobs.in_background(listing(slow), (full, data), lambda: full.effect(data)) or quick
    return quick


def sample_of(analysis: Analysis, data: Dataset) -> Sample:
    return _quick_effects(analysis, data).sample


def estimates(found: EffectResults) -> None:
    with st.container(horizontal=True, vertical_alignment="center", wrap=False):
        label = switch("Method", "effect method", list(found)) if len(found) > 1 else next(iter(found))
        say(*effects.reading(found, label))
    effect = found[label]
    left, right = st.columns([3, 2], gap="medium")
    with left:
        show_figure(effects.estimates_figure(found), "Estimates", data=found.table)
    with right:
        show_figure(effects.leftovers_figure(effect, label, found.sample), "What is left")
    st.info(escape(effects.condition(found)))
    for column, fit in zip(st.columns(2, gap="medium"), [effect.for_target, effect.for_cause], strict=True):
        if isinstance(fit, StagedSelection) and len(fit.t_ratios):
            with column:
                st.markdown(f"**Selecting for {escape(fit.target)}**")
                show_figure(
                    t_ratio_path(fit, found.sample.labels, height=320),
                    f"Path for the {'target' if fit is effect.for_target else 'cause'}",
                    data=fit.t_ratios.T,
                )
    if effect.fit.selected:
        show_table(effects.controls_table(effect, found.sample), "Controls")
    caption(*found.notes, *dict.fromkeys([*effect.for_target.notes, *effect.for_cause.notes]), *found.sample.notes)


def tables(found: EffectResults) -> None:
    pins.show(effect=True)
    show_table(effects.estimates_table(found), "Effects")
    caption("In the regressions below, only the cause's coefficient is an effect.")
    show_table(
        compare({label: each.fit for label, each in found.items()}, labels=found.sample.labels), "Effect regressions"
    )
    glossary((term for each in found.values() for term in each.fit.params.index), found.sample.labels)


def export(_: EffectResults) -> None:
    saving.export(script.effect_lines(state.analysis()))

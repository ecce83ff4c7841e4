"""The outlook's views, which fill in as its past errors arrive."""

from collections.abc import Callable, Mapping

import streamlit as st

from bmtlib.analysis import Analysis
from bmtlib.analysis.choices.derived import for_forecasts
from bmtlib.analysis.questions.outlook import Outlook, scale_of
from bmtlib.data.periods import period_name
from bmtlib.forecasting.rivals import RIVALS
from bmtlib.report.tables.table import Table
from bmtlib.report.topics import outlook
from bmtlib.ui.answers import current_analysis
from bmtlib.ui.choosing import choices
from bmtlib.ui.elements.display import show_figure, show_table
from bmtlib.ui.elements.text import caption, glossary, say
from bmtlib.ui.elements.widgets import kept, switch, synced
from bmtlib.ui.running import jobs
from bmtlib.ui.running.scheduler import Job
from bmtlib.ui.session import state

BRIEF_HEIGHT = 290


def _job(name: str, analysis: Analysis, *, benchmarks: bool = False) -> Job[Outlook]:
    """An outlook sets its own horizons and targets, so the analysis's are no part of it."""
    fitted = for_forecasts(analysis).replace(horizon=1, average=False)
    data = state.dataset()
    horizons = analysis.outlook_horizons
    return jobs.ensure(name, (fitted, data, horizons), lambda: Outlook(fitted, data, horizons, benchmarks=benchmarks))


def _watch(label: str, view: Callable[[Outlook, bool], None]) -> None:
    """Only the method or rival on show is fitted. The view learns whether the work is finished."""
    analysis = state.analysis()
    methods = [method for method in analysis.methods if method.label == label]
    rivals = [] if methods else [name for name in analysis.rivals if RIVALS[name] == label]
    job = _job("outlook", analysis.replace(methods=methods or analysis.methods[:1], rivals=rivals))

    def draw(work: Outlook) -> None:
        if all(label in run.forecasts and len(run.forecasts) for run in work.latest()):
            view(work, job.finished)

    jobs.watch(job, "outlook", draw)


def _units() -> str:
    names = outlook.unit_names(scale_of(state.analysis(), state.dataset()))
    units = state.analysis().outlook_units
    return units if units in names else "growth"


def _notes(work: Outlook, finished: bool) -> None:
    if finished:
        caption(*work.notes(work.table(_units(), outlook.LEVEL), outlook.LEVEL))


def in_brief() -> None:
    label = state.analysis().methods[0].label

    def view(work: Outlook, finished: bool) -> None:
        show_figure(outlook.fan(work, label, _units(), height=BRIEF_HEIGHT), "Outlook")
        say(outlook.reading(work, label, _units()))
        _notes(work, finished)

    _watch(label, view)


def in_full() -> None:
    analysis = state.analysis()
    data = state.dataset()
    with st.container(horizontal=True, vertical_alignment="center"):
        labels = [*(method.label for method in analysis.methods), *(RIVALS[name] for name in analysis.rivals)]
        label = switch("Method", "outlook method", list(dict.fromkeys(labels)))
        names = outlook.unit_names(scale_of(analysis, data))
        look = {"options": list(names), "format_func": names.get, "required": True, "label_visibility": "collapsed"}
        synced(
            st.segmented_control, "Units", "choice units", _units(), lambda new: state.update(outlook_units=new), **look
        )
        _horizons()

    def view(work: Outlook, finished: bool) -> None:
        say(outlook.reading(work, label, _units()))
        left, right = st.columns([5, 6], gap="medium")
        with left:
            show_figure(outlook.fan(work, label, _units()), "Outlook")
            _notes(work, finished)
        with right:
            show_table(outlook.path_table(work, label, _units()), "Outlook")
            selected = [names for run in work.latest() for names in run.selected.get(label, ())]
            glossary((name for names in selected for name in names[:4]), _labels())
        if finished and label in work.latest()[0].selected:
            _contributions(work, label)

    _watch(label, view)


def _labels() -> Mapping[str, str]:
    return current_analysis.sample_of(state.analysis(), state.dataset()).labels


def _horizons() -> None:
    st.markdown("Horizons", width="content")
    choices.show("outlook_horizons", width=125, label_visibility="collapsed")


def _contributions(work: Outlook, label: str) -> None:
    st.markdown("#### What moves the forecast", anchors=False)
    horizons = range(1, len(work.dates) + 1)
    look = {"format_func": lambda h: period_name(work.dates[h - 1]), "width": 160}
    horizon = kept(st.selectbox, "For", "contributions horizon", horizons, outlook.year_ahead(work), **look)
    moves = state.remember("contributions", (work, label, horizon), lambda: work.contributions(label, horizon))
    if moves.empty:
        say("Nothing is selected at this horizon.")
        return
    show_figure(
        outlook.contributions_figure(work, moves, horizon, _labels()), "Contributions", data=moves.to_frame("Effect")
    )
    caption("Each bar is a coefficient times how far its series now stands from its mean. It is an association.")


def by_horizon() -> None:
    analysis = state.analysis()
    with st.container(horizontal=True, vertical_alignment="center"):
        _horizons()
        caption("The outlook's own past forecasts: of the average over the horizon, if the target is differenced.")

    def view(work: Outlook) -> None:
        table = outlook.by_horizon(work, analysis)
        if len(table):
            show_figure(outlook.by_horizon_figure(table, analysis.benchmark), "RMSFE by horizon")
            show_table(Table(table, formats=dict.fromkeys(table, ".3f")), "RMSFE by horizon")
        elif job.finished:
            say("No past forecast is left to score. Make the first fit shorter.")

    job = _job("horizons", analysis, benchmarks=True)
    jobs.watch(job, "horizons", view)

"""The outlook's views, which fill in as its past errors arrive."""

from collections.abc import Callable, Mapping

import streamlit as st

from bmtlib.analysis.questions.forecast import forecasters, lead, outlook_task
from bmtlib.analysis.questions.outlook import Outlook
from bmtlib.forecasting.rivals import AVERAGED
from bmtlib.report.tables.table import Table
from bmtlib.report.topics import outlook
from bmtlib.ui.answers import current_analysis
from bmtlib.ui.elements.display import show_figure, show_table
from bmtlib.ui.elements.text import caption, escape, glossary, say, warn
from bmtlib.ui.elements.widgets import switch
from bmtlib.ui.running import jobs
from bmtlib.ui.running.scheduler import Job
from bmtlib.ui.session import state

HEIGHT = 300
View = Callable[[Outlook, int, bool], None]  # of the work, the step that is scored, and whether the work is finished


def job_for(label: str) -> Job[Outlook]:
    """Only the forecaster on show is fitted at every horizon."""
    task = outlook_task(state.analysis(), state.series(), label)
    return jobs.ensure("outlook", task, task)


def _watch(label: str, view: View, *, status: bool = True) -> None:
    job = job_for(label)

    def draw(work: Outlook) -> None:
        if all(label in run.forecasts and len(run.forecasts) for run in work.latest()):
            view(work, outlook.headline_step(work, state.analysis()), job.finished)

    jobs.watch(job, "outlook", draw, status=status)


def headline(units: str) -> None:
    label = lead(state.analysis())

    def view(work: Outlook, step: int, _: bool) -> None:
        forecast = escape(outlook.reading(work, label, units, step))
        st.markdown(f"**{forecast}** {escape(outlook.interval_record(work, label, units, step))}")
        warn(*work.doubts())

    _watch(label, view, status=False)


def fan(units: str) -> None:
    label = lead(state.analysis())

    def view(work: Outlook, step: int, finished: bool) -> None:
        show_figure(outlook.fan(work, label, units, step, height=HEIGHT), "Outlook")
        if finished:
            caption(*work.notes(units, outlook.LEVEL))

    _watch(label, view)


def in_detail(units: str) -> None:
    """Any forecaster's path as a table, beside the series that move it."""
    label = switch("Forecaster", "outlook method", forecasters(state.analysis()))
    labels = current_analysis.sample_of(state.analysis(), state.series()).labels

    def view(work: Outlook, step: int, finished: bool) -> None:
        say(outlook.reading(work, label, units, step), outlook.interval_record(work, label, units, step))
        left, right = st.columns(2, gap="medium")
        with right:
            show_table(outlook.path_table(work, label, units), "Outlook")
            selected = [names for run in work.latest() for names in run.selected.get(label, ())]
            glossary((name for names in selected for name in names[:4]), labels)
            if label == AVERAGED:
                shares = state.remember(
                    "shares", (job_for(label), step), lambda: outlook.shares_table(work, step, labels)
                )
                show_table(shares, "Shares of draws")
        with left:
            if label == AVERAGED or label in work.latest()[0].selected:
                _contributions(work, label, step, labels)
            else:
                show_figure(outlook.fan(work, label, units, step), "Outlook")

    _watch(label, view)


def _contributions(work: Outlook, label: str, step: int, labels: Mapping[str, str]) -> None:
    moves = state.remember("contributions", (job_for(label), step), lambda: work.contributions(label, step))
    if moves.empty:
        say("Nothing is selected at this horizon.")
        return
    show_figure(outlook.contributions_figure(work, moves, step, labels), "Contributions", data=moves.to_frame("Effect"))
    caption(
        "Each bar is a series' coefficient times the distance of its latest value from its mean. A series can move "
        "the forecast without being a cause of the target."
    )


def by_horizon(units: str) -> None:
    analysis = state.analysis()
    task = outlook_task(analysis, state.series(), None)
    job = jobs.ensure("horizons", task, task)

    def view(work: Outlook) -> None:
        table = outlook.by_horizon(work, analysis, units)
        if len(table):
            show_figure(outlook.by_horizon_figure(table, analysis.benchmark), "RMSFE by horizon")
            show_table(Table(table, formats=dict.fromkeys(table, ".3f")), "RMSFE by horizon")
        elif job.finished:
            say("No past forecast is left to score. Under Window, put fewer rows in the first fit.")

    jobs.watch(job, "horizons", view)

"""The Real time tab: each forecast from the vintage published at the time."""

import streamlit as st

from bmtlib.analysis.choices.choices import OUTCOMES
from bmtlib.analysis.questions.real_time import RealTime
from bmtlib.data import catalogue, list_vintages
from bmtlib.data.periods import frequency_of
from bmtlib.report.export import script
from bmtlib.report.topics import forecasts
from bmtlib.ui.answers.at_hand import real_time_task
from bmtlib.ui.choosing import choices
from bmtlib.ui.elements.display import show_figure, show_table
from bmtlib.ui.elements.text import caption, say, warn
from bmtlib.ui.elements.widgets import synced
from bmtlib.ui.running import jobs
from bmtlib.ui.session import state


def _at_hand() -> list[str]:
    return sorted({*list_vintages(), *state.vintages()})


def applies() -> bool:
    """Whether a run is saved with the analysis, or there are vintages that could hold its target."""
    analysis = state.analysis()
    is_freds = frequency_of(state.dataset().frame.index) == "Q" and bool(catalogue.labels([analysis.target]))
    return bool(analysis.vintages) or (len(_at_hand()) >= 2 and (is_freds or _in_an_uploaded_vintage(analysis.target)))


def _in_an_uploaded_vintage(name: str) -> bool:
    return any(name in data.frame for data in state.vintages().values())


def show() -> None:
    analysis = state.analysis()
    at_hand = _at_hand()
    months = analysis.vintages or at_hand
    say(
        "Data is revised for years, so a backtest on today's data knows things that no forecaster did. Here each",
        "forecast of the transformed target uses only the FRED-QD vintage of its day: the data as it was then "
        "published.",
    )
    with st.container(horizontal=True, vertical_alignment="center"):
        look = {
            "options": list(OUTCOMES),
            "format_func": OUTCOMES.get,
            "required": True,
            "label_visibility": "collapsed",
        }
        choices.bound(st.segmented_control, "against", analysis.against, **look)
        caption(
            f"Choose which published figure counts as the outcome. The data is {len(months)} FRED-QD vintages, "
            f"{months[0]} to {months[-1]}."
        )
        synced(
            st.checkbox,
            "Save this run with the analysis",
            "choice vintages",
            bool(analysis.vintages),
            lambda on: state.update(vintages=at_hand if on else ()),
            help="A replication package then holds these vintages, and repeats the run.",
        )
    task = real_time_task(analysis, months)
    job = jobs.ensure("real time", task, task)
    jobs.watch(job, "real time", _results)
    with st.expander("Show the Python"):
        st.code(script.script(analysis.replace(vintages=months), None, script.real_time_lines()), wrap_lines=True)


def _results(work: RealTime) -> None:
    runs = [evaluation.result() for evaluation in work.evaluations]
    if not runs or len(runs[0].outcomes) < len(work.evaluations[0].outcomes):
        return
    real_time = forecasts.as_shown(state.analysis(), runs[0])
    benchmark = state.analysis().benchmark
    warn(*forecasts.problems(real_time))
    scores = real_time.scores(benchmark=benchmark)
    say("In real time:", *forecasts.scores_reading(real_time, scores, benchmark))
    if len(runs[1].outcomes) == len(runs[0].outcomes):
        show_table(forecasts.real_time_table(real_time, runs[1], benchmark), "Real time and revised")
    show_figure(forecasts.forecasts_figure(real_time, benchmark), "Real-time forecasts")
    show_table(forecasts.scores_table(real_time, scores, benchmark), "Real-time scores")
    caption(*real_time.notes)

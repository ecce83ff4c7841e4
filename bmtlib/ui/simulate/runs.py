"""The runs that the page can show: those that ship with it, and a visitor's own, which fills in as it goes."""

from collections.abc import Callable
from functools import partial

import pandas as pd
import streamlit as st

from bmtlib.errors import counted, listing
from bmtlib.report.simulation import names
from bmtlib.simulation import summaries
from bmtlib.simulation.study import Study
from bmtlib.ui.elements import screen
from bmtlib.ui.elements.display import show_tabs
from bmtlib.ui.elements.text import caption, errors_shown
from bmtlib.ui.running import jobs
from bmtlib.ui.running.scheduler import Job
from bmtlib.ui.simulate import settings, views

JOB = "simulation"


def own() -> None:
    job = jobs.current(JOB)
    asked = None
    with st.expander("Set up the simulation", icon=":material/tune:"):
        with errors_shown():
            asked = settings.study()
        is_new = asked is not None and (job is None or asked.settings != job.work.settings)
        clicked = st.button("Run", type="primary", disabled=not is_new)
    # The first visit runs the small default study, so that there is something to see.
    if asked is not None and (clicked or job is None):
        job = jobs.ensure(JOB, repr(asked.settings), lambda: asked)
    if job is None:
        return
    study = job.work
    changed = asked is not None and asked.settings != study.settings
    caption(
        f"This run has {counted(len(study.designs), 'design')} (combinations of parameters), with {study.reps:,}",
        f"replications (simulated samples) of each. Its random seed is {study.seed}.",
        "The settings above have changed since then: press Run to use them." if changed else "",
        "This is the earlier run: the settings above cannot be used as they are." if asked is None else "",
    )
    with screen.sidebar_or_fold("Choose what to show"):
        view = views.choose(study.plan(), "own")
    show_tabs({title: partial(_live, tab) for title, tab in views.tabs().items()}, "own tab", job, view)


def _live(tab: Callable[[pd.DataFrame, views.View], None], job: Job[Study], view: views.View) -> None:
    def draw(study: Study) -> None:
        if study.done:
            tab(study.table(), view)

    jobs.watch(job, JOB, draw)


def stored(preset: str) -> None:
    results = summaries.stored_run(preset)
    with screen.sidebar_or_fold("Choose what to show"):
        view = views.choose(results, "stored")
    groups = results.groupby("reps", sort=False)["method"].unique()
    counts = "; ".join(f"{reps} for {listing(map(names.method_title, each))}" for reps, each in groups.items())
    caption(names.PRESETS[preset], f"Samples for each design (one combination of parameters): {counts}.")
    show_tabs({**views.tabs(), "Beside the paper": views.beside_the_paper}, "stored tab", results, view)
    caption(
        "The oracle is least squares on the true model.",
        f"These results were computed in advance. To repeat them, use the “{preset}” preset on the command line:",
    )
    st.code("\n".join(summaries.commands()[preset]), language="bash", wrap_lines=True)

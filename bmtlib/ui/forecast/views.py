"""The tabs of the Forecast page. Each is drawn from the work done so far."""

from collections.abc import Callable

import streamlit as st

from bmtlib.analysis.questions.forecast import backtest_so_far, backtest_task, drawn_units, forecasters, lead
from bmtlib.analysis.questions.record import Record
from bmtlib.errors import BmtError, listing
from bmtlib.forecasting import Backtest
from bmtlib.forecasting.loop import Evaluation
from bmtlib.report.export import script
from bmtlib.report.figures.fits import hover_names
from bmtlib.report.topics import forecasts
from bmtlib.report.topics.forecasts import record_reading
from bmtlib.ui.answers import current_analysis, saving
from bmtlib.ui.elements.display import show_figure, show_table
from bmtlib.ui.elements.text import caption, errors_shown, say, warn
from bmtlib.ui.elements.widgets import kept, switch
from bmtlib.ui.forecast import outlook
from bmtlib.ui.running import jobs
from bmtlib.ui.running.scheduler import Job
from bmtlib.ui.session import state

View = Callable[[Backtest, str], None]  # of the scored period, and the benchmark
ROLLING = [4, 8, 12, 20, 40]


def _units() -> str | None:
    return drawn_units(state.analysis(), state.series())


def backtest_job() -> Job[Evaluation | Record]:
    task = backtest_task(state.analysis(), state.series())
    return jobs.ensure("backtest", task, task)


def _live(view: View, *, status: bool = True) -> None:
    """Show the job's progress and problems above `view`, unless another view on the page does."""
    job = backtest_job()

    def draw(work: Evaluation | Record) -> None:
        analysis = state.analysis()
        run = backtest_so_far(work, analysis, state.series())
        if run is None:
            return
        if status:
            pending = [name for name in forecasters(analysis) if name not in run.forecasts]
            if pending:
                caption(f"Not scored until all its past forecasts are made: {listing(pending)}.")
            warn(*forecasts.problems(run))
        if len(run.errors):
            try:
                view(forecasts.as_shown(analysis, run), analysis.benchmark)
            except BmtError:
                # Until then, the chosen period may simply not have been reached.
                if status and job.finished:
                    raise

    jobs.watch(job, "backtest", draw, status=status)


def overview() -> None:
    units = _units()
    headline = st.container(gap="xxsmall")
    left, right = st.columns([5, 4], gap="medium")
    if units:
        with left, errors_shown():
            outlook.fan(units)
            with headline:
                outlook.headline(units)
    else:
        with left:
            _live(_against_outcomes, status=False)
    with headline:
        _live(_record, status=False)
    with right:
        _live(_rolling, status=False)
    _live(_scores)
    if not units and state.series().dated:
        jobs.watch(backtest_job(), "backtest", _next_value, status=False)


def _record(run: Backtest, benchmark: str) -> None:
    say(*record_reading(run, lead(state.analysis()), benchmark), forecasts.unscored(state.analysis()))


def _rolling(run: Backtest, benchmark: str) -> None:
    picture = st.container()
    words = (
        "RMSFE is the root mean squared forecast error: the typical size of a miss. Lower is better. "
        "A relative RMSFE below 1 beats the benchmark."
    )
    with st.container(horizontal=True, vertical_alignment="center", gap="medium"):
        relative = switch("Scale", "rolling scale", ["Relative", "RMSFE"]) == "Relative"
        length = kept(st.select_slider, "Forecasts in the rolling RMSFE", "rolling length", ROLLING, 12, help=words)
    with picture:
        drawn = forecasts.rolling_rmsfe(run, benchmark, length, relative=relative, height=outlook.HEIGHT)
        show_figure(drawn, "Rolling RMSFE")


def _scores(run: Backtest, benchmark: str) -> None:
    key = (backtest_job(), run.forecasts.shape, state.analysis())
    table = state.remember("forecast scores", key, lambda: run.scores(benchmark=benchmark))
    show_table(forecasts.scores_table(run, table, benchmark), "Forecast scores")
    caption(*run.notes)


def _against_outcomes(run: Backtest, benchmark: str) -> None:
    sample = current_analysis.sample_of(state.analysis(), state.series())
    drawn = forecasts.forecasts_figure(run, benchmark)
    show_figure(drawn.update_traces(hovertext=hover_names(sample, run.outcomes.index), selector=0), "Forecasts")


def _next_value(evaluation: Evaluation | Record) -> None:
    analysis = state.analysis()
    data = state.series()
    job = backtest_job()
    if not job.finished:
        caption("The next forecast appears when the backtest is complete.")
        return
    run = backtest_so_far(evaluation, analysis, data)
    assert run is not None
    try:
        forecast = state.remember("next forecast", job, lambda: analysis.forecast(data, run=run))
    except BmtError as error:
        caption("There is no next forecast.", error)
        return
    say("Forecasts for {target_date}, made at {origin}:".format(**forecast.iloc[0]))
    show_table(forecasts.next_table(forecast, run, 0.9), "Next forecast")


def what_moves_it() -> None:
    units = _units()
    if units:
        with errors_shown():
            outlook.in_detail(units)
    st.markdown("#### What was selected in the past", anchors=False)
    _live(_selections)


def _selections(run: Backtest, _: str) -> None:
    methods = run.selected.columns.tolist()
    if not methods:
        return
    with st.container(horizontal=True, vertical_alignment="center"):
        method = switch("Method", "mapped method", methods)
        say(forecasts.selection_reading(run, method))
    matrix = forecasts.selection_matrix(run, method)
    if len(matrix):
        labels = current_analysis.sample_of(state.analysis(), state.series()).labels
        show_figure(forecasts.selection_map(run, method, labels), "Selection map", data=matrix)


def past_forecasts() -> None:
    def view(run: Backtest, benchmark: str) -> None:
        _against_outcomes(run, benchmark)
        show_figure(forecasts.cumulative_gain(run, benchmark), "Cumulative gain")
        caption(f"A rising line means that the method is beating “{benchmark}” at that date.")

    _live(view)
    units = _units()
    if units and state.analysis().horizon:
        with st.expander("Accuracy at every horizon", key="by horizon", on_change="rerun") as opened:
            if opened.open:
                outlook.by_horizon(units)


def export() -> None:
    analysis = state.analysis()
    real_time = script.real_time_lines() if analysis.vintages else []
    saving.export(script.backtest_lines(analysis, state.series()), real_time)

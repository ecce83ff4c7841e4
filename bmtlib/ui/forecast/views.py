"""The backtest's views. Each is drawn from the origins done so far."""

from collections.abc import Callable
from contextlib import suppress

import streamlit as st

from bmtlib.analysis.choices.derived import for_forecasts
from bmtlib.analysis.questions.backtest import revised_evaluation, scored
from bmtlib.analysis.questions.outlook import Outlook
from bmtlib.analysis.sample.plan import make_plan
from bmtlib.errors import BmtError, listing
from bmtlib.forecasting import Backtest
from bmtlib.forecasting.loop import Evaluation
from bmtlib.needs import OUTLOOK, allows
from bmtlib.report.export import script
from bmtlib.report.figures.fits import hover_names
from bmtlib.report.topics import forecasts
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


def backtest_job() -> Job[Evaluation]:
    analysis = for_forecasts(state.analysis())
    data = state.dataset()
    return jobs.ensure("backtest", (analysis, data), lambda: revised_evaluation(analysis, data))


def _live(view: View, *, status: bool = True) -> None:
    """Show the job's progress and problems above `view`, unless another view on the page does."""

    def draw(evaluation: Evaluation) -> None:
        run = evaluation.result()
        analysis = state.analysis()
        if status:
            pending = [name for name in [*evaluation.methods, *evaluation.rivals] if name not in run.forecasts]
            if pending:
                caption(f"Not scored until it has done every origin: {listing(pending)}.")
            warn(*forecasts.problems(run))
        if len(run.errors):
            try:
                view(scored(analysis, run), analysis.benchmark)
            except BmtError:
                # Until then, the chosen period may simply not have been reached.
                if status and len(run.outcomes) == len(evaluation.outcomes):
                    raise

    jobs.watch(backtest_job(), "backtest", draw, status=status)


def overview() -> None:
    backtest_job()
    if not allows(OUTLOOK, state.situation()):
        _live(_against_outcomes, status=False)
        if state.dataset().dated:
            jobs.watch(backtest_job(), "backtest", _next_value, status=False)
    else:
        left, right = st.columns(2, gap="medium")
        with left:
            _live(_rolling, status=False)
        with right, errors_shown():
            outlook.in_brief()
    _live(_scores)


def _rolling(run: Backtest, benchmark: str) -> None:
    picture = st.container()
    length = kept(st.select_slider, "Forecasts in the rolling RMSFE", "rolling length", ROLLING, 12)
    with picture:
        show_figure(forecasts.rolling_rmsfe(run, benchmark, length, height=outlook.BRIEF_HEIGHT), "Rolling RMSFE")


def _scores(run: Backtest, benchmark: str) -> None:
    key = (backtest_job(), run.forecasts.shape, state.analysis())
    table = state.remember("forecast scores", key, lambda: run.scores(benchmark=benchmark))
    say(*forecasts.scores_reading(run, table, benchmark), forecasts.unscored(state.analysis()))
    show_table(forecasts.scores_table(run, table, benchmark), "Forecast scores")
    caption(*run.notes)


def _against_outcomes(run: Backtest, benchmark: str) -> None:
    drawn = forecasts.forecasts_figure(run, benchmark)
    sample = current_analysis.sample_of(state.analysis(), state.dataset())
    show_figure(drawn.update_traces(hovertext=hover_names(sample, run.outcomes.index), selector=0), "Forecasts")


def past_forecasts() -> None:
    def view(run: Backtest, benchmark: str) -> None:
        _against_outcomes(run, benchmark)
        show_figure(forecasts.cumulative_gain(run, benchmark), "Cumulative gain")
        caption(f"A rising line means that the method is beating “{benchmark}” at that date.")

    _live(view)


def selections() -> None:
    def view(run: Backtest, _: str) -> None:
        methods = run.selected.columns.tolist()
        if not methods:
            return
        with st.container(horizontal=True, vertical_alignment="center"):
            method = switch("Method", "mapped method", methods)
            say(forecasts.selection_reading(run, method))
        matrix = forecasts.selection_matrix(run, method)
        if len(matrix):
            labels = current_analysis.sample_of(state.analysis(), state.dataset()).labels
            show_figure(forecasts.selection_map(run, method, labels), "Selection map", data=matrix)

    _live(view)


def ahead() -> None:
    """The outlook, and under it the analysis's own target, as it is transformed and at its own horizon."""
    with errors_shown():
        outlook.in_full()
    with st.expander("The transformed target's next value", key="next value", on_change="rerun") as opened:
        if opened.open:
            jobs.watch(backtest_job(), "backtest", _next_value)


def _next_value(evaluation: Evaluation) -> None:
    analysis = state.analysis()
    data = state.dataset()
    job = backtest_job()
    if not job.finished:
        caption("The next forecast appears when the backtest is complete.")
        return
    run = evaluation.result()
    forecast = state.remember("next forecast", job, lambda: analysis.forecast(data, run=run))
    say("Forecasts for {target_date}, made at {origin}:".format(**forecast.iloc[0]))
    show_table(forecasts.next_table(forecast, run, 0.9), "Next forecast")


def export() -> None:
    analysis = state.analysis()
    data = state.dataset()
    can = {}
    with suppress(BmtError):
        can["ahead"] = make_plan(analysis, data, for_next=True).is_time_series
    with suppress(BmtError):
        can["outlook"] = bool(Outlook(analysis, data, 1))
    saving.export(script.backtest_lines(**can), script.real_time_lines() if analysis.vintages else [])

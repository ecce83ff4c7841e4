"""For each kind of result, the table and the figure that its page shows."""

from collections.abc import Mapping
from functools import singledispatch
from typing import Any

import pandas as pd
import plotly.graph_objects as go

from bmtlib.analysis import Results
from bmtlib.analysis.questions.effect import EffectResults, movers_of
from bmtlib.analysis.questions.forecast import lead
from bmtlib.analysis.questions.movers import question_in_print
from bmtlib.analysis.questions.outlook import Outlook
from bmtlib.analysis.questions.responses import Responses
from bmtlib.analysis.questions.specifications import Specifications
from bmtlib.analysis.sample.sample import removals_in_words
from bmtlib.checks import check_choice
from bmtlib.effects.double_selection import Estimate
from bmtlib.errors import BmtError
from bmtlib.forecasting import Backtest
from bmtlib.forecasting.benchmarks import MEAN
from bmtlib.report.figures import fits
from bmtlib.report.figures.stages import t_ratio_path
from bmtlib.report.simulation import figures
from bmtlib.report.tables.comparison import compare
from bmtlib.report.tables.table import Table
from bmtlib.report.topics import effects, forecasts, outlook, responses
from bmtlib.selection import PenalisedSelection, Selection, StagedSelection

Labels = Mapping[Any, str] | None


@singledispatch
def table_of(result: object) -> Table:
    raise TypeError(f"A {type(result).__name__} has no table.")


@table_of.register
def _selection_table(fit: Selection) -> Table:
    table = compare({fit.method: fit})
    table.notes += fit.notes
    return table


@table_of.register
def _results_table(results: Results) -> Table:
    table = compare(results)
    table.notes += [f"{label}: {note}" for label, fit in results.items() for note in fit.notes]
    table.notes += [f"Warning: {warning}" for warning in results.warnings]
    return table


@table_of.register
def _backtest_table(run: Backtest) -> Table:
    if run.errors.empty:
        table = Table(run.rmsfe.to_frame("RMSFE"), notes=["No origin has an outcome and a forecast from every method."])
    else:
        table = forecasts.scores_table(run, run.scores(), MEAN)
    table.notes += [*forecasts.problems(run), *run.notes, *(f"Warning: {warning}" for warning in run.warnings)]
    return table


@table_of.register
def _effects_table(found: EffectResults) -> Table:
    table = effects.estimates_table(found)
    table.notes += [
        *effects.movers_reading(movers_of(found)),
        *removals_in_words(found.sample),
        *question_in_print(found.question),
    ]
    table.notes += [f"Warning: {warning}" for warning in found.warnings]
    return table


table_of.register(Specifications, compare)
table_of.register(Estimate, effects.estimate_table)


@singledispatch
def figure_of(result: object, **options: Any) -> go.Figure:
    raise TypeError(f"A {type(result).__name__} has no figure.")


@figure_of.register
def _stages(fit: StagedSelection, labels: Labels) -> go.Figure:
    if not len(fit.t_ratios):
        raise BmtError(f"No stage was run, because {fit.stop_reason}, so there is no path to draw.")
    return t_ratio_path(fit, labels)


@figure_of.register
def _penalties(fit: PenalisedSelection, labels: Labels) -> go.Figure:
    if not fit.penalty:
        raise BmtError("No candidate could enter at any penalty, so there is no path to draw.")
    return fits.lasso_path(fit, labels or {})


@figure_of.register
def _fit(fit: Selection, labels: Labels) -> go.Figure:
    fitted = fit.fitted if isinstance(fit.fitted.index, pd.PeriodIndex) else fit.fitted.reset_index(drop=True)
    outcomes = (fitted + fit.residuals.to_numpy()).rename(fit.target)
    return fits.outcomes_against(outcomes, fitted.to_frame(fit.method))


@figure_of.register
def _fan(work: Outlook, units: str, method: str | None = None) -> go.Figure:
    method = lead(work.choices) if method is None else method
    check_choice("method", method, work.latest()[-1].forecasts.columns.tolist())
    return outlook.fan(work, method, units)


@figure_of.register
def _leftovers(found: Estimate) -> go.Figure:
    return effects.leftovers_figure(found, effects.chosen_by(found))


figure_of.register(Backtest, forecasts.forecasts_figure)
figure_of.register(EffectResults, effects.estimates_figure)
figure_of.register(Responses, responses.path_figure)
figure_of.register(pd.DataFrame, figures.simulation_figure)

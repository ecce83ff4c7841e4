"""What comes next, and how well has that been forecast before? It is the analysis that Select edits."""

from bmtlib.analysis.checks.selection_warnings import backtest_warnings
from bmtlib.analysis.questions.forecast import drawn_units
from bmtlib.needs import FORECAST, require
from bmtlib.report.words.sentences import forecast_words
from bmtlib.ui import page
from bmtlib.ui.answers import current_analysis, warnings
from bmtlib.ui.choosing import first_question, sidebar
from bmtlib.ui.data.units import choose_units
from bmtlib.ui.elements.display import show_tabs
from bmtlib.ui.elements.text import errors_shown
from bmtlib.ui.forecast import real_time, settings, views
from bmtlib.ui.session import state

page.start("Forecast")
first_question.ask_for_target()
sidebar.show(average=drawn_units(state.analysis(), state.series()) is None)
choose_units()
with errors_shown(stop=True):
    require(FORECAST, state.situation())
sample = current_analysis.heading(forecast_words)
warnings.show(backtest_warnings)
settings.show(sample)

tabs = {"Overview": views.overview, "What moves it": views.what_moves_it}
if sample.dated:
    tabs["Past forecasts"] = views.past_forecasts
if real_time.applies():
    tabs["Real time"] = real_time.show
show_tabs(tabs | {"Export": views.export}, "forecast tab")

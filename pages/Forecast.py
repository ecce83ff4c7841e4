"""Would the selected models have forecast? A backtest of the analysis that Select edits."""

from bmtlib.analysis.checks.warnings import backtest_warnings
from bmtlib.needs import FORECAST, OUTLOOK, allows, require
from bmtlib.ui import page
from bmtlib.ui.answers import current_analysis, warnings
from bmtlib.ui.choosing import first_question, sidebar
from bmtlib.ui.data.units import choose_units
from bmtlib.ui.elements.display import show_tabs
from bmtlib.ui.elements.text import errors_shown
from bmtlib.ui.forecast import outlook, real_time, settings, views
from bmtlib.ui.session import state

TABS = {
    "Overview": views.overview,
    "Outlook": views.ahead,
    "Past forecasts": views.past_forecasts,
    "By horizon": outlook.by_horizon,
    "Selections": views.selections,
    "Real time": real_time.show,
    "Export": views.export,
}
NEED_DATES = ("Outlook", "Past forecasts", "By horizon", "Real time")
NOT_FOR_PROBABILITIES = ("Outlook", "By horizon")

page.start("Forecast")
first_question.ask_for_target()
sidebar.show()
choose_units()
with errors_shown(stop=True):
    require(FORECAST, state.situation())
sample = current_analysis.heading()
warnings.show(backtest_warnings)
settings.show(sample)
hidden = NEED_DATES if not sample.dated else () if allows(OUTLOOK, state.situation()) else NOT_FOR_PROBABILITIES
show_tabs({title: tab for title, tab in TABS.items() if title not in hidden}, "forecast tab")

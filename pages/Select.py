"""Choose a target, controls and candidates, and see what each method selects and why."""

from bmtlib.analysis.checks.selection_warnings import find_warnings
from bmtlib.ui import page
from bmtlib.ui.answers import current_analysis, warnings
from bmtlib.ui.choosing import first_question, sidebar
from bmtlib.ui.elements.display import show_tabs
from bmtlib.ui.running import jobs
from bmtlib.ui.select import trust, views
from bmtlib.ui.session import state

TABS = {
    "Path": views.path,
    "One stage": views.one_stage,
    "Selected sets": views.selected_sets,
    "Lasso": views.lasso,
    "Regression": views.regression,
    "Fit": views.fit_and_residuals,
    "Trust": trust.show,
    "Sample": views.sample,
    "Export": views.export,
}

page.start("Select")
first_question.ask_for_target()
sidebar.show()
current_analysis.heading()
current_analysis.start_slow_methods(state.analysis(), state.series())
warnings.show(find_warnings)
results = current_analysis.results_of(state.analysis(), state.series())
if results:
    hidden = views.idle_tabs(state.analysis(), results.sample)
    show_tabs({title: tab for title, tab in TABS.items() if title not in hidden}, "select tab", results)
jobs.redraw_when_done()

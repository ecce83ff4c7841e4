"""What does one series do to the target, given many possible controls?"""

from bmtlib.analysis.checks.warnings import effect_warnings
from bmtlib.ui import page
from bmtlib.ui.answers import current_analysis, warnings
from bmtlib.ui.choosing import first_question, sidebar
from bmtlib.ui.effect import views
from bmtlib.ui.elements.display import show_tabs
from bmtlib.ui.running import jobs
from bmtlib.ui.session import state

TABS = {"Estimates": views.estimates, "Tables": views.tables, "Export": views.export}

page.start("Effect")
first_question.ask_for_target()
sidebar.show(views.in_sidebar)
views.ask_for_cause()
current_analysis.heading(views.title, views.sample_of)
warnings.show(effect_warnings)
show_tabs(TABS, "effect tab", views.effects_of(state.analysis(), state.dataset()))
jobs.redraw_when_done()

"""What does one series do to the target, given many possible controls?"""

from bmtlib.data import bundled_data
from bmtlib.ui import page
from bmtlib.ui.choosing import first_question, sidebar
from bmtlib.ui.effect import question, views
from bmtlib.ui.elements.display import show_tabs
from bmtlib.ui.running import jobs
from bmtlib.ui.session import state

TABS = {"Estimates": views.estimates, "Tables": views.tables, "Export": views.export}

page.start("Effect")
first_question.ask_for_target()
question.start_with_oil()
sidebar.show(question.in_sidebar)
question.ask_for_cause()
question.heading()
show_tabs(TABS, "effect tab")
if state.dataset() is bundled_data():
    question.examples("Other worked questions:")
jobs.redraw_when_done()

"""What does one series do to the target, given many possible controls?"""

from functools import partial

from bmtlib.data import bundled_data
from bmtlib.ui import page
from bmtlib.ui.choosing import first_question, sidebar
from bmtlib.ui.effect import question, views
from bmtlib.ui.elements.display import open_tab, show_tabs
from bmtlib.ui.running import jobs
from bmtlib.ui.session import state

page.start("Effect")
first_question.ask_for_target()
question.start_with_oil()
tabs = views.tabs()
over_time = open_tab(list(tabs), "effect tab") == views.OVER_TIME
sidebar.show(partial(question.in_sidebar, over_time=over_time), horizon=not over_time)
question.ask_for_cause()
question.heading()
show_tabs(tabs, "effect tab")
if state.dataset() is bundled_data():
    question.examples("Other worked questions:")
jobs.redraw_when_done()

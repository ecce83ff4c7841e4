"""What every page starts with: the navigation, the visitor's work, and errors shown as messages."""

import streamlit as st

from bmtlib import process
from bmtlib.paths import DASHBOARD
from bmtlib.ui import keeping
from bmtlib.ui.elements import widgets
from bmtlib.ui.elements.display import set_subject
from bmtlib.ui.elements.pages import ICONS, named
from bmtlib.ui.keeping import links
from bmtlib.ui.running import jobs, pool, sweeper
from bmtlib.ui.session import history

# The theme has no setting for these margins, which would take an eighth of a 1280-pixel screen.
# What draws nothing must leave no gap, and a passing note must not move the page.
# Captions hold caveats, so they are small but not grey. On the dark theme's pale blue, white text would be too faint.
# So would Streamlit's own colours for code. On a phone a switch has a line to itself, or it would squeeze the words.
STYLE = """<style>
[data-testid=stMainBlockContainer] {padding-inline: min(2.5rem, 4vw)}
[data-testid=stSidebarHeader] {height: 2rem; margin-bottom: 0}
div:has(> [class*=st-key-unseen]) {display: none}
div:has(> .st-key-corner) {position: fixed; right: 2.5rem; bottom: 0.5rem; width: auto; z-index: 10}
[data-testid=stCaptionContainer] {opacity: 1}
[data-testid=stBaseButton-primary]:enabled, [data-testid=stMultiSelect] [data-tag] {color: light-dark(white, black)}
[data-testid=stHtml] p {opacity: 1 !important}
[data-testid=stCode] .token {color: inherit !important}
[data-testid=stCode] .token.string {color: light-dark(#005F96, #56B4E9) !important}
@media (max-width: 640px) {
[data-testid=stHorizontalBlock]:has(> div > [data-testid=stButtonGroup]) {flex-wrap: wrap}
[data-testid=stHorizontalBlock] > div:has(> [data-testid=stButtonGroup]) {flex-basis: 100%}
}
</style>"""
ON_THE_ANALYSIS = ("Data", "Select", "Effect", "Forecast")

process.tune_for_serving()


def navigation() -> st.Page:
    home = st.Page(DASHBOARD / "pages" / "Home.py", title="Home", icon=":material/home:", default=True)
    return st.navigation([home, *map(named, ICONS)], position="top")


def start(title: str) -> None:
    """Call first on every page. A new server runs a page's script without app.py, so this lists the pages again."""
    st.set_page_config(page_title=f"{title} · bmtlib", page_icon="📉", layout="wide")
    navigation()
    st.html(STYLE)
    set_subject("")
    sweeper.note_visitor()
    widgets.act_on_missed()
    widgets.begin_page(title)
    jobs.begin_page()
    keeping.keep_or_restore(page_shows_work=title not in ("Home", "Learn"))
    history.note()
    if title in ON_THE_ANALYSIS:
        pool.shared.start()
        links.follow(if_data_is_missing=named("Data"))
        links.ask_for_data()

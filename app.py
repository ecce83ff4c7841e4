"""The dashboard. From a clone: `streamlit run app.py`."""

from bmtlib.ui import page
from bmtlib.ui.running import turns

with turns.pages.turn():
    page.navigation().run()

"""The dashboard. From a clone: `streamlit run app.py`."""

from bmtlib.ui import page
from bmtlib.ui.running import page_queue

with page_queue.shared.turn():
    page.navigation().run()

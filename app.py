"""The dashboard. From a clone: `streamlit run app.py`."""

from bmtlib.ui import page

page.navigation().run()

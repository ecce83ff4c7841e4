"""The link that saves a figure as SVG. The visitor's browser redraws it, so the server needs no browser of its own."""

from pathlib import Path

import streamlit as st

SCRIPT = Path(__file__).with_suffix(".js").read_text(encoding="utf-8")
BUTTON = '<button type="button" title="On white, 85 mm wide"><span aria-hidden="true">download</span> SVG</button>'
# The look of the download links beside it.
STYLE = """
button {all: unset; cursor: pointer; white-space: nowrap; font-size: 0.875rem; line-height: 2.5rem;
        color: var(--st-gray-text-color)}
button:focus-visible {outline: 2px solid var(--st-primary-color)}
span {font-family: "Material Symbols Rounded"; vertical-align: bottom}
"""


def svg_download(file_name: str, title: str) -> None:
    """For the nearest figure, which is the one in the same container."""
    link = st.components.v2.component("svg_download", html=BUTTON, css=STYLE, js=SCRIPT)
    link(data={"fileName": file_name, "title": title}, width="content")

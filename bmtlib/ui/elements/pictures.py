"""A figure as SVG or PNG, with its title. The visitor's browser redraws it, so the server needs none of its own."""

from pathlib import Path

import streamlit as st

SCRIPTS = ["pictures.js", "as_svg.js", "as_png.js"]
SCRIPT = "\n".join(Path(__file__).with_name(name).read_text(encoding="utf-8") for name in SCRIPTS)
BUTTON = '<button type="button" title="On white, 85 mm wide"><span aria-hidden="true">download</span> SVG</button>'
# The look of the download links beside it.
STYLE = """
button {all: unset; cursor: pointer; white-space: nowrap; font-size: 0.875rem; line-height: 2.5rem;
        color: var(--st-gray-text-color)}
button:focus-visible {outline: 2px solid var(--st-primary-color)}
span {font-family: "Material Symbols Rounded"; vertical-align: bottom}
"""


def picture_downloads(file_stem: str, title: str) -> None:
    """Draw the SVG link, and give the camera's PNG a title. Both are for the figure in the same container."""
    link = st.components.v2.component("picture_downloads", html=BUTTON, css=STYLE, js=SCRIPT)
    link(data={"fileStem": file_stem, "title": title}, width="content")

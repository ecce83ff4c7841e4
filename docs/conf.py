"""Builds the manual and the reference as a site: `python run.py docs`."""

from bmtlib.version import VERSION

project = "bmtlib"
release = VERSION
html_title = f"bmtlib {VERSION}"
html_theme = "furo"
html_show_copyright = False

extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
exclude_patterns = ["_build"]
myst_heading_anchors = 4  # so that a link to a section that is gone fails the build
default_role = "literal"
autodoc_member_order = "bysource"
autodoc_typehints = "none"
napoleon_custom_sections = [("Attributes", "params_style")]  # so that one entry can name several
napoleon_use_param = False

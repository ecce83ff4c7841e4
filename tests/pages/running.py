"""Runs pages without a browser."""

from functools import cache

from streamlit import config
from streamlit.components.v2 import manifest_scanner
from streamlit.testing.v1 import AppTest

from bmtlib.paths import DASHBOARD

# Each AppTest would otherwise search every installed package for components, which takes longer than drawing a page.
manifest_scanner.scan_component_manifests = cache(manifest_scanner.scan_component_manifests)


def open_page(title=None, **session):
    config.set_option("client.showErrorDetails", "full")
    app = AppTest.from_file(DASHBOARD / "app.py", default_timeout=120)
    for key, value in session.items():
        app.session_state[key] = value
    return ran(app.switch_page(f"pages/{title}.py") if title else app)


def ran(app_or_widget, wait=True):
    app = app_or_widget.run()
    while wait and any("Still working on" in note.value for note in app.info):  # a browser would redraw by itself
        app = app.run()
    assert not app.exception, [(each.value, each.stack_trace) for each in app.exception]
    return app


def words(app):
    """All the prose on the page, with Markdown's escapes undone."""
    parts = [*app.title, *app.subheader, *app.markdown, *app.caption, *app.info, *app.warning, *app.error]
    return " ".join(part.value for part in parts).replace("\\", "").replace("\u2060", "")


def tables(app):
    return [element.proto.body for element in app.get("html")]

"""Streamlit stops a callback when the browser sends again. The change that it was making must still be made."""

import json

import pytest
import streamlit as st
from streamlit.testing.v1 import AppTest

from bmtlib import Analysis
from bmtlib.report.export.package import saved
from bmtlib.ui.session import state
from tests.pages.running import open_page, ran, words
from tests.pages.test_keeping import STORED
from tests.samples import quarterly

DATA = quarterly()
BASE = Analysis(target="y", horizon=1, methods=["bmt"])


@pytest.fixture
def stop_once_at(monkeypatch):
    def arm(step):
        original = getattr(state, step)

        def stop(*arguments, **options):
            monkeypatch.setattr(state, step, original)
            st.stop()  # noqa: TID251

        monkeypatch.setattr(state, step, stop)

    return arm


def test_a_choice_is_made_and_is_one_step_for_undo(stop_once_at):
    app = open_page("Select", dataset=DATA, analysis=BASE)
    stop_once_at("set_analysis")
    assert app.number_input(key="choice horizon").set_value(3).run().session_state["analysis"] == BASE

    app = ran(app)
    assert "3 quarters ahead" in words(app)
    assert app.number_input(key="choice horizon").value == 3
    app = ran(ran(next(button for button in app.button if button.label == "Undo").click()))
    assert app.session_state["analysis"] == BASE


def test_an_upload_is_read(stop_once_at):
    app = open_page("Data", dataset=DATA, analysis=BASE)
    stop_once_at("set_dataset")
    app = app.file_uploader[0].set_value([("mine.csv", quarterly(seed=1).to_csv(), "text/csv")]).run()
    assert app.session_state["dataset"] is DATA
    assert ran(app).session_state["dataset"].source == "mine.csv"


def test_a_saved_analysis_is_opened(stop_once_at):
    app = open_page("Select", dataset=DATA, analysis=BASE)
    stop_once_at("open_work")
    file = ("analysis.json", saved(BASE.replace(horizon=2), DATA), "application/json")
    assert app.file_uploader(key="saved work").set_value(file).run().session_state["analysis"] == BASE
    assert ran(app).session_state["analysis"].horizon == 2


def test_work_that_is_not_yet_restored_is_not_saved_over(stop_once_at):
    def script():
        from bmtlib.ui.keeping import exchange

        exchange._receive("browser")

    stored = json.loads((STORED / "browser-1.json").read_text())
    app = AppTest.from_function(script, default_timeout=60)
    app.session_state["keeping"] = "load"
    app.session_state["browser"] = {"reply": stored | {"whose": "own", "unread": []}}
    stop_once_at("sources")
    assert app.run().session_state["keeping"] == "load"
    assert (app.run().session_state["keeping"], app.session_state["dataset"].source) == ("save", "mine.csv")

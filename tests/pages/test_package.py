"""A package takes what the pages have computed, and is the same as one that is computed afresh."""

import io

import pandas as pd
import pytest

from bmtlib import Analysis
from bmtlib.report.export.package import Replication
from bmtlib.stepwise import finished
from bmtlib.ui.running import batches
from tests.pages.running import open_page, ran, words
from tests.samples import quarterly, vintages

DATA = quarterly()
ANALYSIS = Analysis(
    target="y", horizon=1, methods=["bmt", "lasso"], cause="x1", refit_every=20, outlook_horizons=2, score_in_units=True
)


def after_its_jobs(app):
    for name, job in ran(app).session_state.items():
        if name.startswith("job "):
            job.wait(120)
    return ran(app)


def read(table):
    return pd.read_csv(io.BytesIO(table.to_csv()))


def built(app):
    app.session_state["forecast tab"] = "Export"
    next(button for button in ran(app).button if button.label == "Build the package").click()
    job = after_its_jobs(app).session_state["job package"]
    assert job.finished, job.error
    return job.work


@pytest.mark.long
def test_nothing_is_fitted_twice_and_the_tables_are_the_same(monkeypatch):
    app = after_its_jobs(open_page("Select", dataset=DATA, analysis=ANALYSIS, views={"select tab": "Trust"}))
    app = after_its_jobs(app.switch_page("pages/Effect.py"))
    for title in [tab.label for tab in app.tabs][:2]:  # over time, and at one horizon
        app.session_state["effect tab"] = title
        app = after_its_jobs(app)
    app = after_its_jobs(app.switch_page("pages/Forecast.py"))
    sent = []
    distribute = batches.distribute

    def counting(pool, ticket, function, items, slow):
        items = list(items)
        sent.extend(items)
        return distribute(pool, ticket, function, items, slow)

    monkeypatch.setattr(batches, "distribute", counting)
    package = built(app)
    assert len(sent) == 1  # the writing
    assert package._computed.effect is not None
    assert package._computed.responses is not None
    afresh = finished(Replication(ANALYSIS, DATA))
    assert package.script == afresh.script
    assert list(package.document.tables) == list(afresh.document.tables)
    for name, table in afresh.document.tables.items():
        # A worker's copy of the data can round the last bit differently.
        pd.testing.assert_frame_equal(read(package.document.tables[name]), read(table), rtol=1e-12, atol=0)


def test_a_result_for_other_choices_is_not_taken():
    app = after_its_jobs(open_page("Forecast", dataset=DATA, analysis=ANALYSIS.replace(methods=["ocmt"], cause=None)))
    changed = app.session_state["analysis"].replace(target_lags=2)
    app.session_state["analysis"] = changed
    forecasts = built(app).document.tables["forecasts"].to_csv()
    assert forecasts == finished(Replication(changed, DATA)).document.tables["forecasts"].to_csv()


@pytest.mark.long
def test_the_real_time_tab_is_saved_by_a_click_and_its_run_goes_into_the_package():
    known = vintages()
    analysis = Analysis(target="y", horizon=1, methods=["ocmt"], refit_every=20, outlook_horizons=1)
    data = list(known.values())[-1]
    app = open_page("Forecast", dataset=data, analysis=analysis, vintages=known, views={"forecast tab": "Real time"})
    assert "In real time:" in words(after_its_jobs(app))
    on_the_page = app.session_state["job real time"].work
    ran(app.checkbox(key="choice vintages").check())
    assert app.session_state["analysis"].vintages == tuple(known)

    package = built(app)
    assert package._real_time is on_the_page
    afresh = finished(Replication(package.analysis, data, known))
    pd.testing.assert_frame_equal(*(read(work.document.tables["real-time"]) for work in (package, afresh)))

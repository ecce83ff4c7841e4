"""A new method takes one function and one entry, and no other change."""

import io
import zipfile

import numpy as np
import pandas as pd
import pytest

from bmtlib import Analysis, BmtError, Design, Method, Selection, simulate
from bmtlib.cli import main
from bmtlib.declaring import Probability, Text
from bmtlib.report.export.package import Replication, open_saved, package_zip
from bmtlib.selection.fits.covariance import Covariance
from bmtlib.selection.methods import METHODS, Entry
from bmtlib.selection.problems.problem import prepare
from bmtlib.selection.settings import Setting
from bmtlib.stepwise import finished
from tests.pages.running import open_page, ran, tables, words
from tests.samples import quarterly

DATA = quarterly()


class Screening(Selection):
    """A kind of result that the product has never seen."""


def screen(y, X, controls=None, *, ending="", least=None):
    """The candidates whose names end so, and whose correlation with y is at least `least`, or else the highest."""
    problem = prepare(y, X, controls, intercept=True)
    strength = np.abs(np.corrcoef(problem.y, problem.candidates.values.T)[0, 1:])
    strength *= [str(name).endswith(ending) for name in problem.candidates.names]
    chosen = np.flatnonzero(strength >= (least or strength.max()))
    return Screening("Screen", problem, chosen, Covariance("classical"), [])


@pytest.fixture(autouse=True)
def _entry(monkeypatch, without_workers):
    settings = [
        Setting(Text(), "Names ending in", name="ending"),
        Setting(Probability(), "Least correlation", name="least", unset="The highest"),
    ]
    monkeypatch.setitem(METHODS, "screen", Entry("Screen", screen, settings, "a screen on correlations"))


def test_it_is_chosen_and_set_on_the_page():
    app = open_page("Select", dataset=DATA, analysis=Analysis(target="y", horizon=1))
    app = ran(app.pills(key="analysis methods").set_value(["Screen"]))
    app = ran(app.text_input(key="analysis Names ending in").set_value("0"))
    app = ran(app.number_input(key="analysis Least correlation").set_value(0.45))
    assert app.session_state["analysis"].methods == (Method("screen", ending="0", least=0.45),)
    for tab in [each.label for each in app.tabs if each.label != "Trust"]:
        app.session_state["select tab"] = tab
        assert not ran(app).error
    app.session_state["select tab"] = "Selected sets"
    assert ">x0<" in "".join(tables(ran(app)))
    ran(app.switch_page("pages/Forecast.py")).session_state["job backtest"].wait(60)
    assert "Screen's errors were 41% smaller" in words(ran(app))


def test_it_is_saved_backtested_and_reported():
    analysis = Analysis(target="y", horizon=1, methods=[Method("screen", ending="3", least=0.001)])
    package = package_zip(finished(Replication(analysis, DATA)))
    assert open_saved(package)[0] == analysis
    with zipfile.ZipFile(io.BytesIO(package)) as files:
        report, forecasts = files.read("report.html").decode(), pd.read_csv(files.open("tables/forecasts.csv"))
    assert "is a screen on correlations, with “Names ending in” set to 3, “Least correlation” set to 0.001" in report
    assert "Screen selects x3." in report
    assert forecasts["Screen"].tolist() == pytest.approx(analysis.backtest(DATA).forecasts["Screen"].tolist())


def test_it_is_simulated(tmp_path):
    assert simulate([Design(k=1, n=20)], {"mine": Method("screen", ending="0")}, reps=3)["mcc"].tolist() == [1]
    design = [f"--design={each}" for each in ("T=99", "n=20", "k=1", "alpha=0.4", "vif=1", "pi=0")]
    main(["simulate", "--methods=screen", "--reps=2", "--workers=1", f"--out={tmp_path / 'out.csv'}", *design])
    assert pd.read_csv(tmp_path / "out.csv")["size"].tolist() == [1]
    app = open_page("Simulate", views={"simulation source": "own"}, **{"own methods": ["screen"], "own reps": 2})
    app.session_state["job simulation"].wait(60)
    assert "for Screen" in words(ran(app))
    assert app.text_input(key="own Names ending in").value == ""


def test_its_settings_are_checked():
    with pytest.raises(BmtError, match="ending must be text; got 3"):
        Method("screen", ending=3)
    with pytest.raises(BmtError, match="least must be a number strictly between 0 and 1"):
        Analysis(target="y", methods=[Method("screen", least=1.5)]).select(DATA)

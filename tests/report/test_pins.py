"""Pinned results as the columns of one table."""

import io
import subprocess
import sys

import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose

from bmtlib import Analysis, BmtError, Method, compare
from bmtlib.report.export.package import Replication, package_files, saved
from bmtlib.stepwise import finished
from tests.pages.running import open_page, ran, tables, words
from tests.samples import quarterly

DATA = quarterly()
FIRST = Analysis(target="y", horizon=1, methods=["bmt"], cause="x0", first_train=60)
SECOND = FIRST.replace(controls=["x3"], methods=[Method("bmt", p=0.01)], pinned=[FIRST], window="rolling")


def test_each_column_is_its_own_regression_and_the_notes_say_what_differs():
    found = SECOND.side_by_side(DATA)
    for column, names in {"(1)": ["x0"], "(2)": ["x3", "x0"]}.items():
        values = DATA.transformed()
        expected = sm.OLS(values["y"].shift(-1), sm.add_constant(values[names]), missing="drop").fit()
        assert_allclose(found[column].params, expected.params)
    assert found.notes == [
        "(1) BMT; Series always in the model: none; Exact p: 0.05.",
        "(2) BMT; Series always in the model: x3; Exact p: 0.01.",
    ]
    assert " ".join(found.notes) in compare(found).to_html()
    assert list(FIRST.replace(pinned=[FIRST]).side_by_side(DATA)) == ["(1)"]


def test_pinned_effects_and_a_pin_that_has_none():
    found = SECOND.replace(pinned=[FIRST.replace(cause=None), FIRST]).side_by_side(DATA, effect=True)
    assert found["(2)"].params["x0"] == FIRST.effect(DATA)["BMT"].estimate
    assert (list(found), "(1) is left out. No cause" in found.notes[1]) == (["(2)", "(3)"], True)


@pytest.mark.parametrize(
    ("pinned", "message"),
    [
        ([SECOND], "no pins of their own"),
        (["y"], "takes analyses"),
        ([FIRST.replace(horizon=h) for h in range(7)], "room for 6"),
    ],
)
def test_bad_pins(pinned, message):
    with pytest.raises(BmtError, match=message):
        FIRST.replace(pinned=pinned)


def test_pins_are_saved_reported_and_scripted(tmp_path):
    assert Analysis.load(io.BytesIO(saved(SECOND, DATA))) == SECOND
    analysis = SECOND.replace(methods=["ocmt"])  # without BMT's slow trust checks
    files = package_files(finished(Replication(analysis, DATA)))
    assert {"tables/pinned.csv", "tables/pinned-effects.csv"} <= files.keys()
    (tmp_path / "data.csv").write_bytes(files["data.csv"])
    printed = subprocess.check_output([sys.executable, "-X", "utf8", "-c", files["script.py"]], cwd=tmp_path)
    assert repr(compare(analysis.side_by_side(DATA))) in printed.decode()


@pytest.mark.parametrize(("title", "tab"), [("Select", "Regression"), ("Effect", "Tables")])
def test_pin_change_and_unpin_by_clicking(title, tab):
    def press(label):
        return ran(next(button for button in app.button if button.label == label).click())

    app = open_page(title, dataset=DATA, analysis=FIRST, views={f"{title.lower()} tab": tab})
    ran(press("Pin this result").checkbox(key="choice trend").check())
    assert "(1) BMT; Trend: no. (2) BMT; Trend: yes." in "".join(tables(app))
    assert "Then change something" in words(press("Unpin (1)"))

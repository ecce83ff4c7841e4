"""Keeping a part of the rows."""

import io

import numpy as np
import pytest

from bmtlib import Analysis, BmtError, Dataset
from bmtlib.analysis.adapting import adapted
from bmtlib.analysis.choices.conditions import parsed, written
from bmtlib.analysis.link import Link
from bmtlib.report.export.script import script
from bmtlib.report.words.methods_text import methods_paragraph
from tests.pages.running import open_page, ran, words
from tests.samples import firms, quarterly, statsmodels_fit, survey

DATA = survey()
WHERE = [("age", ">=", -0.5), ("job", "in", ["Clerk", "Driver"])]
PART = Analysis(target="wage", cause="age", where=WHERE, candidates=["tenure"], methods=["bmt"])


def test_it_is_the_regression_on_those_rows():
    rows = DATA.frame.query("age >= -0.5 and job != 2")
    found = PART.effect(DATA)
    assert found.sample.y.index.equals(rows.index)
    assert len(found.sample.removed_rows["outside the chosen condition"]) == 120 - len(rows)
    assert found["BMT"].std_error == pytest.approx(statsmodels_fit(rows["wage"], [rows["age"]], "hc3").bse[1])
    assert not PART.select(DATA).warnings


def test_a_missing_value_meets_no_condition():
    data = Dataset(DATA.frame.assign(union=DATA.frame["union"].where(np.arange(120) >= 10)))
    sample = Analysis(target="wage", where=[("union", "!=", 1)]).sample(data)
    assert sample.y.index.equals(data.frame.query("union == 0").index)


def test_in_a_panel_a_lag_may_reach_a_row_that_is_not_kept():
    data = firms(keep=1)
    sample = Analysis(target="y", target_lags=1, where=[("x1", ">", 0)]).sample(data)
    lagged = data.frame["y"].groupby(level=0).shift()[data.frame["x1"] > 0].dropna()
    assert sample.controls.iloc[:, 0].tolist() == lagged.tolist()


def test_it_is_saved_linked_scripted_described_and_carried_over():
    analysis = PART.replace(missing_codes={"age": [99]}, categories=["idcode"], gaps_as_level=["job"])
    analysis.save(file := io.BytesIO())
    names = {}
    exec(script(analysis, None), names)
    link = Link.decode(Link.to(analysis, DATA).encode())
    assert Analysis.load(io.BytesIO(file.getvalue())) == names["analysis"] == link.analysis == analysis
    paragraph = methods_paragraph(analysis, DATA, analysis.select(DATA), None)
    assert "Only the rows where age ≥ -0.5 and job in Clerk, Driver are used." in paragraph
    assert adapted(PART, Dataset(DATA.frame.drop(columns="job")))[0].where == (("age", ">=", -0.5),)


@pytest.mark.parametrize(
    ("where", "message"),
    [
        ("age > 3", "a list of conditions"),
        ([("age", "about", 3)], "must be one of"),
        ([("age", ">", "old")], "takes a series and a number"),
        ([("job", "=", "Cook")], "no value 'Cook'. Its values are Clerk, Manager and Driver"),
        ([("height", ">", 1)], "no height, named as a condition"),
        ([("age", ">", 100)], "No row has age > 100"),
    ],
)
def test_a_bad_condition_says_why(where, message):
    with pytest.raises(BmtError, match=message):
        Analysis(target="wage", where=where).sample(DATA)


def test_one_time_series_is_refused():
    with pytest.raises(BmtError, match="would leave holes"):
        Analysis(target="y", where=[("x0", ">", 100)]).sample(quarterly())


def test_awkward_names_and_labels_survive_the_box():
    conditions = [("a and b", "in", ("x, y", "1", 2)), ("<b>", "!=", "S&P 500"), ("x", "<", 0.5)]
    assert parsed(written(conditions)) == conditions


def test_it_is_one_box_and_the_heading_says_it():
    app = open_page("Select", dataset=DATA, analysis=Analysis(target="wage", methods=["bmt"]))
    app = ran(app.text_input(key="choice where").set_value("-1 <= age <= 1 and union = yes"))
    assert app.session_state["analysis"].where == (("age", ">=", -1), ("age", "<=", 1), ("union", "=", "yes"))
    assert "only where age ≥ -1 and age ≤ 1 and union = yes" in words(app)
    assert "is not a condition" in words(ran(app.text_input(key="choice where").set_value("young")))
    assert not [box for box in open_page("Select").text_input if box.key == "choice where"]

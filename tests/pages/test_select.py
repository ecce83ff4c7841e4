import dataclasses
import json
import threading

import pytest

from bmtlib import Analysis, Dataset, Method, bundled_data, compare, join, read_data
from bmtlib.analysis.adapting import starter
from bmtlib.analysis.choices.choices import DECLARED, Choices
from bmtlib.analysis.choices.kinds import Part
from bmtlib.report.export.package import saved
from bmtlib.selection.penalties.tuning import Tuner
from tests.pages.running import open_page, ran, tables, words
from tests.samples import quarterly, with_an_odd_year

DATA = quarterly()
BASE = Analysis(target="y", horizon=1)


def select(analysis=BASE, data=DATA, tab="Path"):
    return open_page("Select", dataset=data, analysis=analysis, views={"select tab": tab})


def widget(app, label):
    kinds = [app.selectbox, app.multiselect, app.number_input, app.slider, app.select_slider, app.checkbox]
    return next(each for kind in [*kinds, app.text_input, app.pills] for each in kind if each.label == label)


def test_home_shows_a_live_result():
    fit = starter(bundled_data()).select(bundled_data())["BMT"]
    assert f"BMT selects {' and '.join(fit.selected)}" in words(open_page())


CLICKS = [
    ("Target", "x11", {"target": "x11"}),
    ("Transformation", 2, {"target_transformation": 2}),
    ("Horizon", 2, {"horizon": 2}),
    ("Average over the horizon", True, {"average": True}),
    ("From", "2001Q1", {"start": "2001Q1"}),
    ("To", "2016Q4", {"end": "2016Q4"}),
    ("Held out", 10, {"holdout": 0.1}),
    ("Drop a candidate missing in", 5, {"missing_limit": 0.05}),
    ("Outlier limit", 4.0, {"outlier_limit": 4}),
    ("Series always in the model", ["x1"], {"controls": ["x1"]}),
    ("Principal components", 1, {"components": 1}),
    ("Lags of the target", 1, {"target_lags": 1}),
    ("Lagged series", ["x2"], {"lagged_controls": {"x2": [1]}}),
    ("Lags of x2", [2, 3], {"lagged_controls": {"x2": [2, 3]}}),
    ("Trend", True, {"trend": True}),
    ("Seasonal dummies", True, {"seasonal": True}),
    ("Pulse dummies", ["2008Q4"], {"pulses": ["2008Q4"]}),
    ("Step dummies", ["2010Q1"], {"steps": ["2010Q1"]}),
    ("Only these groups", ["Even", "Odd"], {"groups": ["Even", "Odd"]}),
    ("Leave out groups", ["Odd"], {"exclude_groups": ["Odd"]}),
    ("Only those matching", "x", {"search": "x"}),
    ("Leave out names containing", "10, zz", {"exclude_containing": ["10", "zz"]}),
    ("Leave out series", ["x8"], {"exclude": ["x8"]}),
    ("Only these series", ["x0", "x4", "x6"], {"candidates": ["x0", "x4", "x6"]}),
    ("Lags of each candidate", 1, {"candidate_lags": 1}),
    ("Candidates in levels", True, {"candidates_in_levels": True}),
    ("Squares and products", True, {"interactions": True}),
    ("Never train on", ["2003"], {"leave_out": ["2003"]}),
    ("Fill gaps in candidates", True, {"fill_gaps": True}),
    ("Search for breaks", True, {"find_breaks": True}),
    ("Breaks are the only candidates", True, {"candidates": []}),
    ("Breaks are the only candidates", False, {"candidates": None}),
    ("Significance level p", 0.1, {"methods": [Method("bmt", p=0.1), Method("ocmt", p=0.1)]}),
    ("Methods", ["BMT"], {"methods": [Method("bmt", p=0.1)]}),
    ("Standard errors", "hc3", {"methods": [Method("bmt", p=0.1, cov="hc3")]}),
    ("Weights", "x9", {"weights": "x9"}),
    ("Methods", ["BMT", "Lasso"], {"methods": [Method("bmt", p=0.1, cov="hc3"), Method("lasso", cov="hc3")]}),
    (
        "Set outlying rows aside",
        True,
        {"methods": [Method("bmt", p=0.1, cov="hc3", outliers=True), Method("lasso", cov="hc3", outliers=True)]},
    ),
]


@pytest.mark.parametrize(("before", "after"), [("classical", "larger"), ("hac", "hac")])
def test_choosing_weights_ends_classical_errors(before, after):
    app = ran(widget(select(BASE.replace(methods=[Method("bmt", cov=before)])), "Weights").set_value("x9"))
    assert app.session_state["analysis"] == BASE.replace(weights="x9", methods=[Method("bmt", cov=after)])
    assert "weighted by x9" in words(app)


def test_every_choice_is_a_click_and_outlives_the_page():
    app, expected = select(tab="Regression"), BASE
    for label, value, changes in CLICKS:
        app, expected = ran(widget(app, label).set_value(value)), expected.replace(**changes)
        assert app.session_state["analysis"] == expected
    on_other_pages = {"transformations", "window", "first_train", "refit_every", "seed", "rivals"}
    on_other_pages |= {name for name, each in DECLARED.items() if each.part in (Part.VIEW, Part.EFFECT)}
    on_other_pages |= {"new_series", "unit_effects", "date_effects", "effects", "cluster"}  # or for other data
    on_other_pages |= {"where", "categories", "missing_codes", "gaps_as_level"}  # the tests of surveys click these
    on_other_pages |= {"skip_holidays"}  # and a test of daily rows this
    assert {name for *_, changes in CLICKS for name in changes} | on_other_pages == {
        field.name for field in dataclasses.fields(Choices)
    }
    app = ran(ran(app.switch_page("pages/Examples.py")).switch_page("pages/Select.py"))
    assert widget(app, "Lags of x2").value == [2, 3]
    assert compare(expected.select(DATA)).to_html(focusable=True) in tables(app)


@pytest.mark.parametrize(
    ("label", "value", "message"),
    [
        ("Exact p", 1.5, "p must be a number strictly between 0 and 1"),
        ("Only these series", ["y", "x1"], "target y is among the candidates at horizon 0"),
        ("From", "2017Q1", "Too few rows"),
        ("Only those matching", "zzz", "No candidate is left"),
    ],
)
def test_bad_input_is_named_and_the_choices_stay(label, value, message):
    app = ran(widget(select(Analysis(target="y", controls=["x5"])), label).set_value(value))
    assert message in words(app)
    assert (widget(app, label).value, widget(app, "Series always in the model").value) == (value, ["x5"])


def test_a_refused_choice_is_explained_and_undone():
    app = ran(widget(select(), "Methods").set_value([]))
    assert "No method is chosen" in words(app)
    assert widget(app, "Methods").value == ["BMT", "OCMT"]


def test_one_failing_method_leaves_the_others():
    app = select(BASE.replace(start="2015Q2", methods=["bmt", "lasso"]))
    assert "Lasso: Too few rows: 8" in words(app)
    assert "BMT selects" in words(app)


def test_undated_rows_have_no_time_series_options():
    app = select(Analysis(target="y"), Dataset(DATA.frame.reset_index(drop=True)))
    assert not {"Horizon", "Lags of the target", "Trend"} & {each.label for each in [*app.number_input, *app.checkbox]}


@pytest.mark.parametrize("tab", ["Regression", "Trust"])
def test_other_data_under_the_same_analysis_leaves_nothing_stale(tab):
    app = select(tab=tab)
    other = quarterly(seed=1)
    app.session_state["dataset"] = other
    assert tables(ran(app)) == tables(select(data=other, tab=tab)) != tables(select(tab=tab))


def upload(app, content, name="analysis.json"):
    return ran(app.file_uploader(key="saved work").set_value((name, content, "application/octet-stream")))


def test_opening_a_file_restores_warns_or_changes_nothing():
    app = upload(select(), saved(BASE, DATA)[:200])
    assert "not valid JSON" in words(app)
    assert (app.session_state["analysis"], app.session_state["dataset"]) == (BASE, DATA)

    app = upload(app, saved(BASE.replace(trend=True), quarterly(seed=1)))
    assert "Series with other values (13)" in words(app)
    assert widget(app, "Trend").value

    app = upload(app, saved(Analysis(target="UNRATE"), bundled_data()))
    assert app.session_state["dataset"] == bundled_data()
    assert "saved with other data" not in words(app)
    app = ran(next(button for button in app.button if button.label == "Undo").click())
    assert (app.session_state["analysis"], app.session_state["dataset"]) == (BASE.replace(trend=True), DATA)


def press(app, label):
    return ran(next(button for button in app.button if button.label.replace("\\", "") == label).click())


@pytest.mark.parametrize("title", ["Select", "Forecast"])
def test_a_warning_has_a_remedy_and_a_way_back(title):
    analysis = Analysis(target="y", first_train=115)
    app = open_page(title, dataset=with_an_odd_year(), analysis=analysis)
    assert "rests on the target's values in 1975Q1 and 1975Q2" in words(app)
    app = press(app, "Set those rows aside")
    assert "rests on" not in words(app)
    assert widget(app, "Set outlying rows aside").value
    assert press(app, "Undo “Set those rows aside”").session_state["analysis"] == analysis
    app = ran(widget(press(app, "Set those rows aside"), "Trend").check())
    assert not [button for button in app.button if button.label.startswith("Undo “")]  # it would lose the trend


def test_the_rows_set_aside_are_marked_on_the_fit():
    app = select(Analysis(target="y", methods=[Method("bmt", outliers=True)]), with_an_odd_year(), "Fit")
    traces = {trace["name"]: trace for trace in json.loads(app.get("plotly_chart")[0].proto.spec)["data"]}
    assert traces["Set aside"]["x"] == ["1975-01-01", "1975-04-01"]
    assert "Set aside as outliers: the target's values in 1975Q1 and 1975Q2" in words(app)


def test_a_target_older_than_the_candidates_is_one_click_from_a_sample(shared_data):
    data = join([read_data(shared_data / "forms" / "starts_before_panel.csv"), bundled_data()])
    assert "BMT selects" in words(press(select(Analysis(target="mine"), data), "Start in 1960"))


@pytest.mark.parametrize(("title", "tab"), [("Select", "Regression"), ("Effect", "Tables")])
def test_a_slow_method_follows_the_others(title, tab, monkeypatch, without_workers):
    may_finish, tune = threading.Event(), Tuner.tune
    monkeypatch.setattr(Tuner, "tune", lambda *arguments: may_finish.wait(60) and tune(*arguments))
    app = open_page(title, dataset=DATA, analysis=Analysis(target="y", cause="x1", methods=["bmt"]))
    app.session_state["analysis"] = app.session_state["analysis"].replace(methods=["bmt", "lasso"])
    app.session_state[f"{title.lower()} tab"] = tab
    try:
        assert "Still working on Lasso" in words(app.run())
        assert [name in "".join(tables(app)) for name in (">BMT<", ">Lasso<")] == [True, False]
    finally:
        may_finish.set()
    assert ">Lasso<" in "".join(tables(ran(app)))


def test_a_browser_that_missed_the_first_run_still_gets_each_widgets_value():
    app = ran(select(Analysis(target="y", horizon=2)))
    horizon = widget(app, "Horizon").proto
    assert (horizon.set_value, horizon.value) == (True, 2)
    assert not widget(ran(widget(app, "Trend").check()), "Horizon").proto.set_value  # it would undo an edit under way

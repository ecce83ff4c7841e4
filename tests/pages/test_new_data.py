"""From new data to a result: the first question, new series, panels and the Effect page."""

import json

from bmtlib import Analysis, Method
from bmtlib.analysis.adapting import starter
from bmtlib.teaching.examples import growth
from tests.pages.running import open_page, ran, tables, words
from tests.samples import firms, quarterly, survey


def uploaded(content, title="Select"):
    app = open_page("Data")
    app = ran(app.file_uploader[0].set_value([("mine.csv", content, "text/csv")]))
    return ran(app.switch_page(f"pages/{title}.py"))


def press(app, label):
    return ran(next(button for button in app.button if button.label == label).click())


def test_select_asks_for_the_target_and_leaves_out_the_id():
    app = uploaded(survey().to_csv())
    assert ("Which series do you want to explain?" in words(app), app.tabs) == (True, [])
    app = ran(app.selectbox(key="first target").set_value("wage"))
    assert "BMT selects job: Manager and age" in words(app)
    assert app.multiselect(key="choice exclude").value == ["idcode"]
    app.session_state["select tab"] = "Fit"
    assert json.loads(ran(app).get("plotly_chart")[0].proto.spec)["data"][0]["hovertext"][:2] == [
        "&lt;b&gt;0",
        "&lt;b&gt;1",
    ]


def test_dated_data_without_codes_is_offered_transformations():
    content = quarterly().frame.to_csv(index_label="date").encode()
    assert ran(uploaded(content).selectbox(key="first target").set_value("y")).session_state[
        "analysis"
    ].transformations["y"] in (2, 5)
    app = ran(ran(uploaded(content).checkbox[0].uncheck()).selectbox(key="first target").set_value("y"))
    assert app.session_state["analysis"].transformations == {}


def test_a_new_series_is_made_used_and_removed_by_clicking():
    app = open_page("Select", dataset=quarterly(), analysis=Analysis(target="y"))
    for key, value in {"new first": "x1", "new operation": "ratio", "new second": "x2"}.items():
        app = ran(app.selectbox(key=key).set_value(value))
    app = press(app, "Add the series")
    assert app.session_state["analysis"].new_series == {"x1 / x2": ("ratio", "x1", "x2")}
    assert "already" in words(press(app, "Add the series"))
    app = press(ran(app.multiselect(key="choice controls").set_value(["x1 / x2"])), "Remove")
    assert app.session_state["analysis"] == Analysis(target="y")


def test_a_panel_starts_with_effects_and_clusters_and_forecast_offers_one_unit():
    app = ran(uploaded(firms(1, years=20).to_csv()).selectbox(key="first target").set_value("y"))
    assert "of 40 units" in words(app)
    assert "effects for the unit and the date" in words(app)
    for tab in [each.label for each in app.tabs if each.label != "Trust"]:
        app.session_state["select tab"] = tab
        assert [each.value for each in ran(app).error if "residual tests" not in each.value] == []
    app = ran(app.switch_page("pages/Forecast.py"))
    assert "whole panel cannot be forecast" in words(app)
    app = ran(app.segmented_control(key="panel units").set_value("One unit"))
    assert "1 year ahead" in words(app)
    assert app.session_state["dataset"].frame.shape[0] == 20
    assert app.session_state["analysis"].methods[0].settings["cov"] == "classical"


def test_effects_and_clusters_are_clicks_that_reset_what_they_rule_out():
    analysis = Analysis(target="wage", holdout=0.2, methods=[Method("bmt", outliers=True)])
    app = open_page("Select", dataset=survey(), analysis=analysis)
    app = ran(
        ran(app.multiselect(key="choice effects").set_value(["union"])).selectbox(key="choice cluster").set_value("job")
    )
    assert app.session_state["analysis"] == Analysis(
        target="wage", effects=["union"], cluster="job", methods=[Method("bmt", cov="cluster")]
    )
    assert not {"Set outlying rows aside", "Constant c"} & {each.label for each in [*app.checkbox, *app.number_input]}
    assert not ran(app.selectbox(key="choice cluster").set_value(None)).error


def test_the_effect_page_asks_for_a_cause_or_opens_an_example():
    app = open_page("Effect", dataset=firms(), analysis=starter(firms()), views={"effect tab": "One coefficient"})
    app = ran(app.selectbox(key="choice cause").set_value("d"))
    assert f"effect {starter(firms()).replace(cause='d').effect(firms())['BMT'].estimate:.3f};" in words(app)
    assert (len(app.get("plotly_chart")), "causal only if" in words(app)) == (4, True)
    app = press(open_page("Effect"), growth.QUESTION)
    assert "With no candidates the coefficient is 0.00436, of the other sign" in words(app)
    app.session_state["effect tab"] = "Tables"
    assert ">-0.01349<" in "".join(tables(ran(app)))


def test_a_control_of_ones_own_points_to_the_effect_page():
    for controls in ([], ["age"]):
        analysis = Analysis(target="wage", controls=controls)
        app = open_page("Select", dataset=survey(), analysis=analysis, views={"select tab": "Regression"})
        assert ("is not its effect" in words(app)) == bool(controls)


def test_a_category_of_two_starts_as_a_logit_on_every_tab():
    app = ran(uploaded(survey().to_csv()).selectbox(key="first target").set_value("union"))
    assert app.selectbox(key="analysis Model").value == "logit"
    assert not {"Set outlying rows aside", "Effects for"} & {each.label for each in [*app.checkbox, *app.multiselect]}
    seen = ""
    for tab in [each.label for each in app.tabs]:
        app.session_state["select tab"] = tab
        assert not ran(app).error
        seen += words(app) + "".join(tables(app))
    assert ("Average marginal effect" in seen, "the AUC" in seen, "Jarque" in seen) == (True, True, False)
    app = ran(app.selectbox(key="choice target").set_value("wage"))
    assert app.session_state["analysis"].methods[0] == Method("bmt", test_first_stage=True, cov="larger")
    assert "Model" not in [each.label for each in app.selectbox]

import json
import re
from dataclasses import replace

import pandas as pd
import pytest

from bmtlib import Analysis, Dataset, read_data
from bmtlib.analysis.adapting import starter
from bmtlib.report.tables.table import number
from tests.analysis.test_own_files import UNTIDY
from tests.pages.running import open_page, ran, tables, words
from tests.samples import quarterly

BASE = Analysis(target="y", horizon=1, methods=["bmt"], refit_every=5)
IN_UNITS = BASE.replace(score_in_units=True)


def finished_page(app):
    for key in ran(app).session_state:
        if key.startswith("job "):
            app.session_state[key].wait(60)
    return ran(app)


def forecast(tab, analysis=BASE, data=None):
    return finished_page(
        open_page("Forecast", dataset=data or quarterly(), analysis=analysis, views={"forecast tab": tab})
    )


def test_scoring_is_saved_and_refits_nothing():
    app = forecast("Overview")
    job = app.session_state["job backtest"]
    changes = {"benchmark": "No change", "scored_from": "2010", "scored_to": "2016", "unscored_from": "2012"}
    for field, value in (changes | {"unscored_to": "2013Q1"}).items():
        app = ran(app.selectbox(key=f"choice {field}").set_value(value))
    assert app.session_state["analysis"] == BASE.replace(**changes, unscored_to="2013Q1")
    assert app.session_state["job backtest"] is job
    assert "In 23 past forecasts" in words(app)
    assert "Left out: 2012 to 2013Q1" in words(app)


def test_a_rival_is_a_click_and_joins_every_view():
    app = finished_page(forecast("Overview", IN_UNITS).pills(key="choice rivals").set_value(["ridge"]).run())
    assert ">Ridge<" in "".join(tables(app))
    assert "Ridge" in app.get("plotly_chart")[1].proto.spec
    app.session_state["forecast tab"] = "Past forecasts"
    ran(app).session_state["by horizon"] = True
    ran(app).session_state["job horizons"].wait(60)
    app.session_state["by horizon"] = True
    assert ">Ridge<" in "".join(tables(ran(app)))
    app.session_state["forecast tab"] = "What moves it"
    assert "Ridge expects" in words(
        finished_page(ran(app).segmented_control(key="outlook method").set_value("Ridge").run())
    )


def test_the_title_the_sentence_the_fan_and_the_table_are_about_one_quantity():
    app = ran(forecast("Overview").segmented_control(key="choice units").set_value("yearly"))
    app = finished_page(app.number_input(key="choice horizon").set_value(10).run())
    analysis = app.session_state["analysis"]
    row = analysis.outlook(quarterly()).iloc[9]
    levels = quarterly().frame["y"]
    assert app.subheader[0].value.replace("\\", "") == "y, growth on a year before (%), 10 quarters ahead"
    assert (
        f"BMT expects y's growth on a year before to be {row['forecast']:.0f}% in 2019Q4, with a 90% interval from "
        f"{row['lower']:.0f}% to {row['upper']:.0f}%. "
        f"It was {100 * (levels.iloc[-1] / levels.iloc[-5] - 1):.0f}% in 2017Q2."
    ) in words(app).replace("−", "-")
    assert '"text":["2019Q4"]' in app.get("plotly_chart")[0].proto.spec
    assert f">{number(analysis.backtest(quarterly(), units='yearly').rmsfe['BMT'])}<" in "".join(tables(app))
    assert [box.label for box in app.number_input if "orizon" in box.label] == ["Horizon"]
    assert "Average over the horizon" not in [box.label for box in app.checkbox]
    assert "takes 20 past errors" in words(
        finished_page(app.number_input(key="choice first_train").set_value(45).run())
    )


def test_a_new_user_gets_the_averaged_outlook_with_its_record_and_no_warning():
    app = forecast("Overview", Analysis.recommended(quarterly(), "y"))
    assert "Averaged BMT expects y's growth on a year before" in words(app)
    assert re.search(r"Averaged BMT's errors were \d+% smaller than those of an autoregression", words(app))
    assert "Recommended settings: 2 lags of the target, outlying rows set aside" in words(app)
    assert (app.warning.len, app.error.len) == (0, 0)
    assert [tab.label for tab in app.tabs] == ["Overview", "What moves it", "Past forecasts", "Export"]
    app.session_state["forecast tab"] = "What moves it"
    assert "Share of draws" in "".join(tables(finished_page(app)))


def test_the_switch_changes_the_settings_and_undo_takes_it_back():
    analysis = Analysis.recommended(quarterly(), "y")
    app = finished_page(
        forecast("Overview", analysis).segmented_control(key="style").set_value("As in the paper").run()
    )
    assert app.session_state["analysis"] == Analysis(target="y", horizon=1, holdout=0.2, outlook_units="yearly")
    assert "As in the paper: the last rows held out and first stage untested." in words(app)
    assert "Controls only" not in [
        *app.selectbox(key="choice benchmark").options,
        *re.findall(">([^<]*)<", "".join(tables(app))),
    ]
    assert "those of an autoregression" in words(app)
    app = ran(next(button for button in app.button if button.label == "Undo").click())
    assert app.session_state["analysis"] == analysis


def test_horizon_zero_warns_and_one_click_makes_it_a_forecast():
    app = forecast("Overview", BASE.replace(horizon=0))
    assert "this is not a forecast" in words(app)
    app = ran(next(button for button in app.button if button.label == "Forecast one period ahead").click())
    assert app.session_state["analysis"] == BASE


@pytest.mark.parametrize(
    ("frequency", "step", "ahead"), [("Q", 2, "half-year"), ("W", 2, "fortnight"), ("Y", 5, "5 years")]
)
def test_longer_steps_are_differenced_and_forecast(frequency, step, ahead):
    dates = pd.period_range("1680-01-01" if step == 5 else "1980-01-01", periods=70 * step, freq=frequency)[::step]
    data = replace(quarterly(), frame=quarterly().frame.set_axis(dates))
    assert BASE.backtest(data).forecasts.to_numpy() == pytest.approx(BASE.backtest(quarterly()).forecasts.to_numpy())
    assert BASE.outlook(data, horizons=2).index[-1][1] == dates[-1] + 2 * step
    app = forecast("Overview", IN_UNITS, data)
    assert (f"{ahead} ahead" in words(app), "BMT expects" in words(app), app.error.len) == (True, True, 0)


def test_undated_rows_have_no_outlook():
    app = forecast("Overview", Analysis(target="y"), Dataset(quarterly().frame.reset_index(drop=True)))
    assert [tab.label for tab in app.tabs] == ["Overview", "What moves it", "Export"]


def test_the_first_screen_has_one_verdict_the_intervals_record_and_a_relative_rmsfe():
    def rolling(app):
        figures = [json.loads(chart.proto.spec) for chart in app.get("plotly_chart")]
        return next(each for each in figures if "RMSFE" in each["layout"]["yaxis"]["title"]["text"])

    app = forecast("Overview", IN_UNITS.replace(first_train=20))
    assert "Such intervals have held the outcome" in words(app)
    assert words(app).count("errors were") == 1
    assert "lowest RMSFE" not in words(app)
    assert "relative to" in rolling(app)["layout"]["yaxis"]["title"]["text"]
    assert rolling(app)["layout"]["shapes"][0]["y0"] == 1
    app = ran(app.segmented_control(key="rolling scale").set_value("RMSFE"))
    assert rolling(app)["layout"]["yaxis"]["title"]["text"] == "RMSFE of the last 12 forecasts"


def test_one_series_is_forecast_and_every_tab_of_select_stands():
    data = Dataset(quarterly().frame[["y"]], {"y": 5})
    analysis = starter(data).replace(outlook_horizons=2)
    for tab in ["Overview", "What moves it", "Past forecasts", "Export"]:
        assert not forecast(tab, analysis, data).error
    assert "no other series to select from" in words(forecast("Overview", analysis, data))
    app = open_page("Select", dataset=data, analysis=analysis)
    for tab in [each.label for each in app.tabs]:
        app.session_state["select tab"] = tab
        assert not ran(app).error, tab


def test_holidays_are_a_click_for_daily_rows_alone():
    data = read_data(UNTIDY / "daily_holidays.csv")
    app = open_page("Select", dataset=data, analysis=starter(data).replace(methods=["bmt"]))
    assert "holidays stepped over" in words(app)
    app = ran(app.checkbox(key="choice skip_holidays").uncheck())
    assert not app.session_state["analysis"].skip_holidays
    assert "choice skip_holidays" not in [box.key for box in forecast("Export").checkbox]

import re

import pytest

from bmtlib import bundled_data
from bmtlib.teaching.examples import emissions, phillips
from tests.pages.running import open_page, ran, tables, words


def radio(app, label):
    return next(each for each in app.radio if each.label == label)


def emissions_page(**session):
    return ran(open_page("Examples", **session).segmented_control(key="example").set_value("Emissions"))


def test_the_phillips_story_follows_its_switches():
    app = open_page("Examples")
    assert "use the data that comes with bmtlib" in words(app)
    assert "BMT selects M2REAL and TB3MS" in words(app)
    assert "2.32% in the paper; ours is 11.73%" in words(app)
    app = ran(app.select_slider(key="phillips lags").set_value(4))
    chosen = phillips.specification(prices="group", target_lags=4).select(bundled_data())["BMT"].selected
    assert f"BMT selects {chosen[0]}" in words(app)
    assert "M2REAL is deflated" not in words(app)


def test_the_emissions_story_follows_its_switches():
    app = emissions_page()
    assert "BMT selects PERMITS" in words(app)
    assert "jump 54% in 1998" in words(app)
    app = ran(radio(app, "1998 dummy and step").set_value("Off"))
    assert "BMT selects IPDCONGD" in words(app)
    app = ran(next(button for button in app.button if button.label == "Open in Select").click())
    assert app.session_state["analysis"] == emissions.specification(terms_1998=False)
    assert "BMT selects IPDCONGD" in words(app)


@pytest.mark.parametrize("route", ["upload", "folder"])
def test_the_papers_vintage_is_used_when_at_hand(route, paper_vintage, shared_data, monkeypatch):
    if route == "folder":
        monkeypatch.setenv("BMTLIB_DATA_DIR", str(shared_data / "fred-qd"))
    app = open_page("Examples", vintages={"2025-03": paper_vintage} if route == "upload" else {})
    assert "use the paper's data, FRED-QD 2025-03" in words(app)
    assert "ours is 33.85%" in words(app)
    assert "|t| = 7.48" in words(ran(app.segmented_control(key="example").set_value("Emissions")))


def test_an_uploaded_penalty_joins_the_controls():
    def upload(app, content):
        return ran(app.file_uploader(key="penalty upload").set_value(("fines.csv", content.encode(), "text/csv")))

    made_up = "year,fines\n" + "".join(f"{year},{1 + year * 7 % 11}\n" for year in range(1990, 2024))
    app = upload(emissions_page(), made_up)
    assert any("penalty(t-1)" in table for table in tables(app))
    assert "6 controls" in words(app)
    assert "10% more of penalty" in words(app)
    app = upload(app, made_up.replace("1991,1\n", "1991,0\n"))
    assert "fines is zero or negative in 1991" in words(app)
    assert "5 controls" in words(app)


def test_the_printed_reading_and_its_one_row(paper_vintage):
    app = open_page("Examples", vintages={"2025-03": paper_vintage})
    app = ran(app.radio(key="phillips rows").set_value(True))
    assert "".join(tables(app)).count(">-1632.6<") == "".join(tables(app)).count(">-1592.2<") == 2
    assert re.search("2020Q2 accounts for .*89% of the variance of M1REAL.* 80% of the variance of USLAH", words(app))
    assert "BMT loses 1 of its 3 series, and selects M2REAL and TB3MS" in words(app)
    assert "OCMT loses 8 of its 9 series, and selects M2REAL." in words(app)


def test_the_search_for_breaks_finds_1998():
    app = ran(radio(emissions_page(), "1998 dummy and step").set_value("Off"))
    assert "BMT selects 1998, 2009 and 2021" in words(app)
    assert "BMT selects step 1998" in words(ran(radio(app, "Search for breaks").set_value("On")))


def test_the_growth_story_follows_its_switch():
    app = ran(open_page("Examples").segmented_control(key="example").set_value("Growth"))
    assert "chosen by BMT" in words(app)
    assert "effect -0.0135" in words(app)
    assert "chosen by Lasso (plug-in)" in words(ran(radio(app, "Select with").set_value("Lasso (plug-in)")))


def test_the_recession_story_opens_in_forecast():
    app = ran(open_page("Examples").segmented_control(key="example").set_value("Recession"))
    assert re.search(r"chance of a recession in 2027Q2 at \d+%", words(app))
    assert "only 8 recessions" in words(app)
    app = ran(next(button for button in app.button if button.label == "Open in Forecast").click())
    app.session_state["job backtest"].wait(60)
    assert ">Brier<" in "".join(tables(ran(app.switch_page("pages/Forecast.py"))))
    assert ("Outlook" in [tab.label for tab in app.tabs], app.error.len) == (False, 0)

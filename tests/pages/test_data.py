import socket
import threading
from pathlib import Path

import pytest
import streamlit as st
from streamlit.testing.v1 import AppTest

from bmtlib import Analysis, Dataset, bundled_data, join
from bmtlib.paths import BUNDLED
from bmtlib.report.export.package import saved
from bmtlib.ui.data import upload as uploading
from tests.data.conftest import server  # noqa: F401
from tests.data.test_fred_api import KEY, like_fred
from tests.data.test_nowcast import sources, with_an_early_survey
from tests.pages.running import open_page, ran, words
from tests.samples import quarterly


@pytest.fixture(autouse=True)
def offline(monkeypatch):
    """Both services are at a loopback port on which nothing listens."""
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        for variable in ("BMTLIB_FRED_QD_URL", "BMTLIB_FRED_API_URL"):
            monkeypatch.setenv(variable, f"http://127.0.0.1:{closed.getsockname()[1]}")
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        yield


def on_tab(title):
    return open_page("Data", views={"data tab": title})


def press(app, label):
    return ran(next(button for button in app.button if button.label == label).click())


@pytest.mark.parametrize(
    "title", ["Series", "Plot", "Missing", "Notes", "Your file", "FRED-QD vintages", "FRED series"]
)
def test_every_tab_opens_on_the_bundled_panel(title):
    app = on_tab(title)
    assert app.session_state["views"]["data tab"] == title
    assert "118 series, 270 quarterly rows" in words(app)
    assert not app.error


def test_offline_the_page_offers_other_routes_and_keeps_the_data():
    app = finished_download(press(on_tab("FRED-QD vintages"), "Download it"))
    assert "seems to be offline" in words(app)
    assert "upload it" in app.error[0].value
    assert "118 series" in words(app)


def test_a_vintage_in_the_users_folder_is_ready_to_use(monkeypatch, tmp_path):
    (tmp_path / "2026-08.csv").write_bytes(bundled_data().to_csv())
    monkeypatch.setenv("BMTLIB_DATA_DIR", str(tmp_path))
    app = press(on_tab("FRED-QD vintages"), "Use it")
    assert app.session_state["dataset"].source == "FRED-QD 2026-08"
    assert list(app.session_state["vintages"]) == ["2026-08"]


def test_a_failed_fetch_does_not_show_the_key(monkeypatch):
    monkeypatch.setenv("FRED_API_KEY", "abcdef0123456789")
    app = on_tab("FRED series")
    app.text_input(key="fred ids").set_value("GDPC1")
    press(app, "Fetch")
    assert "GDPC1 could not be fetched" in words(app)
    assert "abcdef0123456789" not in words(app)


def finished_download(app):
    if "download" in app.session_state:
        app.session_state["download"].join()
        ran(app)
    return app


def test_a_download_is_put_to_use_and_a_cancelled_one_leaves_nothing(server, tmp_path):  # noqa: F811
    released = threading.Event()
    server.answer = lambda path, query: released.wait(30) and (200, bundled_data().to_csv())
    app = on_tab("FRED-QD vintages")
    app = press(ran(app.selectbox(key="vintage").set_value("2026-08")), "Download it")
    download = app.session_state["download"]
    app = press(app, "Cancel")
    released.set()
    download.join()
    assert ("dataset" in app.session_state, list(tmp_path.rglob("*.csv"))) == (False, [])
    assert finished_download(press(app, "Download it")).session_state["dataset"].source == "FRED-QD 2026-08"


def upload(app, name, content):
    return ran(app.file_uploader[0].set_value([(name, content, "text/csv")]))


def test_suggestions_change_nothing_until_they_are_applied():
    app = upload(open_page("Data"), "mine.csv", (BUNDLED / "tri_air_totals.csv").read_bytes())
    app.session_state["data tab"], app.session_state["suggestions"] = "Series", True
    assert ran(app).session_state["analysis"].transformations == {}
    app.session_state["suggestions"] = True
    assert press(app, "Apply these").session_state["analysis"].transformations == {"air_releases_lb": 5}


def test_a_join_follows_its_options_and_refuses_undated_rows():
    app = press(
        upload(open_page("Data"), "mine", b"year,y\n2024,1\n2025,2\n2026,4\n"),
        "Join mine with FRED\\-MD made quarterly",
    )
    quarters = bundled_data().frame["GDPC1"]
    assert app.session_state["analysis"].target == "y"
    assert app.session_state["dataset"].frame["GDPC1"].isna()["2026"]
    app = ran(app.selectbox(key="join how FRED-MD made quarterly").set_value("sum"))
    app = ran(app.checkbox(key="join keep_incomplete").check())
    assert app.session_state["dataset"].frame["GDPC1"]["2026"] == pytest.approx(quarters["2026"].sum())

    app = upload(app, "firms", b"a,b\n1,2\n5,3\n")
    app = ran(app.multiselect(key="sources in use").select("mine"))
    assert "firms has no dates" in words(app)
    assert app.session_state["dataset"].source == "firms"


def test_a_saved_analysis_returns_whole_when_its_data_is_loaded():
    data = quarterly()
    analysis = Analysis(target="x3", controls=["x1"], trend=True)
    app = open_page("Select")
    app = ran(app.file_uploader(key="saved work").set_value(("a.json", saved(analysis, data), "application/json")))
    assert "saved with other data (test)" in words(app)
    app = upload(ran(app.switch_page("pages/Data.py")), "wrong.csv", b"a,b\n1,2\n5,3\n")
    assert upload(app, "data.csv", data.to_csv()).session_state["analysis"] == analysis


def test_fred_is_searched_and_fetched_with_a_typed_key(server):  # noqa: F811
    server.answer = like_fred
    app = on_tab("FRED series")
    app.text_input(key="fred key").set_value(KEY)
    next(each for each in app.text_input if each.label == "Search FRED").set_value("unr")
    app = press(app, "Search")
    assert "UNRATE" in app.dataframe[0].value.index
    app = press(ran(app.text_input(key="fred ids").set_value("gdp, UNRATE")), "Fetch")
    assert "2 series, 3 quarterly rows" in words(app)
    assert {query["api_key"] for _, query, _ in server.requests} == {KEY}


FORMS = Path(__file__).parents[1] / "data" / "forms"


def with_form(name):
    return upload(open_page("Data"), name, (FORMS / name).read_bytes())


def in_use(app):
    return app.session_state["dataset"]


@pytest.mark.parametrize("name", ["country_panel.dta", "value_labels.dta", "wide_years.csv", "halves", "names"])
def test_every_tab_opens_on_each_kind_of_data(name):
    own = {"halves": b"date,x\n2001H1,1\n2001H2,\n2002H1,2\n", "names": b"who,x\n<b>,1\n**a**,\nc,2\n"}
    app = upload(open_page("Data"), name, own.get(name) or (FORMS / name).read_bytes())
    for title in ["Your file", "Series", "Plot", "Missing", "Notes"]:
        app.session_state["data tab"], app.session_state["suggestions"] = title, True
        assert not ran(app).error
    assert in_use(app).source == name


def test_the_shape_is_said_and_shown_beside_the_cells_and_the_file_is_parsed_once(monkeypatch):
    calls, read_grid = [], uploading.read_grid
    monkeypatch.setattr(uploading, "read_grid", lambda *arguments: calls.append(1) or read_grid(*arguments))
    app = with_form("wide_years.csv")
    assert "The dates run across row 5, so the table was turned round" in words(app)
    cells, result = (table.value for table in app.dataframe)
    assert (cells.loc[6, "E"], result.loc["2001", "Land A"]) == ("4.5", 4.5)
    assert in_use(ran(app.multiselect(key="file key").select("Country Code"))).frame.columns[0] == "LAX"
    assert not in_use(ran(app.selectbox(key="file shape").set_value("plain"))).dated
    assert calls == [1]


def test_another_table_frequency_or_code_can_be_chosen():
    app = ran(with_form("stacked_blocks.csv").selectbox(key="file table").set_value("Yearly figures"))
    assert "3 annual rows" in words(app)
    app = ran(with_form("mixed_frequencies.csv").selectbox(key="file frequency").set_value("Q"))
    assert "8 quarterly rows" in words(app)
    app = with_form("sentinel_99.csv")
    assert table_of(app).at["Beta", "No answer"] == "-99.99"
    app = edited(app, "Beta", {"No answer": ""})
    assert in_use(app).frame["Beta"].iloc[0] == -99.99
    assert in_use(edited(app, "Beta", {"No answer": "1, -99.99 all"})).frame.iloc[0].isna().all()
    with pytest.raises(AssertionError, match="not a list of codes"):
        edited(app, "Beta", {"No answer": "NA"})


def table_of(app):
    app.session_state["data tab"] = "Series"
    return ran(app).dataframe[0].value.set_index("Series")


def edited(app, name, cells):
    """The Data page after an edit of its table, which AppTest cannot type into."""

    def script(name, cells):
        from bmtlib.ui.data import series_tabs

        series_tabs.edit(name, cells)

    kept = ("dataset", "analysis", "sources", "uploaded", "identifiers", "ask target")
    editing = AppTest.from_function(script, args=(name, cells), default_timeout=60)
    for key in kept:
        if key in app.session_state:
            editing.session_state[key] = app.session_state[key]
    session = ran(editing).session_state
    return open_page("Data", **{key: session[key] for key in kept if key in session})


def test_a_category_can_be_called_a_number_and_back():
    app = with_form("value_labels.dta")
    labels = in_use(app).categories
    app = edited(app, "job", {"Kind": "amount"})
    assert in_use(app).categories == {}
    assert in_use(edited(app, "job", {"Kind": "category"})).categories == labels != {}


def with_untidy(name):
    return upload(open_page("Data"), name, (FORMS.parent / "untidy" / name).read_bytes())


def test_the_table_shows_each_columns_kind_and_takes_corrections():
    app = with_untidy("codes_as_amounts.csv")
    assert table_of(app)["Kind"].tolist() == ["identifier", "identifier", "weight", *["amount"] * 4]
    for name, kind in {"PERNUM": "amount", "MARST": "category", "AGE": "identifier", "PERWT": "weight"}.items():
        app = edited(app, name, {"Kind": kind})
        assert table_of(app).at[name, "Kind"] == kind
    analysis = app.session_state["analysis"]
    assert (analysis.categories, analysis.exclude, analysis.weights) == (("MARST",), ("SERIAL", "AGE"), "PERWT")


def test_one_control_says_what_a_row_is_and_changes_it():
    app = with_untidy("survey_years_ids_restart.csv")
    assert app.selectbox(key="file rows").value == "undated"
    assert "nothing else in common" in words(app)
    app = ran(app.selectbox(key="file rows").set_value("a panel"))
    assert len(in_use(app).units) == 30
    assert len(in_use(ran(app.selectbox(key="file rows").set_value("undated"))).frame) == 90
    app = ran(with_untidy("target_is_sum.csv").selectbox(key="file rows").set_value("one time series"))
    assert "Choose the date column or a first date" in words(app)


def test_a_file_with_two_possible_keys_waits_for_the_choice():
    app = upload(
        open_page("Data"), "trade", b"year,buyer,seller,value\n2001,A,X,1\n2001,B,Y,2\n2002,A,Y,3\n2002,B,X,4\n"
    )
    assert "equally well" in app.error[0].value
    assert list(in_use(ran(app.multiselect(key="file key").select("seller"))).frame) == ["X", "Y"]


def test_a_panel_gives_one_unit_or_all_side_by_side_and_comes_back():
    app = with_form("country_panel.dta")
    panel = in_use(app)
    app = ran(app.segmented_control(key="panel units").set_value("One unit"))
    assert in_use(ran(app.selectbox(key="panel unit").set_value("BBB"))).checksum == panel.only("BBB").checksum
    assert "6 series, 12 annual rows" in words(
        ran(app.segmented_control(key="panel units").set_value("Units side by side"))
    )
    assert in_use(ran(app.segmented_control(key="panel units").set_value("Whole panel"))) is panel


@pytest.mark.parametrize(("address", "keys"), [("localhost", {KEY}), ("0.0.0.0", set())])
def test_the_servers_key_is_not_lent_to_other_machines(server, monkeypatch, address, keys):  # noqa: F811
    server.answer, get_option = like_fred, st.get_option
    monkeypatch.setenv("FRED_API_KEY", KEY)
    monkeypatch.setattr(st, "get_option", lambda name: address if name == "server.address" else get_option(name))
    app = on_tab("FRED series")
    assert "not endorsed or certified by the Federal Reserve Bank of St. Louis" in words(app)
    app = press(ran(app.text_input(key="fred ids").set_value("GDP")), "Fetch")
    assert {query["api_key"] for _, query, _ in server.requests} == keys
    assert ("her own key" in words(app)) == (not keys)


def test_undated_rows_are_offered_a_first_date():
    app = upload(open_page("Data"), "mine.csv", b"season,x\nwinter,1\nspring,2\nsummer,4\n")
    app = ran(app.text_input(key="file start").set_value("soon"))
    assert "Write the first date like" in words(app)
    app = ran(app.text_input(key="file start").set_value("2012Q1"))
    assert "3 quarterly rows, 2012Q1 to 2012Q3" in words(app)
    assert "3 undated rows" in words(ran(app.text_input(key="file start").set_value("")))


def test_the_encoding_and_the_dash_are_offered_only_where_they_matter():
    app = upload(open_page("Data"), "plain.csv", b"year,x\n2001,1\n2002,2\n2003,4\n")
    assert not {"file encoding", "file dash", "file start"} & {box.key for box in [*app.selectbox, *app.text_input]}
    app = upload(app, "mine.csv", "rok,Łódź\n2001,1\n2002,-\n2003,4\n".encode("cp1250"))
    app = ran(app.selectbox(key="file encoding").set_value("utf-8"))
    assert "is not utf-8 text" in words(app)
    app = ran(app.selectbox(key="file encoding").set_value("cp1250"))
    app = ran(app.selectbox(key="file dash").set_value("zero"))
    assert app.session_state["dataset"].frame.to_dict("list") == {"Łódź": [1, 0, 4]}


def one_file():
    quarters, months = sources()
    return months.join(quarters.set_axis(quarters.index.asfreq("M"))).to_csv(index_label="date").encode()


def test_one_file_is_offered_a_nowcast_and_the_way_back():
    app = upload(open_page("Data"), "mine.csv", one_file())
    assert "gdp is quarterly" in words(app)
    app = press(app, "Use the latest months to nowcast 2015Q2")
    assert str(app.session_state["dataset"].nowcast) == "2015Q2"
    app = press(app, "Stop nowcasting")
    assert app.session_state["dataset"].nowcast is None
    assert "102 quarterly rows" in words(app)


def test_two_sources_are_offered_a_nowcast_once_they_are_joined():
    quarters, months = map(Dataset, sources())
    app = upload(upload(open_page("Data"), "gdp", quarters.to_csv()), "months", months.to_csv())
    assert "nowcast" not in words(app)
    app = ran(app.multiselect(key="sources in use").set_value(["gdp", "months"]))
    app = press(app, "Use the latest months to nowcast 2015Q2")
    assert app.session_state["dataset"].checksum == join([quarters, months], how="latest").checksum
    app = ran(app.multiselect(key="sources in use").set_value(["months"]))
    assert app.session_state["dataset"].checksum == months.checksum


def test_the_page_asks_which_series_to_nowcast_and_aligns_to_it():
    quarters, months = map(Dataset, with_an_early_survey())
    app = upload(upload(open_page("Data"), "quarters", quarters.to_csv()), "months", months.to_csv())
    app = ran(app.multiselect(key="sources in use").set_value(["quarters", "months"]))
    assert app.selectbox(key="to nowcast").options == ["gdp", "poll"]
    app = press(app, "Use the latest months to nowcast 2015Q1")
    assert app.session_state["dataset"].checksum == join([quarters, months], how="latest", target="gdp").checksum
    assert (app.session_state["analysis"].target, app.session_state["analysis"].horizon) == ("gdp", 0)
    assert not app.session_state["ask target"]
    app = ran(app.selectbox(key="nowcast target").set_value("poll"))
    assert str(app.session_state["dataset"].nowcast) == "2015Q2"
    assert (app.session_state["analysis"].target, app.session_state["analysis"].horizon) == ("poll", 0)

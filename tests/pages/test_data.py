import socket

import pytest

from bmtlib.data import bundled_data
from tests.pages.running import open_page, ran, words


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
    app = press(on_tab("FRED-QD vintages"), "Download it")
    if "download" in app.session_state:
        app.session_state["download"].join()
        ran(app)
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

"""Links, Undo, and the record that a browser keeps."""

import base64
import json
import zlib
from dataclasses import replace
from pathlib import Path

import pytest
from streamlit.testing.v1 import AppTest

from bmtlib import Analysis, BmtError, Method, bundled_data
from bmtlib.analysis.link import Link
from bmtlib.data.reading.options import Options
from bmtlib.ui.data.upload import Upload
from bmtlib.ui.keeping import record
from tests.pages.running import open_page, ran, words
from tests.samples import AWKWARD, awkwardly_named, firms, quarterly, survey

STORED = Path(__file__).parents[1] / "stored"
DATA, MINE = quarterly(), Analysis(target="y", horizon=1, methods=["bmt"])


def packed(content):
    return "1." + base64.urlsafe_b64encode(zlib.compress(content)).decode()


def follow(text, **session):
    app = open_page("Select", **session)
    app.query_params["analysis"] = text
    return ran(app)


def test_a_version_1_link_opens():
    app = follow((STORED / "link-1.txt").read_text().strip())
    methods = [Method("bmt", p=0.01, outliers=True), Method("ocmt")]
    assert app.session_state["analysis"] == Analysis(target="UNRATE", horizon=2, leave_out=["2020"], methods=methods)
    assert (app.session_state["dataset"], "waiting" in words(app)) == (bundled_data(), False)


def test_a_link_carries_awkward_names_and_no_values():
    data = awkwardly_named()
    analysis = Analysis(target=data.frame.columns[0], controls=AWKWARD, pinned=[Analysis(target=AWKWARD[0])])
    text = Link.to(analysis, data).encode()
    assert Link.decode(text) == Link(analysis, data.source, data.checksum)
    content = json.loads(zlib.decompress(base64.urlsafe_b64decode(text[2:] + "==")))
    assert (list(content), list(content["analysis"])) == (
        ["analysis", "source", "checksum", "corrections"],
        ["target", "controls", "pinned"],
    )


GOOD = Link.to(Analysis(target="UNRATE"), bundled_data()).encode()
BAD_LINKS = {
    "cut off": GOOD[:-9],
    "damaged or cut off": GOOD[:40] + "é" + GOOD[41:],
    "not made by bmtlib": "hello",
    "format version 2": "2" + GOOD[1:],
    "too long": GOOD + "A" * 7000,
    "unpacks to over 1 MB": packed(b" " * 2_000_000),
    "wrong form": packed(b"[" * 100_000),
    "'checksum' is missing": packed(b'{"analysis": {"target": "y"}, "source": ""}'),
    "unknown choices (run)": packed(b'{"analysis": {"target": "y", "run": "x"}}'),
    "horizon must be": packed(b'{"analysis": {"target": "y", "horizon": -1}}'),
}


@pytest.mark.parametrize("message", BAD_LINKS)
def test_a_bad_link_says_why_and_changes_nothing(message):
    app = follow(BAD_LINKS[message], dataset=DATA, analysis=MINE)
    assert message in words(app)
    assert (app.session_state["dataset"], app.session_state["analysis"]) == (DATA, MINE)


def test_choices_too_many_for_a_link():
    with pytest.raises(BmtError, match="too many for a link"):
        Link.to(Analysis(target="y", exclude=[str(number**7) for number in range(3000)]), DATA).encode()


def test_a_link_finds_a_vintage_on_the_server(shared_data, paper_vintage, monkeypatch):
    link = Link(Analysis(target="GDPC1", methods=["bmt"]), "FRED-QD 2025-03", paper_vintage.checksum)
    assert "waiting for their data: FRED-QD 2025-03" in words(follow(link.encode()))
    monkeypatch.setenv("BMTLIB_DATA_DIR", str(shared_data / "fred-qd"))
    assert follow(link.encode()).session_state["dataset"].checksum == paper_vintage.checksum


def test_undo_goes_back_a_change_at_a_time():
    app = open_page("Select", dataset=DATA, analysis=MINE)
    for horizon in (2, 3):
        ran(app.number_input(key="choice horizon").set_value(horizon))
    for horizon in (2, 1):
        assert ran(app.sidebar.button[0].click()).session_state["analysis"] == MINE.replace(horizon=horizon)
    assert (app.sidebar.button[0].label, app.sidebar.button[0].disabled) == ("Undo", True)


def after_a_reload(**session):
    def script():
        import streamlit as st

        from bmtlib.ui.keeping import record

        if "kept" not in st.session_state:
            keys = record.keys()
            packed = {key: record.packed(data) for data, key in keys.items() if key != record.BUNDLED}
            st.session_state["kept"] = record.write(keys), packed
        kept = st.session_state["kept"]
        st.session_state.clear()
        record.restore(*kept)

    app = AppTest.from_function(script, default_timeout=60)
    for key, value in session.items():
        app.session_state[key] = value
    return app.run()


@pytest.mark.parametrize("make", [quarterly, firms, survey, awkwardly_named])
def test_every_kind_of_data_is_kept_whole(make):
    data = make()
    session = after_a_reload(dataset=data, analysis=MINE, sources={"mine": data}).session_state
    back = session["dataset"]
    assert (back.to_csv(), back.source, back.notes) == (data.to_csv(), data.source, data.notes)
    assert (session["analysis"], session["sources"]["mine"]) == (MINE, back)


def test_data_too_large_to_keep_is_said_so_and_its_choices_wait(monkeypatch):
    monkeypatch.setattr(record, "MOST_KEPT_CELLS", DATA.frame.size - 1)
    assert "too large to keep" in words(open_page("Data", dataset=DATA))
    session = after_a_reload(dataset=DATA, analysis=MINE).session_state
    assert ("dataset" in session, session["awaited"]) == (False, Link.to(MINE, DATA))


def test_a_version_1_record_opens_and_a_newer_or_damaged_one_is_refused():
    stored = json.loads((STORED / "browser-1.json").read_text())
    session = after_a_reload(kept=(stored["record"], stored["files"])).session_state
    assert (session["analysis"], session["dataset"].frame["y"].tolist()) == (MINE, [1, 3, 2])
    assert "newer bmtlib" in after_a_reload(kept=('{"version": 2}', {})).exception[0].value
    assert "is damaged" in after_a_reload(kept=(stored["record"], {})).exception[0].value


def test_sources_without_room_go_oldest_first_and_are_named(monkeypatch):
    monkeypatch.setattr(record, "MOST_KEPT_CELLS", 2 * DATA.frame.size)
    sources = {name: replace(DATA, source=name) for name in ("first", "second", "third")}
    session = {"sources": sources, "dataset": sources["third"], "analysis": MINE}
    assert "A reload will lose first." in words(open_page("Data", **session))
    assert set(after_a_reload(**session).session_state["sources"]) == {bundled_data().source, "second", "third"}


def test_every_reading_option_is_kept_with_its_file():
    options = Options(sheet=0, header_row=0, date_column=False, decimal=",", missing_codes=[], categories=["a"])
    back = after_a_reload(uploaded=[Upload("mine.xlsx", b"\x00\xff cells", options)]).session_state["uploaded"][0]
    assert (back.name, back.raw, back.options) == ("mine.xlsx", b"\x00\xff cells", options)


def uploading(app, name, content):
    return ran(app.sidebar.file_uploader[0].set_value((name, content, "text/csv")))


def pressing(app, start):
    return ran(next(button for button in app.button if button.label.startswith(start)).click())


def test_an_analysis_that_an_upload_displaces_waits_through_a_second_upload_and_a_reload():
    analysis = MINE.replace(pinned=[MINE.replace(horizon=2)])
    app = open_page("Data", dataset=DATA, analysis=analysis)
    app = uploading(uploading(app, "a.csv", b"a,b\n1,2\n5,3\n"), "b.csv", b"c,d\n1,2\n5,3\n")
    assert not [button for button in app.button if button.label.startswith("Join")]  # they have no dates
    names = ("dataset", "analysis", "sources", "displaced", "ask target")
    session = after_a_reload(**{name: app.session_state[name] for name in names}).session_state
    app = pressing(open_page("Data", **{name: session[name] for name in names}), "Go back")
    assert (app.session_state["analysis"], app.session_state["dataset"].checksum) == (analysis, DATA.checksum)


def test_an_analysis_that_a_wrong_reading_displaces_returns_with_the_right_one():
    app = uploading(open_page("Data"), "mine.csv", DATA.frame.to_csv().encode())
    app.session_state["analysis"] = MINE
    app.session_state["ask target"] = False
    app = ran(app.number_input(key="file header_row").set_value(0))
    assert app.session_state["analysis"].target != "y"
    assert ran(app.number_input(key="file header_row").set_value(1)).session_state["analysis"].horizon == 1
    assert app.session_state["analysis"].target == "y"

"""Release 3's program gives what it gave, and what its users stored opens whole."""

import json

import pandas as pd
import pytest

from bmtlib import Analysis, join
from tests.pages.running import words
from tests.pages.test_keeping import follow
from tests.recorded import check
from tests.release_2.test_release_2 import check_repeated, data_page_after, printed_by_its_script, select_page_after
from tests.release_3 import program
from tests.release_3.program import STORED

pytestmark = pytest.mark.filterwarnings("ignore:Some numbers may differ")

RECORD = STORED.parent / "results.json"
SAVED = program.saved_work()
# For each package, the tables whose numbers a repeat must give again.
PACKAGES = {
    "instrumented": ["regression", "effect"],
    "over-time": ["regression", "effect", "responses", "forecast-scores", "outlook"],
    "event": ["regression", "effect"],
}


@pytest.mark.parametrize("part", program.PARTS, ids=lambda part: part.__name__)
def test_the_library(part):
    check(RECORD, part)


@pytest.mark.parametrize("name", SAVED)
def test_a_saved_analysis_opens_whole_and_knows_its_data(name):
    loaded = Analysis.load(STORED / f"{name}.json")
    assert loaded == SAVED[name][0]
    assert loaded.differences(program.stored_data(name)) == []


@pytest.mark.parametrize("name", SAVED)
def test_a_link_opens_whole(name):
    app = follow((STORED / f"{name}.link").read_text().strip(), dataset=program.stored_data(name))
    assert app.session_state["analysis"] == SAVED[name][0]
    assert "waiting" not in words(app)


@pytest.mark.parametrize("name", PACKAGES)
def test_a_package_opens_whole(name):
    app = select_page_after(STORED / f"{name}.zip")
    assert app.session_state["analysis"] == SAVED[name][0]
    assert app.session_state["dataset"].checksum == program.stored_data(name).checksum


@pytest.mark.long
@pytest.mark.parametrize("name", PACKAGES)
def test_a_package_is_repeated(name, tmp_path):
    check_repeated(STORED / f"{name}.zip", PACKAGES[name], tmp_path)


@pytest.mark.long
@pytest.mark.parametrize("name", PACKAGES)
def test_a_packages_script_prints_its_effect(name, tmp_path):
    recorded = json.loads(RECORD.read_text(encoding="utf-8"))["stored_work"][name]["effect"]["estimate"]
    assert f"{recorded:.6f}" in printed_by_its_script(STORED / f"{name}.zip", tmp_path)


def test_a_browsers_record_of_a_nowcast():
    app = data_page_after(STORED / "browser-nowcast.json")
    data = app.session_state["dataset"]
    expected = join(program.quarters_and_months(), how="latest").frame
    assert data.nowcast == pd.Period("2019Q4")
    assert data.frame[expected.columns].to_numpy() == pytest.approx(expected.to_numpy(), nan_ok=True)
    assert "aligned for a nowcast of 2019Q4" in words(app)


def test_a_browsers_record_of_a_corrected_upload():
    app = data_page_after(STORED / "browser-upload.json")
    frame = app.session_state["dataset"].frame
    assert (str(frame.index[0]), frame["b"].dropna().tolist()) == ("2012Q1", [4, 0])
    assert app.session_state["uploaded"][0].options.given() == {"start": "2012Q1", "dash": "zero", "missing_codes": [7]}

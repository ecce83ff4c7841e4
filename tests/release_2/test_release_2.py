"""Release 2's program gives what it gave, and what its users stored opens whole."""

import json
import subprocess
import sys
import zipfile

import numpy as np
import pandas as pd
import pytest

from bmtlib import Analysis
from tests.pages.running import open_page, ran, words
from tests.pages.test_keeping import after_a_reload, follow
from tests.recorded import check
from tests.release_2 import program
from tests.release_2.program import STORED

pytestmark = pytest.mark.filterwarnings("ignore:Some numbers may differ")

RECORD = STORED.parent / "results.json"
SAVED = program.saved_work()
# For each package, the tables whose numbers a repeat must give again, and a figure that its script prints.
PACKAGES = {
    "forecasts": (["regression", "forecast-scores", "outlook", "real-time-scores"], "-6.85"),
    "effects": (["effect", "pinned-effects", "regression", "pinned"], "0.547"),
    "logit": (["regression", "scores", "forecast-scores"], "0.577"),
}


@pytest.mark.parametrize(
    "part",
    [
        program.signatures,
        program.groups,
        program.effects,
        program.logits,
        program.outliers,
        program.rivals,
        program.outlooks,
        program.new_series,
        program.warnings,
        program.trust_checks,
        program.tables_and_figures,
        program.files,
        program.stored_work,
    ],
    ids=lambda part: part.__name__,
)
def test_the_library(part):
    check(RECORD, part)


@pytest.mark.long
def test_the_pages(visitor):
    check(RECORD, program.pages, visitor)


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


def select_page_after(package):
    uploader = open_page("Select").file_uploader(key="saved work")
    return ran(uploader.set_value((package.name, package.read_bytes(), "application/zip")))


@pytest.mark.parametrize("name", PACKAGES)
def test_a_package_opens_whole(name):
    app = select_page_after(STORED / f"{name}.zip")
    assert app.session_state["analysis"] == SAVED[name][0]
    assert app.session_state["dataset"].checksum == program.stored_data(name).checksum


def check_repeated(package, tables, folder):
    subprocess.run([sys.executable, "-m", "bmtlib", "run", package, "--out", folder], check=True, capture_output=True)
    with zipfile.ZipFile(package) as files:
        for table in tables:
            before = pd.read_csv(files.open(f"tables/{table}.csv")).select_dtypes("number")
            now = pd.read_csv(folder / "tables" / f"{table}.csv").select_dtypes("number")
            # Headings may be reworded, and rows and columns added.
            for number in before.to_numpy()[before.notna()]:
                assert np.isclose(now, number, rtol=1e-6, atol=1e-12).any(), f"{table} has lost {number}"


@pytest.mark.long
@pytest.mark.parametrize("name", PACKAGES)
def test_a_package_is_repeated(name, tmp_path):
    check_repeated(STORED / f"{name}.zip", PACKAGES[name][0], tmp_path)


def printed_by_its_script(package, folder):
    with zipfile.ZipFile(package) as files:
        files.extractall(folder)
    return subprocess.run([sys.executable, "script.py"], cwd=folder, check=True, capture_output=True).stdout.decode()


@pytest.mark.long
@pytest.mark.parametrize("name", PACKAGES)
def test_a_packages_script_runs(name, tmp_path):
    assert PACKAGES[name][1] in printed_by_its_script(STORED / f"{name}.zip", tmp_path)


def data_page_after(record):
    stored = json.loads(record.read_text())
    restored = after_a_reload(kept=(stored["record"], stored["files"]))
    assert not restored.exception
    return open_page("Data", **restored.session_state.to_dict())


def test_a_browsers_record_of_a_join():
    app = data_page_after(STORED / "browser-join.json")
    assert app.session_state["dataset"].frame.to_dict("list") == {"costs": [3, 5, 4, 8], "sales": [11, 11, 13, 7]}
    assert app.session_state["analysis"] == Analysis(target="costs", methods=["bmt", "ocmt", "lasso"])
    assert app.multiselect(key="sources in use").value == ["costs.csv", "sales.csv"]
    assert app.selectbox(key="join how sales.csv").value == "sum"
    assert app.checkbox(key="join keep_incomplete").value
    assert app.session_state["vintages"]["2017-02"].frame.shape == (88, 8)


def test_a_browsers_record_of_one_unit_of_a_panel():
    app = data_page_after(STORED / "browser-panel.json")
    assert app.session_state["dataset"].frame.to_numpy() == pytest.approx(
        program.firms().only("firm 07").frame.to_numpy()
    )
    units = app.selectbox(key="panel unit")
    assert (units.value, len(units.options)) == ("firm 07", 60)

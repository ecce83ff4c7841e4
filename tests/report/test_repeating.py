"""What is on screen comes back, in a fresh process, from the saved analysis, the script and `bmtlib run`."""

import io
import os
import subprocess
import sys
import zipfile

import pandas as pd
import pytest

from bmtlib import Analysis, Dataset, bundled_data, compare, join, read_data
from bmtlib.cli import main
from bmtlib.report.export import script
from bmtlib.report.export.package import Replication, open_saved, package_zip, saved
from bmtlib.stepwise import finished
from bmtlib.teaching.examples import emissions, phillips
from tests.pages.running import open_page, tables
from tests.samples import awkwardly_named


def joined_upload():
    upload = awkwardly_named().frame.to_csv(index_label="date").encode()
    data = join([read_data(io.BytesIO(upload)), bundled_data()], frequency="Y")
    choices = {"controls": ["=SUM(A1)"], "lagged_controls": {"a'b\"c\\": [1]}, "transformations": {"UNRATE": 1}}
    return Analysis(target=data.frame.columns[0], holdout=0.25, **choices), data


CASES = {
    "phillips": lambda: (phillips.specification(prices="group").replace(refit_every=9), bundled_data()),
    "emissions": lambda: (emissions.specification().replace(refit_every=8), emissions.annual_data(bundled_data())),
    "upload": joined_upload,
}


def python(*arguments, cwd):
    env = os.environ | {"PYTHONUTF8": "1"}
    run = subprocess.run([sys.executable, *arguments], cwd=cwd, env=env, capture_output=True, encoding="utf-8")
    assert (run.returncode, run.stderr) == (0, "")
    return run.stdout


@pytest.mark.long
@pytest.mark.parametrize("case", CASES)
def test_every_route_gives_the_numbers_on_screen(case, tmp_path):
    analysis, data = CASES[case]()
    work = finished(Replication(analysis, data))
    regression, forecasts = work.document.tables["regression"], work.document.tables["forecast-scores"]
    session = {"analysis": analysis, "dataset": data}
    assert regression.titled("").to_html(focusable=True) in tables(
        open_page("Select", views={"select tab": "Regression"}, **session)
    )
    page = open_page("Forecast", **session)
    page.session_state["job backtest"].wait(120)
    assert forecasts.titled("").to_html(focusable=True) in tables(page.run())

    with zipfile.ZipFile(io.BytesIO(package_zip(work))) as package:
        package.extractall(tmp_path)
    printed = python("script.py", cwd=tmp_path)
    assert repr(regression.titled("")) in printed
    assert analysis.backtest(data).scores().to_string() in printed

    (tmp_path / "package.zip").write_bytes(package_zip(work))
    source = "package.zip" if case == "upload" else "analysis.json"
    printed = python("-m", "bmtlib", "run", source, "--out", "again", cwd=tmp_path)
    assert repr(regression) in printed
    assert repr(forecasts) in printed
    for table in (tmp_path / "tables").glob("*.csv"):
        pd.testing.assert_frame_equal(pd.read_csv(tmp_path / "again" / "tables" / table.name), pd.read_csv(table))
    reopened, its_data = open_saved((tmp_path / "package.zip").read_bytes())
    assert (reopened, its_data.checksum, its_data.labels) == (analysis, data.checksum, data.labels)


def test_the_script_on_screen_needs_no_file_for_the_bundled_panel(capsys):
    analysis = phillips.specification(prices="name", target_lags=2).replace(methods=["bmt"])
    analysis = analysis.replace(benchmark="No change", scored_from="2015", unscored_from="2020")
    exec(script.script(analysis, bundled_data(), script.SELECT, script.backtest_lines(analysis, bundled_data())), {})
    printed = capsys.readouterr().out
    assert repr(compare(analysis.select(bundled_data()))) in printed
    run = analysis.backtest(bundled_data()).between("2015").without("2020")
    assert run.scores(benchmark="No change").to_string() in printed
    assert analysis.outlook(bundled_data()).to_string() in printed


def test_run_asks_for_the_data_warns_of_changes_and_overwrites_nothing(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    data = Dataset(awkwardly_named().frame[:8].reset_index(drop=True))
    (tmp_path / "a.json").write_bytes(saved(Analysis(target="n1", methods=["ocmt"], first_train=8), data))
    (tmp_path / "other.csv").write_bytes(Dataset(data.frame.drop(columns="n2")).to_csv())
    for arguments, message in [
        (["a.json"], "Give the file with --data"),
        (["a.json", "--out", "."], "is not empty"),
        (["absent.json"], "No such file"),
    ]:
        with pytest.raises(SystemExit, match=message):
            main(["run", *arguments])
    main(["run", "a.json", "--data", "other.csv"])
    printed = capsys.readouterr()
    assert "Series no longer there (1): n2" in printed.err
    assert "Nothing is left to forecast" in printed.out

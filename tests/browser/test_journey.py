"""A new user's whole visit: bring a CSV, select, forecast, export, and reopen in another visit."""

import io
import zipfile

import pandas as pd
import pytest

import bmtlib
from tests.browser.driving import Visitor
from tests.samples import quarterly


@pytest.mark.long
def test_from_a_csv_to_a_reopened_package(visitor, browser, server, tmp_path):
    growth = quarterly().transformed().dropna().round(6)
    growth.to_csv(tmp_path / "mine.csv", sep=";", decimal=",", index_label="quarter")
    expected = bmtlib.Analysis.recommended(bmtlib.Dataset(growth, dict.fromkeys(growth, 1)), "y")
    expected = expected.select(bmtlib.Dataset(growth))["BMT"]

    visitor.open().click("Use my own data").upload(tmp_path / "mine.csv").sees("The decimal mark is a comma")
    visitor.click("Go on to Select").click("Apply the suggested transformations").choose("Target", "y")
    visitor.sees("BMT selects x0")
    with visitor.page.expect_download() as image:
        visitor.page.locator(".modebar-btn").first.click()
    assert image.value.path().read_bytes().startswith(b"\x89PNG")
    t_ratios = pd.read_csv(visitor.download("Figure's data", tmp_path), index_col=0)
    assert t_ratios.at["x0", "1"] == pytest.approx(expected.t_ratios.at[1, "x0"])
    assert f"{expected.params['x0']:.3f}$^{{***}}$" in visitor.tab("Regression").download("LaTeX", tmp_path).read_text(
        "utf-8"
    )

    visitor.go("Forecast").click("Window").type("Rows in the first fit", 58).click("Window").sees("In 9 past forecasts")
    package = visitor.tab("Export").click("Build the package").download("replication.zip", tmp_path)
    with zipfile.ZipFile(package) as files:
        assert bmtlib.Analysis.load(io.BytesIO(files.read("analysis.json"))).first_train == 58

    later = Visitor(browser, server).open("Forecast").click("Save and open").upload(package)
    later.sees("In 9 past forecasts").go("Select").sees("BMT selects x0").go("Data").sees(
        "13 series, 69 quarterly rows"
    )
    later.context.close()

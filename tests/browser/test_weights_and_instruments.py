"""Weights and instruments by clicking, from an upload to a package that opens again."""

import io
import zipfile

import pandas as pd
import pytest

import bmtlib
from bmtlib.report.tables.table import number
from tests.browser.driving import Visitor
from tests.samples import survey_weights
from tests.selection.test_instruments import small

pytestmark = pytest.mark.long


def test_from_a_survey_to_a_reopened_package(visitor, browser, server, tmp_path):
    y, d, X, Z = small()
    weights = survey_weights(400)
    weights[:5] = 0
    pd.concat([y, d, X, Z], axis=1).assign(wt=weights).to_csv(tmp_path / "survey.csv", index=False)
    expected = bmtlib.effect(y[5:], d[5:], X[5:], instruments=Z[5:], weights=weights[5:])
    answer = f"(effect {number(expected.estimate, 3)}; standard error {number(expected.std_error, 3)})"

    visitor.open("Data").upload(tmp_path / "survey.csv").go("Select").choose("Target", "y")
    for words in ("Lasso", "Sample"):  # without the Lasso, the package is quick to build
        visitor.page.get_by_test_id("stSidebar").get_by_text(words, exact=True).click()
        visitor.settle()
    visitor.choose("Weights", "wt").sees("weighted by wt").sees("left out: 2 series, 5 rows")
    visitor.tab("Regression").sees("larger of classical and HC3").sees("The rows are weighted")
    visitor.go("Effect").choose("Cause", "d").choose("Instruments", "z0").sees(answer)
    visitor.sees("The first-stage F of z0").sees("z0 can affect y only through d")

    package = visitor.tab("Export").click("Build the package").download("replication.zip", tmp_path)
    with zipfile.ZipFile(package) as files:
        saved = bmtlib.Analysis.load(io.BytesIO(files.read("analysis.json")))
    assert (saved.weights, saved.instruments) == ("wt", ("z0",))
    later = Visitor(browser, server).open("Select").click("Save and open").upload(package)
    later.sees("weighted by wt").go("Effect").sees(answer)
    later.context.close()

import csv
import io
import os
import shutil
import subprocess
from html.parser import HTMLParser

import numpy as np
import openpyxl
import pandas as pd
import pytest
from scipy import stats

from bmtlib import Analysis, BmtError, bmt, compare, ocmt
from bmtlib.report.export.package import Replication
from bmtlib.report.figures.figure_data import figure_data
from bmtlib.report.figures.stages import t_ratio_path
from bmtlib.report.tables.table import Table
from bmtlib.report.words.sentences import reading
from bmtlib.stepwise import finished
from tests.samples import AWKWARD, awkwardly_named, correlated_sample, quarterly, same_date, statsmodels_fit


@pytest.fixture(scope="module")
def document():
    data = awkwardly_named()
    return finished(Replication(same_date(data, first_train=140), data)).document


class Page(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.texts = set(), []
        self.feed(html)

    def handle_starttag(self, tag, attrs):
        self.tags.add(tag)

    def handle_data(self, data):
        self.texts.append(data)


def test_compare_holds_the_numbers_and_shows_stars():
    y, X, Z = correlated_sample()
    fit = bmt(y, X, Z)
    table, expected = compare({"BMT": fit, "OCMT": ocmt(y, X)}), statsmodels_fit(y, [Z, X[fit.selected]])
    frame = table.to_frame()
    assert list(frame) == ["BMT", "OCMT"]
    assert frame.at[("x0", "std_error"), "BMT"] == pytest.approx(expected.bse[3])
    assert np.isnan(frame.at[("z", "coefficient"), "OCMT"])
    assert expected.pvalues[3] < 0.01 < 0.1 < expected.pvalues[2]
    assert f"{expected.params[3]:.3f}***" in repr(table)
    assert f"{expected.params[3]:.3f}$^{{***}}$" in table.to_latex()
    assert "*" not in next(line for line in repr(table).splitlines() if line.startswith("trend"))
    assert all("treat the selected model as given" in text for text in (repr(table), table.to_latex(), table.to_html()))
    with pytest.raises(BmtError, match="takes names and results"):
        compare([fit])


def test_names_stay_text_in_html(document):
    page = Page(document.to_html())
    assert set(AWKWARD) <= set(page.texts)
    assert not page.tags & {"b", "i", "u"}
    assert "alert(1)</script>" not in document.to_html()
    assert "<script src" not in document.to_html().split("</head>")[1]


def test_names_stay_text_in_spreadsheets(document):
    table = document.tables["regression"]
    sheet = openpyxl.load_workbook(io.BytesIO(table.to_excel())).active
    assert set(AWKWARD) <= {cell.value for cell in sheet["A"] if cell.data_type == "s"}
    assert not any(cell.data_type == "f" or cell.hyperlink for row in sheet for cell in row)
    assert sheet["A1"].value == table.title
    assert sheet["C4"].value == pytest.approx(table.to_frame().iloc[0, 0], rel=1e-14)
    first_cells = {row[0] for row in csv.reader(io.StringIO(table.to_csv().decode("utf-8-sig")))}
    assert {"'=SUM(A1)" if name[0] == "=" else name for name in AWKWARD} <= first_cells
    header = openpyxl.load_workbook(io.BytesIO(Table(pd.DataFrame({"=A1": ["{=1}"]})).to_excel())).active
    assert [(cell.value, cell.data_type) for cell in header["A"][:2]] == [("=A1", "s"), ("{=1}", "s")]


def test_every_table_compiles_in_latex(document, tmp_path):
    if not (shutil.which("pdflatex") and shutil.which("pdftotext")):
        (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)("needs pdflatex, booktabs and pdftotext")
    strange = Table(pd.DataFrame({"[a]": ["*", "!`", "~^|#{}", "ą þ « ≥ é\n\x00"]}))
    body = "\\clearpage\n".join(table.to_latex() for table in [*document.tables.values(), strange])
    source = "\\documentclass{article}\\usepackage{booktabs}\\begin{document}\n" + body + "\\end{document}\n"
    (tmp_path / "tables.tex").write_text(source, encoding="utf-8")
    run = subprocess.run(
        ["pdflatex", "-halt-on-error", "tables.tex"], cwd=tmp_path, capture_output=True, stdin=subprocess.DEVNULL
    )
    assert run.returncode == 0, run.stdout[-800:]
    text = subprocess.check_output(["pdftotext", "tables.pdf", "-"], cwd=tmp_path, text=True)
    assert all(name in text for name in ["S&P 500", "**a**", "<b>", "=SUM(A1)"])


def test_the_paths_data_is_the_t_ratios_under_their_own_names():
    data = awkwardly_named()
    fit = same_date(data).select(data)["BMT"]
    points = figure_data(t_ratio_path(fit)).dropna(subset="label").astype({"x": int, "y": float})
    assert points.set_index(["x", "label"])["y"].to_dict() == fit.t_ratios.abs().stack().dropna().to_dict()


def test_labels_on_a_crowded_path_do_not_overlap():
    rng = np.random.default_rng(0)
    factor = rng.normal(size=(100, 1))
    layout = t_ratio_path(ocmt(factor[:, 0], factor + rng.normal(size=(100, 30)))).layout
    heights = np.sort([label.ay for label in layout.annotations]) / layout.yaxis.range[1]
    assert np.diff(heights).min() * (layout.height - 100) >= 18
    assert 0 < heights[0] < heights[-1] < 1
    assert layout.annotations[-1].text == "and 19 more"


def test_a_near_miss_is_not_read_as_a_tie():
    rng = np.random.default_rng(1)
    y, X = rng.normal(size=100), rng.normal(size=(100, 1))
    y += 0.3 * X[:, 0]
    t = abs(bmt(y, X).t_ratios.iloc[0, 0])
    missed = bmt(y, X, p=2 * stats.norm.sf(t + 0.0001), test_first_stage=True)
    assert f"|t| = {t:.4f} against a threshold of {t + 0.0001:.4f}" in " ".join(reading(missed, {}))


def test_the_reading_follows_the_result():
    fit = Analysis(target="y", horizon=1).select(quarterly())["BMT"]
    first, *_, last = reading(fit, {"x0": "The signal"})
    assert first.startswith(f"x0 (The signal) entered at stage 1 with |t| = {abs(fit.t_ratios.at[1, 'x0']):.2f}")
    assert f"The best was {fit.t_ratios.iloc[-1].abs().idxmax()}," in last
    rng = np.random.default_rng(3)
    assert "would not have passed" in reading(bmt(rng.normal(size=100), rng.normal(size=(100, 50))), {})[0]
    X = rng.normal(size=(30, 3))
    assert reading(bmt(X[:, 1], X), {})[-1].endswith("Then the model fits the target perfectly.")

"""Tables for Word, Markdown and LaTeX, and what a report says first and last."""

import io
import os
import re
import shutil
import subprocess
import unicodedata
import zipfile

import docx
import pandas as pd
import pytest
from markdown_it import MarkdownIt

from bmtlib import Analysis, Method, bmt, compare
from bmtlib.report.export.package import Replication, package_zip
from bmtlib.report.tables.table import EXPORTS, Table, exports
from bmtlib.stepwise import finished
from tests.samples import AWKWARD, awkwardly_named, correlated_sample, quarterly, same_date, with_an_odd_year

NAMES = [*AWKWARD, "a|b", "\\|", "`c`", "[a](b)", "&amp;", "~~a~~", "_a_", "{0}"]
EVERYWHERE = Table(pd.DataFrame([NAMES], columns=NAMES), notes=NAMES)


def in_word(table):
    document = docx.Document(io.BytesIO(table.to_word()))
    return [[cell.text for cell in row.cells] for row in document.tables[0].rows], document.paragraphs[-1].text


def in_markdown(table):
    """The text of each cell, and then of the notes, none of which may hold markup."""
    tokens = MarkdownIt().enable(["table", "strikethrough"]).parse(table.to_markdown())
    cells = [token.children for token in tokens if token.type == "inline"]
    assert tokens[0].type == "table_open"
    assert {part.type for cell in cells for part in cell} == {"text"}
    return ["".join(part.content for part in cell) for cell in cells]


def test_names_stay_text_in_word():
    assert in_word(EVERYWHERE) == ([NAMES, NAMES], " ".join(NAMES))
    assert in_word(Table(pd.DataFrame({"a\x00b": ["c\x0bd"]})))[0] == [["a b"], ["c d"]]


def test_names_stay_text_in_markdown():
    assert in_markdown(EVERYWHERE) == [*NAMES, *NAMES, "Notes: " + " ".join(NAMES)]
    assert not re.search(r"(?<!\\)\$|(?<!\\):smile", EVERYWHERE.to_markdown())  # maths and emoji, on GitHub


def test_word_and_markdown_hold_the_regression():
    y, X, _ = correlated_sample()
    table = compare({"BMT": (fit := bmt(y, X))})
    coefficient, error = f"{fit.params['x3']:.3f}***", f"({fit.std_errors['x3']:.4g})"
    assert f"x3 {coefficient}  {error}" in " ".join(in_markdown(table))
    rows, notes = in_word(table)
    assert rows[rows.index(["x3", coefficient.replace("-", "−")]) + 1] == ["", error]
    assert "treat the selected model as given" in notes


def test_labels_replace_mnemonics_and_no_number():
    y, X, _ = correlated_sample()
    table = compare({"BMT": bmt(y, X)}, labels={"x0": "Money", "x3": "Rates", "x5": "Rates", "BIC": "A series"})
    labelled = table.labelled()
    assert [row[0] for row in in_word(labelled)[0] if row[0]][1:4] == ["Money", "Rates (x3)", "Rates (x5)"]
    assert {"const", "BIC"} <= set(in_markdown(labelled))
    assert labelled.to_frame().at[("Money", "coefficient"), "BMT"] == table.to_frame().at[("x0", "coefficient"), "BMT"]
    assert "Money" not in repr(table)
    assert "Cash" in table.labelled({"x0": "Cash"}).to_latex()
    assert not compare({"BMT": bmt(y, X)}).has_labels
    runners_up = Table(pd.DataFrame({"Runner-up": ["b", None]}, ["a", "c"]), labels={"a": "Apples", "b": "Beans"})
    assert in_word(runners_up.labelled())[0][1:] == [["Apples", "Beans"], ["c", ""]]
    assert in_word(Table(pd.DataFrame({"Series": ["b"]})).labelled({"b": "Beans"}))[0] == [["Series"], ["Beans"]]


def test_word_is_not_offered_for_a_table_of_data():
    assert set(exports(EVERYWHERE)) - set(exports(Table(pd.DataFrame({"a": range(20_000)})))) == {"docx"}


def test_greek_and_accents_print_as_themselves(tmp_path):
    if not (shutil.which("pdflatex") and shutil.which("pdftotext")):
        (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)("needs pdflatex, booktabs and pdftotext")
    names = ["Δy", "±", "αβγδεζηθικλμνξπρστυφχψω", "ΓΘΛΞΠΣΥΦΨΩ", "Zürich", "Côte", "São", "Győr", "Plzeň", "Ōsaka"]
    names += ["Iğdır", "Åland", "Œuvre", "Ǎ", "Cafe\u0301"]
    # These print too, but from pieces or bitmaps, which pdftotext cannot put together again.
    others = [chr(code) for code in range(0xC0, 0x180) if chr(code) not in "÷ĦŦŧĲĳĸĿŀŉſ"] + list("șțếệỹάΑς")
    cells = [*names, *("".join(others[start : start + 40]) for start in range(0, len(others), 40))]
    body = Table(pd.DataFrame({"Name": cells})).to_latex()
    source = "\\documentclass{article}\\usepackage{booktabs}\\begin{document}\n" + body + "\\end{document}\n"
    (tmp_path / "t.tex").write_text(source, encoding="utf-8")
    run = subprocess.run(["pdflatex", "-halt-on-error", "t.tex"], cwd=tmp_path, capture_output=True, input=b"")
    assert run.returncode == 0, run.stdout[-800:]
    assert b"Missing character" not in (tmp_path / "t.log").read_bytes()
    text = subprocess.check_output(["pdftotext", "t.pdf", "-"], cwd=tmp_path, encoding="utf-8")
    text = unicodedata.normalize("NFKC", text).replace("\N{INCREMENT}", "Δ")  # pdftotext's name for TeX's Delta
    assert [name for name in names if unicodedata.normalize("NFC", name) not in text.replace(" ", "")] == []
    assert "U+" not in text


def sections(analysis, data):
    """The report's HTML under each heading."""
    body = finished(Replication(analysis, data)).document.to_html().partition("<body>")[2]
    return dict(part.split("</h2>") for part in body.split("<h2>")[1:])


def cited(report):
    return re.findall(r"<li>(\w+)", report["References"])


def test_a_report_opens_with_findings_and_warnings_and_cites_what_it_used():
    analysis = Analysis(target="y", first_train=100, methods=["ocmt"], rivals=["ridge"], outlook_horizons=1)
    report, results = sections(analysis, with_an_odd_year()), analysis.select(with_an_odd_year())
    assert list(report)[:3] == ["Findings", "Warnings", "Methods"]
    assert f"<li>OCMT selects {results['OCMT'].selected[0]}" in report["Findings"]
    assert "<li>Forecasts of y. In 20 past forecasts" in report["Findings"]
    assert "Remedy: Set those rows aside" in report["Warnings"]
    assert cited(report) == ["Chudik", "Clark", "Diebold", "Hansen", "Harvey", "Hoerl"]
    assert '"modeBarButtons": [["toImage", "resetViews"]]' in report["OCMT"]


def test_a_report_does_not_cite_tests_that_it_could_not_run():
    method = Method("lasso", tuning="plugin", cov="hac")
    analysis = Analysis(target="y", horizon=1, cause="x3", first_train=65, methods=[method], outlook_horizons=1)
    report = sections(analysis, quarterly())
    assert cited(report) == ["Belloni", "Belloni", "Gelbach", "Jordà", "MacKinnon", "Newey", "Tibshirani"]
    assert "A rise of 1% in x3 goes with" in report["Findings"]


def test_a_package_leads_with_the_report_and_has_its_titled_tables_for_word_and_latex():
    data = awkwardly_named()
    analysis = same_date(data, methods=["ocmt"], first_train=145, outlook_horizons=1)
    with zipfile.ZipFile(io.BytesIO(package_zip(finished(Replication(analysis, data))))) as package:
        names = package.namelist()
        assert names[:2] == ["report.html", "script.py"]
        assert {name[-4:] for name in names if name.startswith("tables/")} == {".csv"}
        title = "Regressions on the selected series: <i>y</i> & $. "
        title += "Sample: 150 rows, 1980Q1 to 2017Q2, from <u>file</u>.csv."
        word = docx.Document(io.BytesIO(package.read("tables.docx")))
        assert title in [paragraph.text for paragraph in word.paragraphs]
        assert data.labels["x_1"] in [cell.text for table in word.tables for cell in table.column_cells(0)]
        assert f"tables/regression.csv\n    {title}" in package.read("README.txt").decode()
        assert package.read("tables.tex").decode().count("\\caption{") == len(word.tables)
        assert "<figcaption>OCMT&#x27;s t-ratios by stage: &lt;i&gt;y" in package.read("report.html").decode()


@pytest.mark.parametrize("ending", ["xlsx", "tex", "md", "docx"])
def test_a_title_stands_above_the_table_as_text(ending):
    content = EXPORTS[ending][1](Table(pd.DataFrame({"size": [3]})).titled("=S&P_500"))
    first = {
        "xlsx": lambda: pd.read_excel(io.BytesIO(content), header=None).iat[0, 0] == "=S&P_500",
        "tex": lambda: rb"\caption{=S\&P\_500}" in content,
        "md": lambda: content.startswith(rb"**=S\&P\_500**"),
        "docx": lambda: docx.Document(io.BytesIO(content)).paragraphs[0].text == "=S&P_500",
    }
    assert first[ending]()


def test_a_word_table_survives_the_loss_of_python_docxs_private_names(monkeypatch):
    from docx.oxml.table import CT_Row

    monkeypatch.delattr(CT_Row, "get_or_add_trPr")
    content = Table(pd.DataFrame({"size": [3]})).to_word()
    assert [cell.text for cell in docx.Document(io.BytesIO(content)).tables[0].columns[0].cells] == ["size", "3"]

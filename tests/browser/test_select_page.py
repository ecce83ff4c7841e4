import pytest
from playwright.sync_api import expect

from bmtlib.report.export.package import Replication, package_zip
from bmtlib.stepwise import finished
from tests.samples import AWKWARD, PRICE_NAMES, awkwardly_named, same_date


@pytest.mark.long
def test_the_phillips_selection_by_clicking(visitor, shared_data):
    visitor.open("Data").upload(shared_data / "fred-qd" / "2025-03.csv").go("Select").click("As in the paper")
    visitor.click("Candidates")
    visitor.field("Leave out groups").press("Backspace")
    visitor.settle().page.keyboard.press("Escape")
    visitor.type("Leave out names containing", ", ".join(PRICE_NAMES))
    visitor.sees("T = 213 rows, 1971Q3 to 2024Q3 (170 to select on, 43 held out) · n = 201 candidates")
    visitor.sees("BMT selects M2REAL and TB3MS").sees("|t| = 5.17 against a threshold of 3.66")
    visitor.go("Home").go("Select").sees("n = 201 candidates").tab("Regression")
    for value in ["0.2111***", "-1780.34", "0.004647", "33.85%", "-56.23%", "DRCARG3Q086SBEA"]:
        visitor.sees(value)


@pytest.mark.long
def test_every_tab_draws_and_an_error_loses_no_choice(visitor):
    visitor.open("Select").click("As in the paper").click("Controls").choose(
        "Series always in the model", "UNRATE"
    ).sees("1 control")
    visitor.click("Controls").click("Method settings").type("Exact p", 2).sees("p must be a number strictly between")
    visitor.type("Exact p", 0.1).sees("1 control")
    for tab, shown in {
        "One stage": "Threshold 3.28",
        "Selected sets": "Series in common",
        "Lasso": "Validation mean squared error",
        "Fit": "Breusch-Godfrey",
        "Trust": "For 500 unrelated targets",
        "Sample": "already a control",
        "Export": "p=0.1",
    }.items():
        visitor.tab(tab).sees(shown)


def path_labels(page):
    labels = page.locator(".js-plotly-plot").first.locator(".annotation-text")
    expect(labels).to_have_count(len(AWKWARD))
    return sorted(labels.all_text_contents())


@pytest.mark.long
def test_awkward_names_stay_text_on_the_page_and_in_the_report(visitor, tmp_path):
    data = awkwardly_named()
    work = finished(Replication(same_date(data, methods=["bmt", "ocmt"], first_train=145), data))
    (tmp_path / "package.zip").write_bytes(package_zip(work))
    (tmp_path / "report.html").write_text(work.document.to_html(), encoding="utf-8")
    page, dialogs = visitor.page, []
    page.on("dialog", dialogs.append)

    visitor.open("Select").click("Save and open").upload(tmp_path / "package.zip").sees("<i>y</i> & $")
    assert path_labels(page) == sorted(AWKWARD)
    reading = page.get_by_test_id("stMain").get_by_role("listitem").all_inner_texts()
    assert [line.replace("\u2060", "")[: len(name)] for line, name in zip(reading, AWKWARD, strict=False)] == AWKWARD
    visitor.tab("Regression")
    assert set(AWKWARD) <= set(page.locator("td").all_inner_texts())

    requests = []
    page.goto("about:blank")
    page.on("request", lambda request: requests.append(request.url))
    page.goto((tmp_path / "report.html").as_uri())
    assert path_labels(page) == sorted(AWKWARD)
    assert [url for url in requests if not url.startswith(("file:", "data:", "blob:"))] == dialogs == []


@pytest.mark.long
def test_gdp_rests_on_2020_until_a_button_sets_it_aside(visitor, shared_data):
    visitor.open("Data").upload(shared_data / "fred-qd" / "2026-02.csv").sees("FRED-QD 2026-02").go("Select")
    visitor.click("As in the paper").choose("Target", "GDPC1").click("Candidates").choose("Leave out groups", "Prices")
    visitor.click("Candidates").click("Sample")
    visitor.page.get_by_role("slider", name="Held out").press("Home")
    visitor.sees("BMT selects TABSHNOx").sees("rests on the target's values in")
    visitor.click("Set those rows aside").sees("BMT selects PRFIx").sees("2020Q2 and 2020Q3")
    visitor.click("Undo “Set those rows aside”").sees("BMT selects TABSHNOx")

"""Figures as SVG and tables as Word, by clicking, in the dark theme."""

import base64
import io
import re
import zipfile
from xml.etree import ElementTree

import docx
import pytest
from playwright.sync_api import expect

from bmtlib.report.export.package import saved
from bmtlib.teaching.examples import EXAMPLES
from bmtlib.teaching.lessons import LESSONS
from tests.browser.driving import Visitor
from tests.samples import AWKWARD, awkwardly_named, same_date

pytestmark = pytest.mark.long

SVG = "{http://www.w3.org/2000/svg}"
# What a reader of the printed figure would object to. A line's box is taller than its ink, hence the slack.
FAULTS = """() => {
    const sheet = document.documentElement, edge = sheet.getBoundingClientRect(), faults = [];
    const pointsPerUnit = 0.75 * edge.width / sheet.viewBox.baseVal.width;
    const texts = [...sheet.querySelectorAll('text')].filter(text => text.textContent.trim());
    const ink = text => {
        const {left, right, top, bottom} = text.getBoundingClientRect();
        return {left: left + 1.5, right: right - 1.5, top: top + 1.5, bottom: bottom - 1.5};
    };
    const slanted = text => Math.abs(text.getCTM().a * text.getCTM().b) > 0.01;
    texts.forEach((text, place) => {
        const a = ink(text), style = getComputedStyle(text), words = text.textContent;
        if (parseFloat(style.fontSize) * pointsPerUnit < 7) faults.push(`small: ${words}`);
        if (style.fill !== 'rgb(0, 0, 0)' && !text.closest('.annotation, .heatmap-label'))
            faults.push(`pale: ${words}`);
        if (a.left < 0 || a.top < 0 || a.right > edge.right || a.bottom > edge.bottom) faults.push(`clipped: ${words}`);
        for (const other of texts.slice(0, place).filter(other => !(slanted(text) && slanted(other)))) {
            const b = ink(other);
            if (a.left < b.right && b.left < a.right && a.top < b.bottom && b.top < a.bottom)
                faults.push(`overlapping: ${words}, ${other.textContent}`);
        }
    });
    return faults;
}"""
NOTE_WHAT_IS_WRITTEN = """window.written = [];
const write = CanvasRenderingContext2D.prototype.fillText;
CanvasRenderingContext2D.prototype.fillText = function (text, ...rest) {
    written.push(text);
    return write.call(this, text, ...rest);
}"""


@pytest.fixture
def in_the_dark(browser, server):
    someone = Visitor(browser, server, "dark")
    yield someone
    someone.context.close()


def printable(visitor, path):
    """The file's root element, once it has been opened by itself and found fit to print."""
    root = ElementTree.parse(path).getroot()
    assert root.get("width") == "85mm"
    assert "fill: rgb(255, 255, 255); fill-opacity: 1" in root.find(f"{SVG}rect").get("style")
    page = visitor.context.new_page()
    page.goto(path.as_uri())
    assert page.evaluate(FAULTS) == [], path.name
    page.close()
    return root


def texts(root):
    return {"".join(text.itertext()) for text in root.iter(f"{SVG}text")}


def test_awkward_names_stay_text_in_svg_and_word(in_the_dark, tmp_path):
    data, visitor = awkwardly_named(), in_the_dark
    with zipfile.ZipFile(tmp_path / "work.zip", "w") as package:
        package.writestr("data.csv", data.to_csv())
        package.writestr("analysis.json", saved(same_date(data, methods=["bmt"]), data))
    visitor.open("Select").click("Save and open").upload(tmp_path / "work.zip").sees("BMT selects S&P 500")
    expect(visitor.page.locator(".annotation-text")).to_have_count(len(AWKWARD))

    path = printable(visitor, visitor.download("SVG", tmp_path))
    assert set(AWKWARD) <= texts(path)
    assert any(text.startswith("t-ratio path: <i>y</i> & $. Sample: 150 rows") for text in texts(path))
    assert path.find(f".//{SVG}image") is None
    ranking = texts(printable(visitor, visitor.tab("One stage").download("SVG", tmp_path)))
    assert all(any(text.startswith(name) for text in ranking) for name in AWKWARD)

    word = docx.Document(visitor.tab("Regression").click("More").download("Word", tmp_path))
    assert word.paragraphs[0].text.startswith("Regression: <i>y</i> & $. Sample: 150 rows, 1980Q1 to 2017Q2")
    assert set(AWKWARD) <= {cell.text for cell in word.tables[0].column_cells(0)}
    assert "| \\<script\\>alert(1)" in visitor.download("Markdown, with labels", tmp_path).read_text("utf-8")


def test_a_surface_is_a_sharp_picture_inside_its_svg(in_the_dark, tmp_path):
    from PIL import Image

    in_the_dark.open("Simulate").page.locator(".gl-container canvas").first.wait_for()
    root = printable(in_the_dark, in_the_dark.download("SVG", tmp_path))
    address = root.find(f".//{SVG}image").get("{http://www.w3.org/1999/xlink}href")
    picture = Image.open(io.BytesIO(base64.b64decode(address.partition(",")[2])))
    assert picture.width / (85 / 25.4) >= 300
    left, top, right, bottom = picture.getchannel("A").getbbox()
    assert 0 < left < picture.width / 2 < right < picture.width
    assert 0 < top < bottom < picture.height
    assert "BMT" in texts(root)


@pytest.mark.parametrize(
    ("address", "tabs"),
    [
        ("", [None]),
        ("Data", ["Plot", "Missing"]),
        ("Effect", ["Over time", "One coefficient"]),
        ("Select", ["Lasso", "Fit", "Trust"]),
        ("Forecast", ["Overview", "What moves it"]),
        ("Simulate", ["Heat maps", "Relative RMSE", "Beside the paper"]),
        *((f"Learn?lesson={title}", [None]) for title in LESSONS),
        *((f"Examples?example={title}", [None]) for title in EXAMPLES),
    ],
)
def test_figures_are_fit_to_print_and_name_their_data(in_the_dark, address, tabs, tmp_path):
    page = in_the_dark.open(address).page
    for tab in tabs:
        if tab:
            in_the_dark.tab(tab)
        expect(page.get_by_role("button", name="Cancel")).to_have_count(0)
        in_the_dark.settle()
        links = page.get_by_role("button", name="SVG").locator("visible=true")
        expect(links.first).to_be_visible()
        expect(page.locator(".js-plotly-plot").locator("visible=true")).to_have_count(links.count())
        for link in links.all():
            with page.expect_download() as started:
                link.click()
            started.value.save_as(path := tmp_path / started.value.suggested_filename)
            title = " ".join(text.text for text in printable(in_the_dark, path).findall(f"{SVG}text"))
            assert re.search(r": .*(Sample: |simulat|From )", title), path.name


def test_the_camera_saves_one_png_with_the_present_title_under_it(in_the_dark, tmp_path):
    from PIL import Image

    page = in_the_dark.page
    page.add_init_script(NOTE_WHAT_IS_WRITTEN)
    in_the_dark.open("Select").sees("BMT selects").choose("Target", "UNRATE")
    saved_files = []
    page.on("download", lambda file: saved_files.append(file.suggested_filename))
    picture = Image.open(in_the_dark.download("Download plot as a PNG", tmp_path)).convert("RGB")
    in_the_dark.settle()
    assert saved_files == ["t-ratio-path.png"]
    title = " ".join(page.evaluate("written"))
    assert title.startswith("t-ratio path: ")
    assert "UNRATE" in title
    assert "Sample: " in title

    figure_height = 3 * round(page.locator(".js-plotly-plot").bounding_box()["height"])
    darkest, lightest = picture.crop((0, figure_height, picture.width, picture.height)).convert("L").getextrema()
    assert darkest < 40 < 200 < lightest  # light words on the dark page

"""What can be seen: on a projector, on a phone, without WebGL, and with poor eyesight."""

import re

import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import expect

from bmtlib import bmt, ocmt
from bmtlib.report.figures.stages import t_ratio_path
from bmtlib.teaching.lessons import LESSONS
from bmtlib.ui.elements.pages import ICONS
from tests.browser.driving import Visitor

pytestmark = pytest.mark.long

PHONE = {"width": 390, "height": 800}
# Which of the first things leave the figure, cover each other, or cover one of the second things.
COLLISIONS = """([first, second]) => {
    const plot = document.querySelector('.js-plotly-plot'), edge = plot.getBoundingClientRect(), found = [];
    const all = selector => [...plot.querySelectorAll(selector)];
    for (const one of all(first)) {
        const a = one.getBoundingClientRect();
        if (a.left < edge.left - 1 || a.right > edge.right + 1 || a.top < edge.top - 1)
            found.push(`clipped: ${one.textContent}`);
        for (const other of all(`${first}, ${second}`).filter(other => other !== one)) {
            const b = other.getBoundingClientRect();
            if (Math.min(a.right, b.right) - Math.max(a.left, b.left) > 1
                && Math.min(a.bottom, b.bottom) - Math.max(a.top, b.top) > 1)
                found.push(`${one.textContent} covers ${other.textContent || 'a point'}`);
        }
    }
    return found;
}"""
TITLES = ".annotation-text, [class^=g-x] text, [class^=g-y] text"
TICKS_AND_LEGEND = "[class$=tick] text, .legendtext"
WITHOUT_WEBGL = """const original = HTMLCanvasElement.prototype.getContext;
HTMLCanvasElement.prototype.getContext = function (kind, ...rest) {
    return kind.includes('webgl') ? null : original.call(this, kind, ...rest);
}"""


def a_dozen_winners(method, slopes):
    rng = np.random.default_rng(0)
    X = pd.DataFrame(rng.normal(size=(3000, 40))).add_prefix("A_LONG_NAME_")
    return method(X.iloc[:, :12] @ slopes + rng.normal(size=3000), X)


@pytest.mark.parametrize("method", [bmt, ocmt])
@pytest.mark.parametrize("slopes", [np.ones(12), np.geomspace(2, 0.12, 12)], ids=["equal", "falling"])
def test_a_dozen_labels_cover_nothing_at_any_width(browser, method, slopes):
    fit = a_dozen_winners(method, slopes)
    assert len(fit.selected) == 12
    html = t_ratio_path(fit).to_html()
    for width in (375, 800):
        with browser.new_page(viewport={"width": width, "height": 720}) as page:
            page.set_content(html)
            expect(page.locator(".annotation-text")).to_have_count(12)
            assert sorted(page.locator(".annotation-text").all_text_contents()) == sorted(fit.selected)
            assert page.evaluate(COLLISIONS, [".annotation-text-g", f".scatterlayer .point, {TICKS_AND_LEGEND}"]) == []


@pytest.fixture
def on_a_phone(visitor):
    visitor.page.set_viewport_size(PHONE)
    return visitor


def test_on_a_phone_a_lessons_sliders_and_titles_leave_its_picture_clear(on_a_phone):
    page = on_a_phone.page
    page.goto(f"{on_a_phone.address}/Learn?lesson=The+wedge&rho2=0.65")
    slider = page.get_by_test_id("stMain").get_by_role("slider", name="Proxy's correlation ρ")
    expect(slider).to_be_attached()
    on_a_phone.settle().sees("ρ = 0.65 is where both fail")
    slider.press("End")
    on_a_phone.sees("ρ = 0.7 is where both fail")
    page.wait_for_url("**rho2=0.7")
    for title in LESSONS:
        on_a_phone.click(title).settle()
        assert page.evaluate(COLLISIONS, [TITLES, TICKS_AND_LEGEND]) == [], title
        assert page.locator(".nsewdrag").first.bounding_box()["width"] > PHONE["width"] / 2, title


def test_on_a_phone_home_leads_to_the_other_pages(on_a_phone):
    on_a_phone.page.goto(on_a_phone.address)
    on_a_phone.sees("BMT selects").settle().page.get_by_test_id("stExpandSidebarButton").click()
    on_a_phone.page.get_by_test_id("stSidebarNavLink").filter(has_text="Simulate").click()
    on_a_phone.sees("Choose what to show").sees("MCC runs from")


def test_every_lesson_fits_a_projector(visitor):
    visitor.open("Learn")
    for title in LESSONS:
        hint = visitor.click(title).page.locator("p", has_text="Try this.").bounding_box()
        assert hint["y"] + hint["height"] <= 720, title


def test_without_webgl_simulate_opens_on_heat_maps(visitor):
    visitor.page.add_init_script(WITHOUT_WEBGL)
    page = visitor.open("Simulate").sees("This browser has no WebGL").page
    expect(page.locator(".heatmap-label").first).to_be_visible()
    expect(page.get_by_role("tab", name="Surfaces")).to_have_count(0)
    expect(page.get_by_text("WebGL is not supported")).to_have_count(0)


def luminance(colour):
    """As WCAG 2 defines it."""
    channels = np.array(re.findall(r"[\d.]+", colour)[:3], float) / 255
    linear = np.where(channels <= 0.04045, channels / 12.92, ((channels + 0.055) / 1.055) ** 2.4)
    return linear @ [0.2126, 0.7152, 0.0722]


def test_in_the_dark_the_values_on_a_surface_have_a_background_of_their_own(browser, server):
    visitor = Visitor(browser, server, "dark").open("Simulate")
    values = visitor.page.locator(".annotation-text-g")
    expect(values).to_have_count(9)
    for value in values.all():
        text, box = value.evaluate("g => ['text', 'rect'].map(tag => ({...getComputedStyle(g.querySelector(tag))}))")
        assert box["fillOpacity"] == "1"
        assert (luminance(box["fill"]) + 0.05) / (luminance(text["fill"]) + 0.05) >= 4.5
    visitor.context.close()


def serious_faults(page):
    from axe_playwright_python.sync_playwright import Axe

    violations = Axe().run(page).response["violations"]
    serious = [each for each in violations if each["impact"] in ("serious", "critical")]
    return [(each["id"], node["html"], node["failureSummary"]) for each in serious for node in each["nodes"]]


def faded_captions(page):
    """Captions hold caveats, so they must be as dark as the text around them."""
    return page.get_by_test_id("stCaptionContainer").evaluate_all(
        """captions => captions.filter(caption => {
            const style = getComputedStyle(caption);
            return style.opacity < 1 || style.color !== getComputedStyle(document.querySelector('.stApp')).color;
        }).map(caption => caption.textContent)"""
    )


@pytest.mark.parametrize("scheme", ["light", "dark"])
def test_axe_finds_nothing_serious_on_any_page_or_tab(browser, server, scheme):
    """Among its rules is a contrast of 4.5 for all text, which includes selected pills and captions."""
    visitor = Visitor(browser, server, scheme).open()
    page = visitor.page
    page.set_viewport_size({"width": 1280, "height": 2000})  # code is coloured only once it is in view
    faults = {}

    def check(view):
        expect(page.get_by_role("button", name="Cancel")).to_have_count(0)
        faults[view] = serious_faults(visitor.settle().page) + faded_captions(page)

    for title in ["Home", *ICONS]:
        visitor.go(title)
        check(title)
        for tab in page.get_by_role("tab").all_inner_texts()[1:]:
            visitor.tab(tab)
            check(f"{title}: {tab}")
    visitor.context.close()
    assert {title: found for title, found in faults.items() if found} == {}


@pytest.mark.parametrize(("title", "words"), [("Select", "Recommended settings:"), ("Effect", "A rise of 10%")])
def test_on_a_phone_a_switch_leaves_the_words_beside_it_their_width(visitor, title, words):
    visitor.open(title).page.set_viewport_size(PHONE)
    beside = visitor.settle().page.get_by_text(words).first
    assert beside.bounding_box()["width"] > 0.85 * PHONE["width"]

import re

import pytest
from playwright.sync_api import expect

pytestmark = pytest.mark.long


def fits_done(visitor):
    return int(re.search(r"forest.*?fit (\d+) of", visitor.page.get_by_test_id("stProgress").inner_text())[1])


def test_a_run_can_be_cancelled_and_survives_a_change_of_page(visitor):
    page = visitor.page
    visitor.open("Forecast").click("As in the paper").click("Window").type("Rows in the first fit", 40).click("Window")
    visitor.click("Rivals").click("Random forest").click("Rivals")
    under_way = re.compile(r"Random forest: fit (?!1 )\d+ of 186")  # its first fit is a trial, before the Lasso's rest
    visitor.tab("What moves it").sees(under_way).click("Cancel").sees("Cancelled at")
    reached = fits_done(visitor.tab("Past forecasts"))
    assert fits_done(visitor.go("Home").go("Forecast").sees("Cancelled at")) == reached < 186

    page.get_by_role("button", name="Resume").click()
    expect(page.get_by_role("button", name="Cancel")).to_be_visible()
    assert fits_done(visitor.go("Home").go("Forecast")) > reached
    visitor.click("Cancel").tab("Overview").sees("In 186 past forecasts")
    assert {"Lasso", "Random forest"} & set(page.locator("td").all_inner_texts()) == {"Lasso"}


def test_a_period_is_left_out_without_refitting_and_every_tab_draws(visitor):
    page = visitor.open("Forecast").sees("Averaged BMT expects").sees("with a 90% interval").page
    expect(page.get_by_role("cell", name="Lasso", exact=True)).to_be_visible()
    expect(page.get_by_test_id("stProgress")).to_have_count(0)
    assert page.get_by_test_id("stAlert").count() == 0
    visitor.click("Scoring").choose("Leave out from", "2021").sees("Left out: 2021")
    assert page.get_by_test_id("stProgress").count() == 0
    page.keyboard.press("Escape")
    visitor.tab("Past forecasts").sees("Cumulative squared-error gain")
    visitor.click("Accuracy at every horizon").sees("RMSFE relative to")
    visitor.tab("What moves it").sees("Share of draws").sees("different series over")
    visitor.tab("Export").sees("unscored_from='2021'")

from pathlib import Path

import pytest

from bmtlib.paths import BUNDLED
from tests.browser.driving import Visitor, serving
from tests.pages.test_data import one_file
from tests.services import KEY


@pytest.mark.long
def test_an_upload_survives_a_bad_file_and_another_page_and_joins_the_panel(visitor, tmp_path):
    (pdf := tmp_path / "paper.csv").write_bytes(b"%PDF-1.7\n")
    visitor.open("Data").upload(BUNDLED / "tri_air_totals.csv").sees("1 series, 36 annual rows")
    visitor.upload(pdf).sees("is a PDF").sees("1 series, 36 annual rows")
    visitor.page.get_by_role("button", name="Join").click()
    visitor.settle().sees("119 series, 68 annual rows")
    visitor.go("Select").go("Data").sees("119 series, 68 annual rows")


@pytest.mark.long
def test_an_ambiguous_file_waits_for_the_users_choice(visitor, tmp_path):
    (path := tmp_path / "mine.csv").write_text("date,x\n01/01/1990,1\n01/02/1990,2\n01/03/1990,4\n")
    visitor.open("Data").upload(path).sees("are ambiguous").sees("118 series")
    visitor.choose("Date order", "Day first").sees("3 monthly rows")


@pytest.mark.long
def test_a_transformation_edited_in_the_table_reaches_select(visitor):
    page = visitor.open("Data").page
    page.get_by_placeholder("Search by name").fill("CPIAUCSL")
    page.keyboard.press("Enter")
    box = visitor.settle().sees("1 series").page.get_by_test_id("stDataFrame").bounding_box()
    option = page.get_by_role("option", name="Log difference", exact=True)
    edited = page.locator("[class*=st-key-series][class*=CPIAUCSL-1]")  # the table gets a new key after an edit
    for _ in range(20):  # the grid is a canvas, which ignores input until it is ready and gives no sign of that
        if edited.count():
            break
        if option.count():
            option.click()
        else:
            page.mouse.click(box["x"] + box["width"] - 50, box["y"] + 52)
            visitor.settle().page.keyboard.press("Enter")
        visitor.settle()
    visitor.go("Select").sees("all items), log difference, 1 quarter ahead")


@pytest.mark.long
def test_a_panel_is_uploaded_and_one_unit_kept(visitor):
    visitor.open("Data").upload(Path(__file__).parents[1] / "data" / "forms" / "country_panel.dta")
    visitor.sees("This is a panel").sees("2 series for 3 units").click("One unit").sees("2 series, 12 annual rows")
    visitor.go("Select").go("Data").click("Units side by side").sees("6 series, 12 annual rows")


@pytest.mark.long
def test_a_visitor_who_comes_through_a_proxy_is_asked_for_her_own_key(browser):
    with serving(env={"FRED_API_KEY": KEY}) as address:
        owner = Visitor(browser, address).open("Data").tab("FRED series").sees("not endorsed or certified")
        assert owner.page.get_by_text("FRED API key").count() == 0
        owner.context.close()
        guest = Visitor(browser, address)
        guest.context.set_extra_http_headers({"X-Forwarded-For": "127.0.0.2"})
        guest.open("Data").tab("FRED series").sees("FRED API key").context.close()


@pytest.mark.long
def test_one_upload_gives_a_nowcast_that_survives_a_reload(visitor, tmp_path):
    path = tmp_path / "mine.csv"
    path.write_bytes(one_file())
    visitor.open("Data").upload(path).sees("Which series do you want to nowcast?")
    visitor.click("Use the latest months to nowcast 2015Q2").click("See the nowcast").sees(
        "in 2015Q2, with a 90% interval"
    )
    visitor.reload().sees("in 2015Q2, with a 90% interval").sees("Each past nowcast knew as much")
    assert visitor.page.get_by_text("this is not a forecast").count() == 0
    visitor.go("Data").sees("Stop nowcasting")

"""Many tabs, duplicated tabs, records that cannot be read, and uploads that replace other work."""

import json
from pathlib import Path

import pytest
from playwright.sync_api import expect

from tests.browser.test_keeping import EVERYTHING_KEPT, kept, working_on

pytestmark = pytest.mark.long

STORED = json.loads((Path(__file__).parents[1] / "stored" / "browser-1.json").read_text())
PUT = """async ({records, files}) => {
    const opening = indexedDB.open("bmtlib");
    await new Promise(done => opening.onsuccess = done);
    const transaction = opening.result.transaction(["records", "files"], "readwrite");
    for (const record of records) transaction.objectStore("records").put(record);
    for (const [key, file] of Object.entries(files)) transaction.objectStore("files").put(file, key);
    await new Promise(done => transaction.oncomplete = done);
    opening.result.close();
}"""
CLOSE = """records => records.forEach(({tab, time}) =>
    localStorage.setItem(`bmtlib tab ${tab}`, JSON.stringify({open: false, time})))"""
# The disk is full for as long as the record of this name is on it.
FULL_DISK = """name => {
    const put = IDBObjectStore.prototype.put;
    IDBObjectStore.prototype.put = function (...what) {
        if (localStorage.getItem(`bmtlib tab ${name}`)) throw new DOMException("full", "QuotaExceededError");
        return put.apply(this, what);
    };
}"""


def stored_as(tab, time, record=STORED["record"]):
    return {"tab": tab, "time": time, "record": record, "needs": list(STORED["files"])}


def with_closed_tabs(visitor, count):
    """Their names, the one closed last first."""
    now = visitor.page.evaluate("Date.now()")
    records = [stored_as(f"closed {number}", now - 1000 * number) for number in range(count)]
    visitor.page.evaluate(PUT, {"records": records, "files": STORED["files"]})
    visitor.page.evaluate(CLOSE, records)
    return [record["tab"] for record in records]


def this_tab(visitor):
    return visitor.page.evaluate("sessionStorage.bmtlibTab")


def test_an_open_tab_keeps_its_work_however_many_others_come_and_go(visitor, file):
    first = working_on(visitor, file).page
    kept(visitor, target="y", horizon=1)
    closed = with_closed_tabs(visitor, 20)
    for horizon in range(2, 7):
        visitor.page = visitor.context.new_page()
        visitor.open("Select").sees("This new tab opened on a copy of your latest work")
        kept(visitor.type("Horizon", horizon), horizon=horizon)
        expect(visitor.page.get_by_text("This new tab opened")).to_have_count(0)
        visitor.page.close(run_before_unload=True)
    visitor.page = first
    visitor.reload().sees("y, log difference, 1 quarter ahead").sees("selects x0")
    assert first.get_by_text("opened on a copy").count() == 0
    records, _ = kept(visitor.type("Horizon", 7), horizon=7)
    assert len(records) == 21
    assert {each["tab"] for each in records} & set(closed) == set(closed[:15])


def test_on_a_full_disk_closed_tabs_give_way_oldest_first(visitor):
    kept(visitor.open("Select"), target="CPIAUCSL")
    closed = with_closed_tabs(visitor, 4)
    visitor.page.evaluate(FULL_DISK, closed[2])
    records, _ = kept(visitor.type("Horizon", 3), horizon=3)
    assert {each["tab"] for each in records} == {this_tab(visitor), *closed[:2]}
    visitor.page.evaluate(FULL_DISK, this_tab(visitor))
    visitor.type("Horizon", 4).sees("This browser has no room")
    kept(visitor, horizon=3)


def test_a_tab_whose_work_is_gone_says_so_and_shows_no_other(visitor, file):
    kept(working_on(visitor, file), horizon=1)
    visitor.page.evaluate("sessionStorage.bmtlibTab = 'dropped long ago'")
    visitor.reload().sees("This tab's earlier work is gone").sees("CPIAUCSL")


def test_a_duplicated_tab_has_work_of_its_own(visitor, file):
    original = working_on(visitor, file).page
    kept(visitor, horizon=1)
    with original.expect_popup() as opened:  # it is given a copy of sessionStorage, as a duplicate is
        original.evaluate("void window.open(location.href)")
    duplicate = opened.value
    visitor.page = duplicate
    visitor.sees("This tab opened on a copy of another tab's work").sees("1 quarter ahead").settle()
    kept(visitor.type("Horizon", 3), horizon=3)
    visitor.page = original
    kept(visitor.reload().sees("y, log difference, 1 quarter ahead").type("Horizon", 2), horizon=2)
    visitor.page = duplicate
    visitor.reload().sees("y, log difference, averaged over the next 3 quarters")


@pytest.mark.parametrize(("text", "reason"), [('{"version": 99}', "from a newer bmtlib"), ('{"vers', "is damaged")])
def test_a_record_that_cannot_be_read_is_kept_with_its_file_until_it_can(visitor, text, reason):
    kept(visitor.open("Select"), target="CPIAUCSL")
    unreadable = stored_as(this_tab(visitor), 1, text)
    visitor.page.evaluate(PUT, {"records": [unreadable], "files": STORED["files"]})
    visitor.reload().sees(reason).sees("stays in the browser").type("Horizon", 3)
    visitor.page.wait_for_function("old => sessionStorage.bmtlibTab !== old", arg=unreadable["tab"])
    visitor.reload().sees("the next 3 quarters").go("Data").click("Try again").sees(reason)
    records, files = visitor.page.evaluate(EVERYTHING_KEPT)
    assert unreadable | {"unread": True} in records
    assert files == list(STORED["files"].values())

    readable = unreadable | {"unread": True, "record": STORED["record"]}  # as it is to a server that is upgraded
    visitor.page.evaluate(PUT, {"records": [readable], "files": {}})
    visitor.click("Try again").sees("mine.csv").settle()
    assert visitor.reload().sees("mine.csv").page.get_by_text("could not be opened").count() == 0


def test_storage_that_cannot_be_opened_is_left_alone_and_said_so(visitor):
    kept(visitor.open("Select").type("Horizon", 3), horizon=3)
    visitor.page.evaluate(
        """() => new Promise(done => {
            indexedDB.open("bmtlib", 99).onsuccess = ({target}) => done(target.result.close());
        })"""
    )
    visitor.reload().sees("could not be reached").type("Horizon", 2)
    kept(visitor, horizon=3)


def test_a_wrong_guess_can_be_corrected_after_a_reload(visitor, tmp_path):
    path = tmp_path / "coded.csv"
    path.write_text("y,x\n1,5\n7,6\n3,8\n4,8\n")
    visitor.open("Data").upload(path).sees("As it was read")
    visitor.page.wait_for_function("window.bmtlibStorage.saved.includes('coded.csv')")
    visitor.settle().type("First date", "2012Q1").sees("2012Q1 to 2012Q4")
    visitor.page.wait_for_function("window.bmtlibStorage.saved.includes('2012Q1')")
    visitor.reload().sees("As it is in the file")
    expect(visitor.field("First date")).to_have_value("2012Q1")
    visitor.type("First date", "2015").tab("Notes").sees("2015 to 2018")
    assert visitor.page.get_by_text("2012Q1 to").locator("visible=true").count() == 0


def test_an_upload_sets_an_example_aside_and_is_joined_with_its_data(visitor, file):
    visitor.open("Examples").page.get_by_text("recession").first.click()
    visitor.sees("Is a recession coming?").settle().click("Open in Select").sees("selects")
    title = visitor.page.get_by_role("heading").locator("visible=true").first.inner_text()
    source = visitor.go("Data").page.get_by_test_id("stMultiSelect").first.inner_text().splitlines()[-1]
    assert "(opened)" in source
    visitor.upload(file).sees("is set aside")
    visitor.page.wait_for_function("window.bmtlibStorage.saved.includes('mine.csv')")
    offers = visitor.reload().page.get_by_role("button", name="Join")
    expect(offers).to_have_count(1)
    assert offers.inner_text().replace("\u2060", "").endswith(f"Join mine.csv with {source}")
    offers.click()
    visitor.settle().go("Select").sees(title)

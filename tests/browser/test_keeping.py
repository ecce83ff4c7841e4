"""Work that outlives a reload and a restart, in that browser alone; and links."""

import json

import pytest
from playwright.sync_api import expect

from bmtlib import Analysis, bundled_data
from bmtlib.analysis.link import Link
from tests.browser.driving import Visitor, serving
from tests.samples import AWKWARD, awkwardly_named

pytestmark = pytest.mark.long

EVERYTHING_KEPT = """async () => {
    const result = request => new Promise(done => request.onsuccess = () => done(request.result));
    if (!(await indexedDB.databases()).length) return [[], []];
    const database = await result(indexedDB.open("bmtlib"));
    const transaction = database.transaction(["records", "files"]);
    const everything = ["records", "files"].map(name => result(transaction.objectStore(name).getAll()));
    database.close();
    return Promise.all(everything);
}"""


def kept(visitor, **choices):
    """The browser's records and files, once the latest has these choices."""
    for _ in range(300):
        records, files = visitor.page.evaluate(EVERYTHING_KEPT)
        if any(choices.items() <= json.loads(each["record"])["work"]["analysis"].items() for each in records):
            return records, files
        visitor.page.wait_for_timeout(100)
    shown = visitor.page.get_by_test_id("stMain").inner_text()
    raise AssertionError(f"{choices} was never kept. The page shows:\n{shown}")


def regression(visitor):
    return visitor.tab("Regression").page.locator("table").first.inner_text()


def link_of(visitor):
    return visitor.click("Copy link").page.get_by_test_id("stCode").first.inner_text().strip()


def working_on(visitor, file):
    return visitor.open("Data").upload(file).go("Select").choose("Target", "y").type("Horizon", 1).sees("selects x0")


def test_work_outlives_a_reload_and_a_restart_in_that_browser_alone(browser, file):
    with serving() as address:
        visitor, follower = Visitor(browser, address), Visitor(browser, address)
        follower.open(f"Select?analysis={Link.to(Analysis(target='UNRATE'), bundled_data()).encode()}")
        kept(follower.sees("UNRATE").type("Horizon", 3), horizon=3)
        table = regression(working_on(visitor, file))
        kept(visitor, target="y", horizon=1)
        assert regression(visitor.reload()) == table
        kept(visitor.type("Horizon", 3).type("Horizon", 1), horizon=1)
        stranger = Visitor(browser, address).open("Select").sees("BMT selects M2REAL").go("Data")
        assert "mine.csv" not in stranger.page.content()
        stranger.context.close()
    with serving(port=int(address.rpartition(":")[2])):
        # The open page finds the new server by itself.
        expect(visitor.page.get_by_test_id("stApp")).to_have_attribute("data-test-connection-state", "CONNECTED")
        expect(visitor.page.get_by_role("button", name="Undo")).to_be_disabled()  # a new session has no history
        visitor.settle().type("Horizon", 2).sees("y, log difference, averaged over the next 2 quarters").click(
            "Undo"
        ).sees("y, log difference, 1 quarter ahead")
        kept(visitor, target="y", horizon=1)
        assert regression(visitor.reload()) == table
        expect(follower.page.get_by_role("button", name="Undo")).to_be_disabled()  # the link is not followed again
        follower.sees("3 quarters ahead").context.close()
    visitor.context.close()


def test_back_other_tabs_and_starting_afresh(visitor, file):
    working_on(visitor, file).go("Data").tab("FRED series").type("FRED API key", "secret-key").go("Select")
    visitor.type("Horizon", 2)
    records, files = kept(visitor, horizon=2)
    assert (len(files), "secret-key" in repr(records)) == (2, False)  # the data, and the file as it came
    visitor.page.goto("about:blank")
    visitor.page.go_back()
    first = visitor.sees("y, log difference, averaged over the next 2 quarters").page

    second = visitor.page = visitor.context.new_page()
    kept(
        visitor.open("Select").sees("y, log difference, averaged over the next 2 quarters").type("Horizon", 3),
        horizon=3,
    )
    visitor.page = first
    visitor.reload().sees("y, log difference, averaged over the next 2 quarters")

    visitor.go("Data").click("Start afresh").click("Forget everything").sees("118 series")
    records, files = kept(visitor, target="CPIAUCSL")
    assert (files, "mine.csv" in repr(records)) == ([], False)
    visitor.page = second
    visitor.sees("BMT selects M2REAL")


def test_without_storage_a_reload_starts_afresh(visitor, file):
    visitor.context.add_init_script("indexedDB.open = () => { throw new DOMException('denied', 'SecurityError') }")
    working_on(visitor, file)
    assert visitor.page.get_by_test_id("stAlert").count() == 0
    visitor.reload().sees("BMT selects M2REAL")


def test_a_link_gives_the_same_numbers_in_another_browser(visitor, browser, server):
    table, link = regression(visitor.open("Select").type("Horizon", 2)), link_of(visitor)
    colleague = Visitor(browser, server).open(link.removeprefix(f"{server}/"))
    assert regression(colleague.sees("the next 2 quarters")) == table
    kept(colleague.type("Horizon", 3), horizon=3)
    colleague.reload().sees("the next 3 quarters").page.go_back()
    assert colleague.page.url == "about:blank"
    colleague.context.close()


def test_a_link_to_an_upload_asks_for_the_file(visitor, browser, server, tmp_path):
    (file := tmp_path / "a_b & c.csv").write_bytes(awkwardly_named().to_csv())
    visitor.open("Data").upload(file).go("Select").choose("Target", "<i>y</i> & $")
    table, link = (
        regression(visitor.click("Controls").choose("Series always in the model", AWKWARD[5])),
        link_of(visitor),
    )
    colleague = Visitor(browser, server).open(link.removeprefix(f"{server}/"))
    colleague.sees("Choices for <i>y</i> & $ are waiting for their data: a_b & c.csv")
    assert regression(colleague.upload(file).go("Select")) == table
    colleague.context.close()


def test_following_a_link_can_be_undone(visitor, file):
    kept(working_on(visitor, file), horizon=1)
    visitor.open(f"Select?analysis={Link.to(Analysis(target='UNRATE'), bundled_data()).encode()}").sees("UNRATE")
    visitor.click("Undo").sees("y, log difference, 1 quarter ahead")

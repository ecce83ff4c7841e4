"""The browser and the server can be out of step, and no choice may be lost or made up because of it."""

import asyncio

import pytest
from playwright.sync_api import expect
from streamlit.proto.BackMsg_pb2 import BackMsg
from streamlit.proto.ForwardMsg_pb2 import ForwardMsg
from streamlit.proto.WidgetStates_pb2 import WidgetState

from bmtlib import Analysis, Method, bundled_data
from bmtlib.report.export.package import saved
from tests.browser.driving import serving
from tests.browser.protocol import UPLOADS_ALLOWED, Client, completed
from tests.browser.test_keeping import kept
from tests.samples import quarterly

pytestmark = pytest.mark.long


async def choose_and_then_lag(address):
    async with Client(address).connected() as client:
        await client.show("Select")
        of_the_earlier_data = client.labelled("selectbox", "Target").options[0]
        await client.upload("mine.csv", quarterly().transformed().dropna().to_csv(index_label="quarter"))
        await client.show("Select")
        await client.show("Select", WidgetState(id=client.labelled("selectbox", "Target").id, string_value="y"))
        assert client.sees("BMT selects x0")

        target = client.labelled("selectbox", "Target")
        await client.show("Select", WidgetState(id=target.id, string_value=of_the_earlier_data))
        assert client.sees("BMT selects x0")
        assert client.labelled("selectbox", "Target").raw_value == "y"


def test_a_series_of_the_earlier_data_does_not_become_the_target():
    with serving(env=UPLOADS_ALLOWED) as address:
        completed(choose_and_then_lag(address))


async def report_an_upload_twice(address):
    async with Client(address).connected() as client:
        await client.show("Data")
        upload = await client.choosing_file("Upload your data", "mine.csv", "y,x\n1,7\n2,0\n4,3\n")
        await client.show("Data", upload)
        codes = client.labelled("text_input", "First date")
        await client.show("Data", WidgetState(id=codes.id, string_value="2007"))
        assert client.labelled("text_input", "First date").value == "2007"
        await client.show("Data", upload)
        return client.labelled("text_input", "First date").value


def test_a_late_report_of_an_upload_does_not_undo_a_correction():
    with serving(env=UPLOADS_ALLOWED) as address:
        assert completed(report_an_upload_twice(address)) == "2007"


async def report_an_opened_analysis_twice(address):
    async with Client(address).connected() as client:
        await client.show("Select")
        content = saved(Analysis(target="UNRATE", horizon=2, methods=[Method("bmt")]), bundled_data())
        opening = await client.choosing_file("Open an analysis or a package", "analysis.json", content)
        await client.show("Select", opening)
        assert client.sees("2 quarters ahead")
        horizon = client.labelled("number_input", "Horizon")
        await client.show("Select", opening, WidgetState(id=horizon.id, double_value=3))
        await client.show("Home")  # which has no such box, so Streamlit forgets what it held
        await client.show("Select", opening)
        return client.labelled("number_input", "Horizon").value


def test_a_late_report_of_an_opened_analysis_does_not_undo_later_choices():
    with serving(env=UPLOADS_ALLOWED) as address:
        assert completed(report_an_opened_analysis_twice(address)) == 3


async def interrupt_each_run(address, times):
    """The server's reports that a run has begun or ended, in order."""
    async with Client(address).connected() as client:
        await client.show("Select")
        request = BackMsg()
        request.rerun_script.page_name = "Select"
        await client.socket.send(request.SerializeToString())
        reports = []
        while reports.count("new_session") <= times:
            kind = ForwardMsg.FromString(await client.socket.recv()).WhichOneof("type")
            if kind in ("new_session", "script_finished"):
                reports.append(kind)
            if kind == "new_session":
                await client.socket.send(request.SerializeToString())
        return reports


def test_a_visitors_runs_never_overlap(server):
    """Two at once would change her session under each other, and one could fail."""
    assert completed(interrupt_each_run(server, 10)) == ["new_session", "script_finished"] * 10 + ["new_session"]


async def reply_while_the_page_stops_early(address):
    async with Client(address).connected() as client, asyncio.timeout(90):
        # Without codes, Select asks for the target, spends a while on unit-root tests, and stops.
        await client.upload("mine.csv", quarterly().frame.to_csv(index_label="quarter"))
        request = BackMsg()
        request.rerun_script.page_name = "Select"
        await client.socket.send(request.SerializeToString())
        while True:
            message = ForwardMsg.FromString(await client.socket.recv())
            if message.delta.new_element.HasField("bidi_component") and not request.rerun_script.fragment_id:
                request.rerun_script.fragment_id = message.delta.fragment_id
                await client.socket.send(request.SerializeToString())
            if message.script_finished == message.FINISHED_FRAGMENT_RUN_SUCCESSFULLY:
                return message.metadata.run.fragment_ids == [request.rerun_script.fragment_id]


def test_a_page_that_stops_early_still_hears_the_browsers_reply():
    with serving(env=UPLOADS_ALLOWED) as address:
        assert completed(reply_while_the_page_stops_early(address))


class SlowLine:
    """Between a page and its server. While it is `holding`, what the server sends waits here."""

    def __init__(self, page):
        self.page = page
        self.holding = False
        self.held = []
        page.route_web_socket("**/_stcore/stream", self._connect)

    def _connect(self, browser):
        self.browser = browser
        browser.connect_to_server().on_message(self._receive)

    def _receive(self, message):
        if self.holding:
            self.held.append(message)
        else:
            self.browser.send(message)

    def take_a_run(self):
        """The messages of the server's next whole run of the page."""
        while not any(ForwardMsg.FromString(message).HasField("script_finished") for message in self.held):
            self.page.wait_for_timeout(50)
        messages, self.held = self.held, []
        return messages

    def deliver(self, messages):
        for message in messages:
            self.browser.send(message)


def test_a_click_is_not_undone_by_a_redraw_that_was_on_its_way(visitor):
    page = visitor.page
    line = SlowLine(page)
    visitor.open("Select").sees("Recommended settings")
    paper = page.get_by_role("radio", name="As in the paper")

    line.holding = True
    page.keyboard.press("r")  # Streamlit's key for a redraw, such as a finished job asks for
    redraw = line.take_a_run()
    paper.click()
    answer = line.take_a_run()
    line.deliver(redraw)
    expect(paper).not_to_be_checked()  # the redraw has arrived, with the old value
    line.deliver([*answer, *line.held])
    line.holding = False

    expect(paper).to_be_checked()
    visitor.settle().type("Horizon", 2).sees("2 quarters ahead")
    expect(paper).to_be_checked()


class LeakyLine:
    """Between a page and its server. It loses the browser's messages that hold `word`, as many as it is told to."""

    def __init__(self, page, word):
        self.word = word
        self.to_lose = 0
        self.lost = 0
        page.route_web_socket("**/_stcore/stream", self._connect)

    def _connect(self, browser):
        self.server = browser.connect_to_server()
        browser.on_message(self._send)

    def _send(self, message):
        if self.lost < self.to_lose and self.word in message:
            self.lost += 1
        else:
            self.server.send(message)


def test_an_upload_is_kept_though_the_request_for_its_file_is_lost(visitor, file):
    line = LeakyLine(visitor.page, b'"missing"')
    line.to_lose = 1
    visitor.open("Data").upload(file).sees("mine.csv")
    visitor.page.wait_for_function("window.bmtlibStorage.saved.includes('mine.csv')")
    assert line.lost == 1
    visitor.reload().sees("mine.csv")


def test_work_comes_back_though_the_message_with_it_is_lost(visitor):
    line = LeakyLine(visitor.page, b'"whose"')
    kept(visitor.open("Select").type("Horizon", 3), horizon=3)
    line.to_lose = 1
    visitor.reload().sees("the next 3 quarters")
    assert line.lost == 1


def test_the_browser_asks_before_leaving_only_while_work_is_not_yet_kept(visitor, file):
    page = visitor.page
    line = LeakyLine(page, b'"missing"')
    questions = []
    page.on("dialog", lambda dialog: (questions.append(dialog.type), dialog.dismiss()))
    visitor.open("Data").tab("Notes").reload().tab("Your file")
    assert not questions

    line.to_lose = float("inf")
    page.locator("input[type=file]").first.set_input_files(file)
    visitor.sees("mine.csv")
    while not line.lost:
        page.wait_for_timeout(50)
    with page.expect_event("dialog"):
        page.evaluate("setTimeout(() => location.reload())")
    line.to_lose = 0
    visitor.settle().reload().sees("mine.csv")
    assert questions == ["beforeunload"]

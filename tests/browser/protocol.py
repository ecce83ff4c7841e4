"""A visitor who speaks Streamlit's own protocol, for when a browser for each visit would cost too much."""

import asyncio
import time
import uuid
from concurrent.futures import ThreadPoolExecutor
from contextlib import asynccontextmanager

import requests
from streamlit.proto.BackMsg_pb2 import BackMsg
from streamlit.proto.ForwardMsg_pb2 import ForwardMsg
from streamlit.proto.WidgetStates_pb2 import WidgetState
from websockets.asyncio.client import connect

# A server's settings that let this client upload.
UPLOADS_ALLOWED = {"STREAMLIT_SERVER_ENABLE_XSRF_PROTECTION": "false"}
LONGEST_TIMER = 60  # seconds. A longer one is not waiting for work


def completed(coroutine):
    """Run on another thread, since Playwright may hold this one's event loop."""
    with ThreadPoolExecutor(1) as thread:
        return thread.submit(asyncio.run, coroutine).result()


class Client:
    def __init__(self, address):
        self.address = address
        self.session = ""
        self.page = ""
        self.tabs = None
        self.pages = []
        self.received = bytearray()
        self.arrivals = []  # each element since the last request of a page, with its time
        self._script = ""
        self._drawn = {}  # by place on the page: the fragment that drew it, and the element
        self._timers = {}  # by fragment: its interval, and when it is next due

    @asynccontextmanager
    async def connected(self):
        stream = f"ws{self.address[4:]}/_stcore/stream"
        async with connect(stream, max_size=None, proxy=None, ping_interval=None) as self.socket:
            yield self

    async def show(self, page, *changes, query=""):
        """Run the page at this address, and check that it shows no error."""
        self.page = page
        self.arrivals = []
        request = BackMsg()
        request.rerun_script.query_string = query
        request.rerun_script.widget_states.widgets.extend(changes)
        await self._run(request)

    async def wait_for_jobs(self, until=lambda: False):
        """Run the page's timers as a browser would, while it has any."""
        while self._timers and not until():
            fragment = min(self._timers, key=lambda each: self._timers[each][1])
            interval, due = self._timers[fragment]
            await asyncio.sleep(due - time.monotonic())
            self._timers[fragment] = (interval, time.monotonic() + interval)
            request = BackMsg()
            request.rerun_script.fragment_id = fragment
            request.rerun_script.page_script_hash = self._script
            request.rerun_script.is_auto_rerun = True
            await self._run(request)

    async def upload(self, name, content):
        await self.show("Data")
        await self.show("Data", await self.choosing_file("Upload your data", name, content))

    async def choosing_file(self, label, name, content):
        """A change for `show`."""
        file = str(uuid.uuid4())
        url = f"{self.address}/_stcore/upload_file/{self.session}/{file}"
        with requests.Session() as direct:
            direct.trust_env = False
            (await asyncio.to_thread(direct.put, url, files={"file": (name, content)})).raise_for_status()
        state = WidgetState(id=self.labelled("file_uploader", label).id)
        state.file_uploader_state_value.uploaded_file_info.add(file_id=file, name=name, size=len(content))
        return state

    def pressing(self, label):
        """A change for `show`."""
        return WidgetState(id=self.labelled("button", label).id, trigger_value=True)

    async def _run(self, request):
        request.rerun_script.page_name = self.page
        await self.socket.send(request.SerializeToString())
        while True:
            raw = await self.socket.recv()
            self.received += raw
            message = ForwardMsg.FromString(raw)
            self._note(message)
            if message.HasField("new_session"):  # a run begins
                drawn = {}
                timers = {}
            if message.delta.HasField("new_element"):
                drawn[tuple(message.metadata.delta_path)] = (message.delta.fragment_id, message.delta.new_element)
            timer = message.auto_rerun
            if timer.fragment_id and timer.interval < LONGEST_TIMER:
                timers[timer.fragment_id] = (timer.interval, time.monotonic() + timer.interval)
            if message.HasField("script_finished") and message.script_finished != message.FINISHED_EARLY_FOR_RERUN:
                break
        if message.script_finished == message.FINISHED_FRAGMENT_RUN_SUCCESSFULLY:
            fragment = request.rerun_script.fragment_id
            drawn = {place: each for place, each in self._drawn.items() if each[0] != fragment} | drawn
            timers = self._timers | timers
        self._drawn = drawn
        self._timers = timers
        assert not self.find("exception")
        assert not [alert.body for alert in self.find("alert") if alert.format == alert.ERROR]

    def _note(self, message):
        self.session = message.new_session.initialize.session_id or self.session
        self._script = message.navigation.page_script_hash or self._script
        self.tabs = message.delta.add_block.tab_container.id or self.tabs
        self.pages = [each.page_name for each in message.navigation.app_pages] or self.pages
        if message.delta.HasField("new_element"):
            self.arrivals.append((time.monotonic(), message.delta.new_element))

    @property
    def elements(self):
        return [element for _, element in self._drawn.values()]

    def find(self, kind):
        return [getattr(element, kind) for element in self.elements if element.HasField(kind)]

    def labelled(self, kind, label):
        return next(widget for widget in self.find(kind) if widget.label == label)

    def sees(self, text):
        return any(text.encode() in element.SerializeToString() for element in self.elements)

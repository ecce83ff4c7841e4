"""A visitor who speaks Streamlit's own protocol, for tests where a browser for each visit would cost too much."""

import asyncio
from concurrent.futures import ThreadPoolExecutor
from contextlib import asynccontextmanager

from streamlit.proto.BackMsg_pb2 import BackMsg
from streamlit.proto.ForwardMsg_pb2 import ForwardMsg
from websockets.asyncio.client import connect


def completed(coroutine):
    """Run on another thread, since Playwright may hold this one's event loop."""
    with ThreadPoolExecutor(1) as thread:
        return thread.submit(asyncio.run, coroutine).result()


class Client:
    def __init__(self, address):
        self.address, self.session, self.tabs = address, "", None
        self.received, self.elements, self.pages = b"", [], []

    @asynccontextmanager
    async def connected(self):
        stream = f"ws{self.address[4:]}/_stcore/stream"
        async with connect(stream, max_size=None, proxy=None, ping_interval=None) as self.socket:
            yield self

    async def show(self, page, *changes):
        """Run the page at this address, and check that it shows no error."""
        request = BackMsg()
        request.rerun_script.page_name = page
        request.rerun_script.widget_states.widgets.extend(changes)
        await self.socket.send(request.SerializeToString())
        self.elements = []
        while True:
            self.received += (raw := await self.socket.recv())
            message = ForwardMsg.FromString(raw)
            self.session = message.new_session.initialize.session_id or self.session
            self.tabs = message.delta.add_block.tab_container.id or self.tabs
            self.pages = [each.page_name for each in message.navigation.app_pages] or self.pages
            self.elements.append(message.delta.new_element)
            if message.HasField("script_finished") and message.script_finished == message.FINISHED_SUCCESSFULLY:
                assert not self.find("exception")
                assert not [alert.body for alert in self.find("alert") if alert.format == alert.ERROR]
                return

    def find(self, kind):
        return [getattr(element, kind) for element in self.elements if element.HasField(kind)]

    def sees(self, text):
        return any(text.encode() in element.SerializeToString() for element in self.elements)

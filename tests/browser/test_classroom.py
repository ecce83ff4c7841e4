"""Twenty visitors at once."""

import asyncio
import uuid

import numpy as np
import pandas as pd
import psutil
import pytest
import requests
from streamlit.proto.WidgetStates_pb2 import WidgetState

from tests.browser.driving import serving
from tests.browser.protocol import Client, completed

SETTINGS = {"STREAMLIT_SERVER_DISCONNECTED_SESSION_TTL": "4", "STREAMLIT_SERVER_ENABLE_XSRF_PROTECTION": "false"}


class Student(Client):
    def __init__(self, address, number):
        super().__init__(address)
        self.name, self.key = f"student{number:02}", f"secret{number:02}"

    async def upload(self):
        values = np.random.default_rng(0).normal(size=(600, 100)).round(4)
        table = pd.DataFrame(values, columns=[self.name, *(f"x{j}" for j in range(99))]).to_csv(index=False)
        file = str(uuid.uuid4())
        url = f"{self.address}/_stcore/upload_file/{self.session}/{file}"
        with requests.Session() as direct:
            direct.trust_env = False
            (await asyncio.to_thread(direct.put, url, files={"file": ("mine.csv", table)})).raise_for_status()
        state = WidgetState(id=self.find("file_uploader")[0].id)
        state.file_uploader_state_value.uploaded_file_info.add(file_id=file, name="mine.csv", size=len(table))
        await self.show("Data", state)

    async def attend(self, everyone):
        async with self.connected():
            await self.show("Data")
            await self.upload()
            on_fred = WidgetState(id=self.tabs, string_value="FRED series")
            await self.show("Data", on_fred)
            await self.show("Data", on_fred, WidgetState(id=self.find("text_input")[0].id, string_value=self.key))
            await self.show("Forecast")
            await self.show("Forecast", WidgetState(id=self.find("selectbox")[0].id, string_value=self.name))
            await everyone.wait()
            # Long backtests are now queued. Every page must answer while they are unfinished.
            await self.show("Select")
            assert any(self.name in heading.body for heading in self.find("heading"))
            await self.show("")
            await self.show("Forecast")
            assert self.find("progress")
            await everyone.wait()


async def class_of(students, server):
    everyone, peak = asyncio.Barrier(len(students)), 0
    attending = asyncio.gather(*(student.attend(everyone) for student in students))
    async with asyncio.timeout(300):
        while not attending.done():
            peak = max(peak, server.memory_info().rss)
            await asyncio.sleep(0.2)
    attending.result()
    return peak


def idle_memory(server):
    """Once the server has stopped working, which it does only if the departed visitors' jobs have ended."""
    for _ in range(30):
        if server.cpu_percent(interval=2) < 5:
            return server.memory_info().rss
    raise AssertionError("the server is still busy after everyone has left")


@pytest.mark.long
def test_a_class_shares_nothing_is_not_starved_and_gives_memory_back():
    with serving(env=SETTINGS) as address:
        server, students = psutil.Process(address.pid), [Student(address, number) for number in range(20)]
        completed(class_of([Student(address, 99)], server))  # so that the libraries are loaded
        before = idle_memory(server)
        peak = completed(class_of(students, server))
        after = idle_memory(server)
    print(f"Memory in MB: {before >> 20} before, {peak >> 20} at the peak, {after >> 20} afterwards")
    assert after - before < (peak - before) / 3
    for student in students:
        for other in students:
            assert (other.name.encode() in student.received) == (other is student)
            assert other is student or other.key.encode() not in student.received

"""Many visitors at once, and the workers that serve them."""

import asyncio
import signal
import time
from contextlib import suppress

import numpy as np
import pandas as pd
import psutil
import pytest
from streamlit.proto.WidgetStates_pb2 import WidgetState

from tests.browser.driving import Visitor, seconds_worked, serving
from tests.browser.protocol import UPLOADS_ALLOWED, Client, completed
from tests.browser.servers import slow_backtest

SETTINGS = UPLOADS_ALLOWED | {"STREAMLIT_SERVER_DISCONNECTED_SESSION_TTL": "4"}


class Student(Client):
    def __init__(self, address, number):
        super().__init__(address)
        self.name, self.key = f"student{number:02}", f"secret{number:02}"

    def table(self):
        values = np.random.default_rng(0).normal(size=(600, 100)).round(4)
        return pd.DataFrame(values, columns=[self.name, *(f"x{j}" for j in range(99))]).to_csv(index=False)

    async def attend(self, everyone):
        async with self.connected():
            await self.upload("mine.csv", self.table())
            on_fred = WidgetState(id=self.tabs, string_value="FRED series")
            await self.show("Data", on_fred)
            await self.show("Data", on_fred, WidgetState(id=self.find("text_input")[0].id, string_value=self.key))
            await self.show("Forecast")
            await self.show("Forecast", WidgetState(id=self.find("selectbox")[0].id, string_value=self.name))
            await everyone.wait()
            if everyone.parties == 1:  # the first visitor stays until all the libraries are loaded
                await self.wait_for_jobs(until=lambda: self.sees("RMSFE"))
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


def wait_until_idle(server, tries=30):
    for _ in range(tries):
        before = seconds_worked(server.pid)
        time.sleep(2)
        if seconds_worked(server.pid) - before < 0.1:
            return
    raise AssertionError("the server is still busy")


def idle_memory(server):
    """Once the departed visitors' jobs have stopped, and their sessions have had time to end."""
    wait_until_idle(server)
    time.sleep(5)
    wait_until_idle(server)
    return server.memory_info().rss


@pytest.mark.long
def test_a_class_shares_nothing_is_not_starved_and_gives_memory_back(tmp_path):
    folders = dict.fromkeys(["TMPDIR", "JOBLIB_TEMP_FOLDER", "BMTLIB_CACHE_DIR"], str(tmp_path))
    with serving(env=SETTINGS | folders) as address:
        server, students = psutil.Process(address.pid), [Student(address, number) for number in range(20)]
        completed(class_of([Student(address, 99)], server))  # so that the libraries are loaded
        before = idle_memory(server)
        peak = completed(class_of(students, server))
        after = idle_memory(server)
    print(f"Memory in MB: {before >> 20} before, {peak >> 20} at the peak, {after >> 20} afterwards")
    assert after - before < (peak - before) / 3
    assert [path for path in tmp_path.rglob("*") if path.is_file()] == []
    for student in students:
        for other in students:
            assert (other.name.encode() in student.received) == (other is student)
            assert other is student or other.key.encode() not in student.received


@pytest.fixture(scope="module")
def slow_lasso():
    return slow_backtest()


def busy_worker(server):
    """The one that has computed for longer than it takes to start."""
    deadline = time.monotonic() + 120
    while time.monotonic() < deadline:
        for process in server.children(recursive=True):
            if process.cpu_times().user > 4:
                return process
        time.sleep(0.2)
    raise AssertionError("no worker is busy")


@pytest.mark.long
def test_a_long_lasso_holds_up_nobody_and_cancel_stops_it(browser, slow_lasso, tmp_path):
    table, link = slow_lasso
    (tmp_path / "slow.csv").write_bytes(table)
    with serving(env={"LOKY_MAX_CPU_COUNT": "1"}) as address:
        server = psutil.Process(address.pid)
        patient = Visitor(browser, address).open(f"Forecast?{link}").sees("waiting for their data")
        patient.upload(tmp_path / "slow.csv").sees("901 series")
        patient.page.get_by_test_id("stTopNavLink").filter(has_text="Forecast").first.click()
        worker = busy_worker(server)
        quick = Visitor(browser, address).open("Select").tab("Selected sets").sees("Lasso")
        assert quick.page.get_by_text("Still working on").count() == 0
        assert worker.is_running()
        patient.click("Cancel").sees("Cancelled at")
        worker.wait(10)
        wait_until_idle(server, tries=5)
        quick.type("Horizon", 2).sees("the next 2 quarters")
        patient.context.close()
        quick.context.close()


@pytest.mark.long
@pytest.mark.parametrize("ending", [signal.SIGTERM, signal.SIGKILL])
def test_no_worker_outlives_the_server_or_holds_an_upload_in_a_file(slow_lasso, ending):
    table, link = slow_lasso

    async def attend(address, server):
        async with Client(address).connected() as client:
            await client.upload("slow.csv", table)
            await client.show("Forecast", query=link)
            worker = await asyncio.to_thread(busy_worker, server)
            shared = [each.path for each in worker.memory_maps() if each.path.startswith("/dev/shm")]
            assert [path for path in shared if "/sem." not in path] == []
            assert [file.path for file in worker.open_files() if file.fd > 2] == []
            family = [server, *server.children(recursive=True)]
            server.send_signal(ending)
            return await asyncio.to_thread(survivors, family)

    with serving(env=UPLOADS_ALLOWED) as address:
        assert completed(attend(address, psutil.Process(address.pid))) == []


def survivors(processes):
    def alive(process):
        with suppress(psutil.NoSuchProcess):
            return process.status() != psutil.STATUS_ZOMBIE
        return False

    deadline = time.monotonic() + 20
    while any(map(alive, processes)) and time.monotonic() < deadline:
        time.sleep(0.1)
    return list(filter(alive, processes))

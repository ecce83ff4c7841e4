"""A class on one server, beside release 2. The visitors speak Streamlit's protocol, timers included."""

import asyncio
import math
import tempfile
import time
from contextlib import AsyncExitStack, contextmanager
from pathlib import Path

import numpy as np
import pandas as pd
import psutil
from streamlit.proto.WidgetStates_pb2 import WidgetState

import bmtlib
from benchmarks.measuring import DATA, report, sample, unpacked
from bmtlib.analysis.link import Link
from tests.browser.driving import seconds_worked, serving
from tests.browser.protocol import UPLOADS_ALLOWED, Client, completed

ROOT = Path(__file__).resolve().parents[1]
RELEASE_2 = "37559b8"
FRED_MD = DATA / "fred-md" / "2026-02.csv"
VISITORS = 20
PATIENCE = 30  # seconds, for a trivial job
CLASS_PATIENCE = 240  # seconds, for a whole class's forecasts
STEPS = {  # with their targets, in seconds
    "Select's question, and any work that is done while it is open": None,
    "Select's picture, once the target is chosen": 5,
    "Forecast's first scores": 15,
    "all of Forecast": 60,
}


@contextmanager
def release_2():
    """Its files, from this clone's history."""
    with tempfile.TemporaryDirectory() as folder:
        yield unpacked(RELEASE_2, folder)


def on_a_new_server(folder, scene):
    with serving(cwd=folder, env=UPLOADS_ALLOWED | {"PYTHONPATH": str(folder)}) as address:
        return completed(scene(address))


def own_file(seed):
    y, X = sample(201, 40, signals=3, seed=seed)
    frame = pd.DataFrame(X[1:]).add_prefix("x")
    frame.insert(0, "y", y[:-1])
    frame.index = pd.period_range("1975Q1", periods=200, freq="Q", name="date")
    return frame.round(4).to_csv()


def first_arrival(client, kind, text=""):
    moments = (
        moment
        for moment, element in client.arrivals
        if element.HasField(kind) and text.encode() in element.SerializeToString()
    )
    return next(moments, math.inf)


async def attend(address, number, everyone):
    """Seconds for each of STEPS. All visitors take each step at the same moment."""
    async with Client(address).connected() as client:
        await client.upload("mine.csv", own_file(number))
        await everyone.wait()
        start = time.monotonic()
        await client.show("Select")
        question = time.monotonic() - start
        await everyone.wait()
        start = time.monotonic()
        await client.show("Select", WidgetState(id=client.labelled("selectbox", "Target").id, string_value="y"))
        picture = first_arrival(client, "plotly_chart") - start
        await everyone.wait()
        start = time.monotonic()
        await client.show("Forecast")
        await client.wait_for_jobs(until=lambda: time.monotonic() - start > CLASS_PATIENCE)
        waited = time.monotonic() - start
        whole = waited if waited < CLASS_PATIENCE else math.inf
        return question, picture, first_arrival(client, "html", "RMSFE") - start, whole


async def lecturer_and_class(address):
    """The lecturer goes first, on a server that has only just started."""
    lecturer = await attend(address, VISITORS, asyncio.Barrier(1))
    everyone = asyncio.Barrier(VISITORS)
    before = seconds_worked(address.pid)
    students = await asyncio.gather(*(attend(address, number, everyone) for number in range(VISITORS)))
    return lecturer, np.max(students, axis=0), seconds_worked(address.pid) - before


async def start_a_slow_lasso(client):
    y, X = sample(3000, 500, signals=200)
    data = bmtlib.Dataset(pd.DataFrame(X.round(3)).add_prefix("x").assign(y=(y > 0).astype(float)))
    analysis = bmtlib.Analysis(target="y", window="split", methods=[bmtlib.Method("lasso", family="logit")])
    await client.upload("slow.csv", data.to_csv())
    await client.show("Forecast", query=f"analysis={Link.to(analysis, data).encode()}")
    under_way = time.monotonic() + 5
    await client.wait_for_jobs(until=lambda: time.monotonic() > under_way)


async def trivial_job(client, horizon):
    """Seconds from a change on Select until its small Lasso is there. Infinite if that takes too long."""
    start = time.monotonic()
    await client.show("Select", WidgetState(id=client.labelled("number_input", "Horizon").id, double_value=horizon))
    await client.wait_for_jobs(until=lambda: time.monotonic() - start > PATIENCE)
    return math.inf if client.sees("Still working on") else time.monotonic() - start


async def behind_slow_jobs(address):
    """There is a slow job for every core."""
    async with AsyncExitStack() as stack:
        quick = await stack.enter_async_context(Client(address).connected())
        await quick.show("Select")
        await quick.wait_for_jobs()
        slow = [await stack.enter_async_context(Client(address).connected()) for _ in range(psutil.cpu_count())]
        await asyncio.gather(*map(start_a_slow_lasso, slow))
        running = await trivial_job(quick, 2)
        for client in slow:
            await client.show("Forecast", client.pressing("Cancel"))
        return running, await trivial_job(quick, 3)


async def rivals_and_package(address):
    async with Client(address).connected() as client:
        await client.upload("fred-md.csv", FRED_MD.read_bytes())
        await client.show("Forecast")
        pills = client.labelled("button_group", "Rivals")
        everything = WidgetState(id=pills.id)
        everything.string_array_value.data.extend(option.content for option in pills.options)
        start = time.monotonic()
        worked = [seconds_worked(address.pid)]
        await client.show("Forecast", everything)
        await client.wait_for_jobs()
        rivals = time.monotonic() - start
        worked.append(seconds_worked(address.pid))
        assert client.sees("Random forest")
        await client.show("Forecast", WidgetState(id=client.tabs, string_value="Export"))
        start = time.monotonic()
        await client.show("Forecast", client.pressing("Build the package"))
        await client.wait_for_jobs()
        assert client.sees("replication.zip")
        package = time.monotonic() - start
        worked.append(seconds_worked(address.pid))
        return (rivals, package), np.diff(worked)


def in_words(seconds):
    return "not there when we stopped waiting" if math.isinf(seconds) else f"{seconds:.1f} s"


def compare(what, ours, earlier, target=None):
    met = None if target is None else ours <= target
    report(what, f"{in_words(ours)}; release 2, {in_words(earlier)}", f"{target or 0:.0f} s", met)


def both(earlier, scene):
    print(f"(Other work is using {psutil.cpu_percent(2):.0f}% of the machine.)", flush=True)
    return on_a_new_server(ROOT, scene), on_a_new_server(earlier, scene)


def main():
    with release_2() as earlier:
        ours, theirs = both(earlier, lecturer_and_class)
        compare("One visitor's Forecast, on a new server", ours[0][-1], theirs[0][-1])
        for place, (what, target) in enumerate(STEPS.items()):
            compare(f"The last of {VISITORS} visitors, {what}", ours[1][place], theirs[1][place], target)
        compare("  processor time for the class", ours[2], theirs[2])

        ours, theirs = both(earlier, behind_slow_jobs)
        compare("A small Lasso behind running logit Lassos", ours[0], theirs[0], 2)
        compare("  and behind cancelled ones", ours[1], theirs[1], 2)

        if not FRED_MD.exists():
            print("The rivals need FRED-MD 2026-02.")
            return
        ours, theirs = both(earlier, rivals_and_package)
        compare("All rivals on FRED-MD", ours[0][0], theirs[0][0], theirs[0][0] / 4)
        compare("  their processor time", ours[1][0], theirs[1][0])
        compare("The package after them", ours[0][1], theirs[0][1], 20)
        compare("  its processor time", ours[1][1], theirs[1][1])

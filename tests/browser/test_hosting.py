"""What docs/hosting.md promises: a sub-path, and a small container."""

import asyncio
import io
import sys
from contextlib import suppress

import psutil
import pytest

from bmtlib import Analysis, bundled_data, read_data
from bmtlib.analysis.link import Link
from tests.browser.driving import Visitor, serving
from tests.browser.protocol import UPLOADS_ALLOWED, Client, completed

pytestmark = pytest.mark.long

GB = 10**9
# The server finds its limit in these files, as it would in a container. Nothing enforces it: the test measures.
IN_A_CONTAINER = """
import sys
from pathlib import Path
import joblib
from bmtlib.cli import main
from bmtlib.ui.running import capacity
joblib.cpu_count = lambda: 8
capacity.GROUPS = Path(sys.argv[1])
capacity.OUR_GROUPS = capacity.GROUPS / "cgroup"
main(sys.argv[2:])
"""


def test_under_a_sub_path_uploads_reloads_links_and_downloads_work(browser, file, tmp_path):
    with serving(env={"STREAMLIT_SERVER_BASE_URL_PATH": "tools/bmt"}, path="/tools/bmt") as address:
        visitor = Visitor(browser, address)
        asked = []
        visitor.page.on("request", lambda request: asked.append(request.url))
        visitor.open("Select").sees("BMT selects M2REAL")
        assert visitor.download("Figure's data", tmp_path).read_text().count("M2REAL") == 1
        visitor.page.get_by_role("button", name="Copy link").click()
        link = visitor.page.get_by_test_id("stCode").inner_text().strip()
        assert link.startswith(f"{address}/Select?analysis=")
        visitor.page.keyboard.press("Escape")
        visitor.go("Data").upload(file).sees("mine.csv").reload().sees("mine.csv")
        visitor.open(link.removeprefix(f"{address}/")).sees("BMT selects M2REAL").context.close()
    assert [url for url in asked if url.startswith("http") and not url.startswith(address)] == []


def memory_and_workers(server):
    """Resident memory, which counts shared libraries again for each process."""
    memory = 0
    workers = 0
    for process in [server, *server.children(recursive=True)]:
        with suppress(psutil.NoSuchProcess):
            memory += process.memory_info().rss
            workers += "--process-name" in process.cmdline()
    return memory, workers


async def forecast(address, content):
    data = read_data(io.BytesIO(content))
    link = Link.to(Analysis.recommended(data, "CPIAUCSL"), data)
    async with Client(address).connected() as client, asyncio.timeout(400):
        await client.upload("macro.csv", content)
        await client.show("Forecast", query=f"analysis={link.encode()}")
        await client.wait_for_jobs()
        assert client.sees("past forecasts")
        assert not client.find("progress")


async def watched_forecast(address, content):
    seen = []
    visit = asyncio.create_task(forecast(address, content))
    while not visit.done():
        seen.append(memory_and_workers(psutil.Process(address.pid)))
        await asyncio.sleep(0.1)
    visit.result()
    return seen


@pytest.mark.parametrize("source", ["bundled", "FRED-QD"])
def test_with_eight_cores_and_a_limit_of_1_gb_a_forecast_finishes_in_less(source, tmp_path, request):
    if source == "bundled":
        content = bundled_data().to_csv()
    else:
        content = (request.getfixturevalue("shared_data") / "fred-qd" / "2025-03.csv").read_bytes()
    (tmp_path / "cgroup").write_text("0::/\n")
    (tmp_path / "memory.max").write_text(f"{GB}\n")
    with serving([sys.executable, "-c", IN_A_CONTAINER, tmp_path], UPLOADS_ALLOWED) as address:
        memory, workers = zip(*completed(watched_forecast(address, content)), strict=True)
    print(f"At the peak: {max(memory) / 1e6:.0f} MB, {max(workers)} workers")
    assert max(workers) == 2
    assert max(memory) < GB

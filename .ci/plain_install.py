"""What run.py installs for a user has the tested versions, and can cancel a job with neither psutil nor pgrep.

Run it on Linux with the Python of a .venv that has no extras yet.
"""

import asyncio
import os
import subprocess
import sys
from contextlib import suppress
from importlib.util import find_spec
from pathlib import Path

from tests.browser.protocol import UPLOADS_ALLOWED, Client
from tests.browser.servers import serving, slow_backtest

ROOT = Path(__file__).parents[1]
NO_PROGRAMS = {"PATH": "/nonexistent"}
BUSY_SECONDS = 8  # of the processor: more than a worker needs to start


def check_versions() -> None:
    assert find_spec("psutil") is None, "this environment has extras"
    listing = [sys.executable, "-m", "pip", "freeze", "--exclude-editable"]
    installed = subprocess.check_output(listing, text=True).lower().replace("_", "-").split()
    tested = (ROOT / "requirements.txt").read_text(encoding="utf-8").split()
    untested = sorted(set(installed) - set(tested))
    assert not untested, f"installed, but not in requirements.txt: {untested}"


def busy_children(parent: int) -> list[Path]:
    """Their folders in /proc."""
    found = []
    for folder in Path("/proc").glob("[0-9]*"):
        with suppress(OSError):
            fields = (folder / "stat").read_text().rpartition(")")[2].split()
            seconds = int(fields[11]) / os.sysconf("SC_CLK_TCK")
            if int(fields[1]) == parent and seconds > BUSY_SECONDS:
                found.append(folder)
    return found


async def cancel_a_job(address) -> None:
    table, link = slow_backtest()
    async with Client(address).connected() as client, asyncio.timeout(180):
        await client.upload("slow.csv", table)
        await client.show("Forecast", query=link)
        await client.wait_for_jobs(until=lambda: busy_children(address.pid))
        [worker] = busy_children(address.pid)
        await client.show("Forecast", client.pressing("Cancel"))
        assert client.sees("Cancelled at")
        for _ in range(100):
            if worker.exists():
                await asyncio.sleep(0.1)
        assert not worker.exists(), "the cancelled worker is still there"
    async with Client(address).connected() as client, asyncio.timeout(180):
        await client.show("Select")
        await client.wait_for_jobs()  # the Lasso, so the pool still works


if __name__ == "__main__":
    check_versions()
    with serving(env=UPLOADS_ALLOWED | NO_PROGRAMS) as address:
        asyncio.run(cancel_a_job(address))
    print("A plain installation has the tested versions, and Cancel ends its worker.")

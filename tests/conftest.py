import gc
import os
import sys
import threading
from pathlib import Path

import pytest
from hypothesis import settings
from threadpoolctl import threadpool_limits

from bmtlib import read_data
from bmtlib.data.fred import api, web
from tests.browser.driving import CHROMIUM, Visitor, chromium, serving
from tests.samples import quarterly
from tests.services import Server

collect_ignore = ["toy_choice.py"]  # it runs only on a changed copy of the package

# The matrices are small and the tests run side by side, so threads would only get in each other's way.
threadpool_limits(1)
os.environ["OPENBLAS_NUM_THREADS"] = "1"
gc.set_threshold(50_000)  # with so many libraries loaded, frequent collections are slow
settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")

MAIN = sys.modules["__main__"]


@pytest.fixture(autouse=True)
def _the_real_main_module():
    """AppTest leaves its script in that place, and a spawned process such as a Dask worker would run it."""
    sys.modules["__main__"] = MAIN


@pytest.fixture(scope="session")
def shared_data():
    """Real files that are not ours to redistribute, kept beside the clone."""
    folder = Path(__file__).resolve().parents[2] / "shared" / "data"
    if not folder.is_dir():
        pytest.skip("needs the FRED-QD vintages in ../shared/data, which the project may not redistribute")
    return folder


@pytest.fixture(scope="session")
def paper_vintage(shared_data):
    return read_data(shared_data / "fred-qd" / "2025-03.csv")


@pytest.fixture(scope="session", autouse=True)
def _away_from_the_users_files(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("BMTLIB_CACHE_DIR", str(tmp_path_factory.mktemp("cache")))
        patch.delenv("BMTLIB_DATA_DIR", raising=False)
        patch.delenv("FRED_API_KEY", raising=False)
        yield


@pytest.fixture
def fred_server(monkeypatch, tmp_path):
    """Both of FRED's services, played by a server on this machine, with an empty cache and no waiting."""
    with Server() as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        for variable in ("BMTLIB_FRED_QD_URL", "BMTLIB_FRED_API_URL"):
            monkeypatch.setenv(variable, f"http://127.0.0.1:{server.server_port}")
        for variable in ("BMTLIB_DATA_DIR", "FRED_API_KEY"):
            monkeypatch.delenv(variable, raising=False)
        monkeypatch.setenv("BMTLIB_CACHE_DIR", str(tmp_path / "cache"))
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        monkeypatch.setattr(web, "PAUSES", (0, 0))
        monkeypatch.setattr(api, "PACE", 0)
        yield server
        server.finished.set()
        server.shutdown()


@pytest.fixture
def without_workers(monkeypatch):
    """Pages' jobs compute on their own threads. A worker would not see what a test has patched."""
    monkeypatch.setattr(
        "bmtlib.ui.running.batches.distribute", lambda pool, ticket, function, items, slow: map(function, items)
    )


@pytest.fixture(scope="session")
def browser():
    if CHROMIUM is None:
        give_up = pytest.fail if os.environ.get("CI") == "true" else pytest.skip
        give_up("needs Chromium on the PATH, or its path in BMTLIB_CHROMIUM")
    with chromium() as running:
        yield running


@pytest.fixture(scope="session")
def server(browser):
    """One dashboard for the tests that need nothing special of it. The others call `serving`."""
    with serving() as address:
        yield address


@pytest.fixture
def visitor(browser, server):
    someone = Visitor(browser, server)
    yield someone
    someone.context.close()


@pytest.fixture
def file(tmp_path):
    """For a visitor to upload."""
    path = tmp_path / "mine.csv"
    path.write_bytes(quarterly().to_csv())
    return path

import gc
import os
from pathlib import Path

import pytest
from hypothesis import settings
from threadpoolctl import threadpool_limits

from bmtlib import read_data

# The matrices are small and the tests run side by side, so threads would only get in each other's way.
threadpool_limits(1)
os.environ["OPENBLAS_NUM_THREADS"] = "1"
gc.set_threshold(50_000)  # with so many libraries loaded, frequent collections are slow
settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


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

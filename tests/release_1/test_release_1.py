"""Release 1's program gives what it gave. A later release may add to a result, but may not take away or change."""

import json

import pytest

from bmtlib.paths import BUNDLED
from tests.browser.test_keeping import kept
from tests.recorded import check, differences
from tests.release_1 import program
from tests.services import KEY, like_fred

pytestmark = pytest.mark.filterwarnings("ignore:Some numbers may differ")

RECORD = program.HERE / "results.json"


@pytest.mark.parametrize(
    "part",
    [
        program.signatures,
        program.staged_methods,
        program.lassos,
        program.methods_and_tables,
        program.estimators,
        program.backtests,
        program.files,
        program.analyses,
        program.stored_work,
        program.errors,
    ],
    ids=lambda part: part.__name__,
)
def test_the_library(part):
    check(RECORD, part)


def test_simulations(tmp_path):
    check(RECORD, program.simulations, tmp_path)


def test_the_services(fred_server):
    vintage = (BUNDLED / "fred_md_quarterly.csv").read_bytes()
    fred_server.answer = lambda path, query: (200, vintage) if path.endswith(".csv") else like_fred(path, query)
    check(RECORD, program.services, KEY)


@pytest.mark.long
def test_the_commands(tmp_path):
    from distributed import LocalCluster

    local = {"host": "127.0.0.1", "dashboard_address": None, "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"}}
    with LocalCluster(n_workers=1, threads_per_worker=1, **local) as cluster:
        check(RECORD, program.commands, tmp_path, cluster.scheduler_address)


@pytest.mark.long
def test_the_pages(visitor):
    """The settings that a page starts with may change. Release 1's are one click away, on every page but Home."""
    kept(visitor.open("Select").click("As in the paper"), holdout=0.2)
    recorded = json.loads(RECORD.read_text(encoding="utf-8"))["pages"]
    found = program.pages(visitor)
    assert found.pop("")[0] == recorded.pop("")[0]
    assert list(differences(found, recorded, "pages")) == []

import math
import os

import psutil
import pytest

from bmtlib import BmtError
from bmtlib.ui.running import capacity

GB = 10**9
NO_LIMIT = 9223372036854771712  # as version 1 of control groups puts it


@pytest.fixture
def machine(tmp_path, monkeypatch):
    def with_memory(memory, groups=None, limits=None):
        monkeypatch.setattr(os, "sysconf", {"SC_PAGE_SIZE": 1000, "SC_PHYS_PAGES": memory // 1000}.get, raising=False)
        if groups:
            capacity.OUR_GROUPS.write_text(groups)
        for name, limit in (limits or {}).items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_text(f"{limit}\n")

    monkeypatch.delenv("BMTLIB_WORKERS", raising=False)
    monkeypatch.setattr(capacity, "OUR_GROUPS", tmp_path / "cgroup")
    monkeypatch.setattr(capacity, "GROUPS", tmp_path)
    return with_memory


@pytest.mark.parametrize(
    ("groups", "limits"),
    [
        ("0::/\n", {"memory.max": GB}),
        ("0::/system.slice/a.service\n", {"system.slice/a.service/memory.max": "max", "system.slice/memory.max": GB}),
        ("5:cpu,cpuacct:/docker/a\n4:memory:/docker/a\n", {"memory/memory.limit_in_bytes": GB}),
        ("4:memory:/a\n0::/\n", {"memory/a/memory.limit_in_bytes": GB, "memory/memory.limit_in_bytes": NO_LIMIT}),
    ],
)
def test_a_container_or_service_with_1_gb_has_as_many_workers_as_a_machine_with_1_gb(machine, groups, limits):
    machine(GB)
    assert capacity.most_workers() == 2
    machine(64 * GB)
    assert capacity.most_workers() > 11
    machine(64 * GB, groups, limits)
    assert capacity.most_workers() == 2


def test_there_is_always_one_worker_and_the_host_has_the_last_word(machine, monkeypatch):
    machine(GB // 4)
    assert capacity.most_workers() == 1
    monkeypatch.setenv("BMTLIB_WORKERS", "5")
    assert capacity.most_workers() == 5


def test_where_the_memory_is_unknown_it_sets_no_bound(machine, monkeypatch):
    monkeypatch.delattr(os, "sysconf", raising=False)
    assert capacity.most_workers() == math.inf


@pytest.mark.skipif(os.name == "nt", reason="Windows has no sysconf")
def test_this_machines_memory_is_what_psutil_finds():
    assert psutil.virtual_memory().total in capacity._memory_limits()


@pytest.mark.parametrize("setting", ["0", "-1", "1.5", "many"])
def test_a_bad_setting_is_refused(monkeypatch, setting):
    monkeypatch.setenv("BMTLIB_WORKERS", setting)
    with pytest.raises(BmtError, match=f"BMTLIB_WORKERS is '{setting}', but must be a whole number"):
        capacity.most_workers()

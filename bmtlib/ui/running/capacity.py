"""How many workers there may be: as many as the host says, or as the memory has room for."""

import math
import os
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from bmtlib.errors import BmtError

SETTING = "BMTLIB_WORKERS"
SERVER_BYTES = 450e6
WORKER_BYTES = 250e6

OUR_GROUPS = Path("/proc/self/cgroup")
GROUPS = Path("/sys/fs/cgroup")


def most_workers() -> float:
    """Infinite if nothing is known, as on Windows."""
    wanted = os.environ.get(SETTING, "").strip()
    if wanted:
        if not wanted.isdecimal() or int(wanted) < 1:
            raise BmtError(f"{SETTING} is {wanted!r}, but must be a whole number, 1 or more. Correct it, or unset it.")
        return int(wanted)
    limits = list(_memory_limits())
    if not limits:
        return math.inf
    return max(int((min(limits) - SERVER_BYTES) / WORKER_BYTES), 1)


def _memory_limits() -> Iterator[int]:
    with suppress(AttributeError, ValueError, OSError):
        yield os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")
    for file in _limit_files():
        with suppress(ValueError, OSError):  # it may say "max", or not be there
            yield int(file.read_text())


def _limit_files() -> Iterator[Path]:
    """Linux limits a container or a service by its control group, and by every group above that."""
    if not OUR_GROUPS.exists():
        return
    for line in OUR_GROUPS.read_text().splitlines():
        _, controllers, name = line.split(":", 2)
        group = Path(name.lstrip("/"))
        for each in [group, *group.parents]:
            if not controllers:  # version 2
                yield GROUPS / each / "memory.max"
            elif "memory" in controllers.split(","):
                yield GROUPS / "memory" / each / "memory.limit_in_bytes"

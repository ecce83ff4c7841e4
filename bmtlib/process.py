"""All that bmtlib does to the process that it runs in: tuning a server, and keeping other libraries' warnings quiet."""

import ctypes
import gc
import logging
import os
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache
from typing import Any

from threadpoolctl import threadpool_limits

M_ARENA_MAX = -8
OBJECTS_BETWEEN_COLLECTIONS = 10_000  # at Python's own 700, the collector halts every page several times in each draw
# The matrices are small, and idle BLAS threads would spin at other visitors' expense.
ONE_THREAD = dict.fromkeys(["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"], "1")

_one_at_a_time = threading.RLock()


@cache
def tune_for_serving() -> None:
    """Once in a process, however the dashboard was started."""
    # With a heap for each thread, glibc cannot give back what departed visitors used.
    with suppress(AttributeError, OSError):
        ctypes.CDLL("libc.so.6").mallopt(M_ARENA_MAX, 1)
    threadpool_limits(1)
    for variable, count in ONE_THREAD.items():  # for a BLAS that is loaded later, as SciPy's is
        os.environ.setdefault(variable, count)
    logging.getLogger("uvicorn.error").addFilter(is_worth_logging)
    gc.set_threshold(max(gc.get_threshold()[0], OBJECTS_BETWEEN_COLLECTIONS))


def keep_what_is_loaded() -> None:
    """So that the collector need not look through it again. Only before any visitor, whose data would stay too."""
    gc.freeze()


def is_worth_logging(record: logging.LogRecord) -> bool:
    """A tab that closes while it is being drawn is no fault, though Streamlit lets that raise."""
    error = record.exc_info[1] if record.exc_info else None
    return type(error).__name__ != "WebSocketDisconnected"  # by name, since older Starlettes lack it


class _InThisThread:
    """Stands in a warning filter for the pattern of its message."""

    def __init__(self) -> None:
        self.thread: int | None = threading.get_ident()

    def match(self, message: str) -> bool:
        return threading.get_ident() == self.thread


@contextmanager
def quietly(category: type[Warning] = Warning) -> Iterator[None]:
    """Ignore these warnings in this thread alone.

    `warnings.catch_warnings` swaps the whole process's filters, so two threads can leave each other's in force. The
    libraries that we call here use it themselves, so threads also take turns.
    """
    pattern = _InThisThread()
    entry = ("ignore", pattern, category, None, 0)
    with _one_at_a_time:
        filters: Any = warnings.filters
        filters.insert(0, entry)
        try:
            yield
        finally:
            pattern.thread = None  # a catch_warnings elsewhere may have copied it
            with suppress(ValueError):
                filters.remove(entry)

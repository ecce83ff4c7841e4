"""Gives memory back when visitors leave.

Streamlit keeps a closed session for two minutes, in case it reconnects, but drops it only when another one
closes. After a class, that would be never, and the sessions' jobs would run on.
"""

import ctypes
import gc
import threading
import time
from contextlib import suppress
from typing import Any

import pyarrow as pa
from streamlit import config, runtime

PASSES = 3  # a departed visitor's script or job may hold its memory a little longer


def _sweep_forever() -> None:
    # Streamlit has no public way to do this. The classroom test notices if these names change.
    manager: Any = runtime.get_instance()._session_mgr
    known: set[str] = set()
    passes_left = 0
    while True:
        with manager._storage_lock:
            manager._session_storage._cache.expire()
            present = {each.session.id for each in manager.list_sessions()}
        if known - present:
            passes_left = PASSES
        known = present
        if passes_left:
            _free_memory()
            passes_left -= 1
        time.sleep(max(config.get_option("server.disconnectedSessionTTL") / 4, 1))


def _free_memory() -> None:
    """This halts every page for a moment, so it is done only after someone has left."""
    gc.collect()
    with suppress(AttributeError, OSError):  # only glibc holds on to freed memory, and only it has this
        ctypes.CDLL("libc.so.6").malloc_trim(0)


_sweeper = threading.Thread(target=_sweep_forever, name="bmtlib sweeper", daemon=True)


def start() -> None:
    """Once, on a real server."""
    if runtime.exists() and hasattr(runtime.get_instance(), "_session_mgr"):
        with suppress(RuntimeError):  # it is running already
            _sweeper.start()
            pa.set_memory_pool(pa.system_memory_pool())  # Arrow's own keeps what ended threads used

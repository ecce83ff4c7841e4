"""Gives memory back when visitors leave.

Streamlit keeps a closed session for two minutes, in case it reconnects, but drops it only when another one
closes. After a class, that would be never, and the sessions' jobs would run on.
"""

import ctypes
import gc
import threading
import time
from contextlib import suppress

from streamlit import config, runtime


def _sweep_forever() -> None:
    grace = config.get_option("server.disconnectedSessionTTL")
    # Streamlit has no public way to do this. The classroom test notices if these names change.
    closed = runtime.get_instance()._session_mgr._session_storage._cache  # type: ignore[attr-defined]
    while True:
        time.sleep(max(grace / 4, 1))
        with runtime.get_instance()._session_mgr._storage_lock:  # type: ignore[attr-defined]
            closed.expire()
        gc.collect()
        with suppress(AttributeError, OSError):  # only glibc holds on to freed memory, and only it has this
            ctypes.CDLL("libc.so.6").malloc_trim(0)


_sweeper = threading.Thread(target=_sweep_forever, name="bmtlib sweeper", daemon=True)


def start() -> None:
    """Once, on a real server."""
    if runtime.exists() and hasattr(runtime.get_instance(), "_session_mgr"):
        with suppress(RuntimeError):  # it is running already
            _sweeper.start()

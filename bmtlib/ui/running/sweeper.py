"""Ends the sessions of visitors who have left, and gives their memory back.

Streamlit keeps a closed session for two minutes, in case it reconnects, but drops it only when another one
closes. After a class, that would be never, and the sessions' jobs would run on.
"""

import ctypes
import gc
import logging
import threading
import time
from collections.abc import Callable
from contextlib import suppress

import pyarrow as pa
import streamlit as st
from streamlit import runtime
from streamlit.runtime.scriptrunner import get_script_run_ctx

PASSES = 3  # a departed visitor's script or job may hold its memory a little longer
LOOKS = 8  # in the time for which Streamlit keeps a closed session
MOST_ABSENCES = 6  # fewer than that, since Streamlit will not close a session whose time is up

_absences: dict[str, int] = {}  # by session: in how many looks running it was not connected


def note_visitor() -> None:
    """Call on every run of a page."""
    context = get_script_run_ctx()
    if context is None or not runtime.exists():
        return
    _absences[context.session_id] = 0
    with suppress(RuntimeError):  # it is running already
        _sweeper.start()
        pa.set_memory_pool(pa.system_memory_pool())  # Arrow's own keeps what ended threads used


def presence() -> Callable[[], bool]:
    """A test, for any thread, of whether the visitor whose page is running is still connected."""
    context = get_script_run_ctx()
    if context is None or not runtime.exists():
        return lambda: True
    server = runtime.get_instance()
    session = context.session_id

    def is_connected() -> bool:
        try:
            return bool(server.is_active_session(session))
        except (AttributeError, TypeError):
            return True

    return is_connected


def end_absent_sessions(server: runtime.Runtime, absences: dict[str, int]) -> bool:
    """Takes one look, and says whether any session was ended."""
    ended = False
    for session in list(absences):
        if server.is_active_session(session):
            absences[session] = 0
            continue
        absences[session] += 1
        if absences[session] >= MOST_ABSENCES:
            del absences[session]
            server.clear_user_info_for_session(session)  # the one way to close it that is safe from any thread
            ended = True
    return ended


def sweep() -> None:
    """Until the server stops. If Streamlit's interface has changed, it says so once and leaves the sessions be."""
    passes_left = 0
    try:
        while runtime.exists():
            if end_absent_sessions(runtime.get_instance(), _absences):
                passes_left = PASSES
            time.sleep(max(st.get_option("server.disconnectedSessionTTL") / LOOKS, 0.1))
            if passes_left:
                _free_memory()
                passes_left -= 1
    except (AttributeError, TypeError, RuntimeError) as error:
        logging.getLogger(__name__).warning("Departed visitors' memory will be given back late: %s", error)


def _free_memory() -> None:
    """This halts every page for a moment, so it is done only after someone has left."""
    gc.collect()
    with suppress(AttributeError, OSError):  # only glibc holds on to freed memory, and only it has this
        ctypes.CDLL("libc.so.6").malloc_trim(0)


_sweeper = threading.Thread(target=sweep, name="bmtlib sweeper", daemon=True)

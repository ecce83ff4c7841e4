"""Ends the sessions of visitors who have left, and gives their memory back.

Streamlit keeps a closed session for two minutes, in case it reconnects, but drops it only when another one
closes. After a class, that would be never, and the sessions' jobs would run on.
"""

import ctypes
import gc
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from functools import partial

import pyarrow as pa
import streamlit as st

from bmtlib.ui import undocumented

PASSES = 3  # a departed visitor's script or job may hold its memory a little longer
LOOKS = 8  # in the time for which Streamlit keeps a closed session
MOST_ABSENCES = 6  # fewer than that, since Streamlit will not close a session whose time is up

_absences: dict[str, int] = {}  # by session: in how many looks running it was not connected


def note_visitor() -> None:
    """Call on every run of a page."""
    session = undocumented.session_id()
    if session is None:
        return
    _absences[session] = 0
    with suppress(RuntimeError):  # it is running already
        _sweeper.start()
        pa.set_memory_pool(pa.system_memory_pool())  # Arrow's own keeps what ended threads used


def presence() -> Callable[[], bool]:
    """A test, for any thread, of whether the visitor whose page is running is still connected."""
    session = undocumented.session_id()
    if session is None:
        return lambda: True
    return partial(undocumented.is_connected, session)


def end_absent_sessions(absences: dict[str, int]) -> bool:
    """Takes one look, and says whether any session was ended."""
    ended = False
    for session in list(absences):
        if undocumented.is_connected(session):
            absences[session] = 0
            continue
        absences[session] += 1
        if absences[session] >= MOST_ABSENCES:
            del absences[session]
            undocumented.close_session(session)
            ended = True
    return ended


def sweep() -> None:
    passes_left = 0
    while True:
        if end_absent_sessions(_absences):
            passes_left = PASSES
        time.sleep(max(st.get_option("server.disconnectedSessionTTL") / LOOKS, 0.1))
        if passes_left:
            _free_memory()
            passes_left -= 1


def _free_memory() -> None:
    """This halts every page for a moment, so it is done only after someone has left."""
    gc.collect()
    with suppress(AttributeError, OSError):  # only glibc holds on to freed memory, and only it has this
        ctypes.CDLL("libc.so.6").malloc_trim(0)


_sweeper = threading.Thread(target=sweep, name="bmtlib sweeper", daemon=True)

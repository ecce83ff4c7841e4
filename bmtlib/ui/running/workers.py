"""A process that works for the server, and can be stopped at any moment. Its data comes by pipe, never by a file."""

import multiprocessing
import os
import pickle
import signal
import threading
import time
from concurrent.futures import Future
from contextlib import suppress
from dataclasses import dataclass, field
from importlib import import_module
from multiprocessing.connection import Connection
from typing import Any

from joblib.externals.loky import ProcessPoolExecutor

from bmtlib.errors import BmtError
from bmtlib.process import ONE_THREAD

# Nothing is ever sent. The server alone holds the writing end, so the pipe closes when it ends, however it ends.
_lifeline, _held_by_the_server = multiprocessing.Pipe(duplex=False)


@dataclass
class Reply:
    results: list[Any] = field(default_factory=list)
    refusal: str = ""  # a BmtError's message, if one came after these results
    seconds: float = 0.0  # in the function
    unpacking_seconds: float = 0.0


class Worker:
    """Each has an executor of its own, since loky can stop only all of an executor's processes at once."""

    def __init__(self) -> None:
        self._executor = ProcessPoolExecutor(1, initializer=_prepare, initargs=(_lifeline,), env=ONE_THREAD)
        self.started: Future = self._executor.submit(_load_the_library)

    def run(self, pickled_function: bytes, items: list[Any]) -> Future[Reply]:
        return self._executor.submit(_run, pickled_function, items)

    def stop(self) -> None:
        self._executor.shutdown(wait=False, kill_workers=True)


def _prepare(lifeline: Connection) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the server
    threading.Thread(target=_end_with_the_server, args=(lifeline,), daemon=True).start()


def _end_with_the_server(lifeline: Connection) -> None:
    with suppress(EOFError, OSError):
        lifeline.recv()
    os._exit(0)


def _load_the_library() -> None:
    import_module("bmtlib.analysis")
    import_module("sklearn.model_selection")  # for the Lasso's folds


def _run(pickled_function: bytes, items: list[Any]) -> Reply:
    reply = Reply()
    start = time.perf_counter()
    function = pickle.loads(pickled_function)
    unpacked = time.perf_counter()
    try:
        for item in items:
            reply.results.append(function(item))
    except BmtError as error:
        reply.refusal = str(error)
    reply.seconds = time.perf_counter() - unpacked
    reply.unpacking_seconds = unpacked - start
    return reply

"""One process that computes batches, and can be stopped at any moment.

loky starts it, since Python's own ways would run the page's script again. loky's executor is not used: it cannot stop
a process without psutil or pgrep.
"""

import multiprocessing
import os
import pickle
import signal
import threading
import time
import traceback
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass, field
from importlib import import_module
from multiprocessing.connection import Connection
from typing import Any

import cloudpickle
from joblib.externals.loky.backend import get_context

from bmtlib.errors import BmtError
from bmtlib.process import ONE_THREAD

# Nothing is ever sent. The server alone holds the writing end, so the pipe closes when it ends, however it ends.
_lifeline, _held_by_the_server = multiprocessing.Pipe(duplex=False)

LOST = "The work was stopped from outside, most likely because the server ran out of memory."


@dataclass
class Reply:
    results: list[Any] = field(default_factory=list)
    refusal: str = ""  # a BmtError's message, if one came after these results
    seconds: float = 0.0  # in the function
    unpacking_seconds: float = 0.0


class Worker:
    def __init__(self) -> None:
        self._pipe, far_end = multiprocessing.Pipe()
        with far_end:
            self._process = get_context("loky").Process(
                target=_work, args=(far_end, _lifeline), env=ONE_THREAD, daemon=True
            )
            self._process.start()
        self._lost = False
        self._messenger = ThreadPoolExecutor(1, "bmtlib messenger")
        self.started: Future = self._messenger.submit(self._ask, _load_the_library)

    @property
    def alive(self) -> bool:
        return not self._lost and self._process.is_alive()

    def run(self, pickled_function: bytes, items: list[Any]) -> Future[Reply]:
        return self._messenger.submit(self._ask, _run, pickled_function, items)

    def stop(self) -> None:
        self._process.terminate()
        self._messenger.submit(self._process.join)
        self._messenger.submit(self._pipe.close)
        self._messenger.shutdown(wait=False)

    def _ask(self, *call: Any) -> Any:
        try:
            self._pipe.send_bytes(cloudpickle.dumps(call))
            answer = self._pipe.recv()
        except (EOFError, OSError):
            self._lost = True
            raise BmtError(LOST) from None
        if isinstance(answer, Exception):
            raise answer
        return answer


def _work(pipe: Connection, lifeline: Connection) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the server
    threading.Thread(target=_end_with_the_server, args=(lifeline,), daemon=True).start()
    with suppress(EOFError, OSError):
        while True:
            pipe.send_bytes(_answer(pipe.recv_bytes()))


def _answer(call: bytes) -> bytes:
    try:
        function, *arguments = pickle.loads(call)
        return cloudpickle.dumps(function(*arguments))
    except Exception as error:
        error.add_note(f"In the worker: {traceback.format_exc()}")
        return cloudpickle.dumps(error)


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

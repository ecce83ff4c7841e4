"""Long work, done a slice at a time on one background thread.

All visitors' jobs queue for that thread and take turns, so the pages never compete with more than one of
them and a long job does not hold up a short one. The queue holds jobs weakly: when a visitor leaves, theirs end.
"""

import logging
import queue
import threading
import time
import weakref
from typing import Generic

from bmtlib.errors import BmtError
from bmtlib.stepwise import W

SLICE_SECONDS = 0.2


class Job(Generic[W]):
    """`work` keeps its own partial results, which a page may read while the steps go on."""

    def __init__(self, work: W) -> None:
        self.work = work
        self.share, self.message = 0.0, "Waiting for its turn"
        self.finished = self.cancelled = False
        self.error = ""
        self._steps = work.steps()
        self._seconds, self._queued, self._lock = 0.0, False, threading.Lock()
        self.resume()

    @property
    def running(self) -> bool:
        return not (self.finished or self.cancelled or self.error)

    @property
    def seconds_left(self) -> float | None:
        """At the pace so far, if the queue stays as long as it is."""
        if not self.share or self._seconds < 1:
            return None
        return self._seconds * (1 - self.share) / self.share * (1 + _waiting.qsize())

    def cancel(self) -> None:
        self.cancelled = True

    def resume(self) -> None:
        with self._lock:
            self.cancelled = False
            if self.running and not self._queued:
                self._queued = True
                _waiting.put(weakref.ref(self))

    def wait(self, seconds: float) -> None:
        deadline = time.monotonic() + seconds
        while self.running and time.monotonic() < deadline:
            time.sleep(0.01)

    def take_turn(self) -> None:
        start = last = time.monotonic()
        try:
            while self.running and last - start < SLICE_SECONDS:
                self.share, self.message = next(self._steps)
                self._seconds, last = self._seconds + (now := time.monotonic()) - last, now
        except StopIteration:
            self.finished = True
        except BmtError as error:
            self.error = str(error)
        except Exception as error:  # the thread serves every visitor, so it must outlive any one job
            logging.getLogger(__name__).exception("A job failed")
            self.error = f"The work stopped on an unexpected {type(error).__name__}. The server's log has the details."
        with self._lock:
            self._queued = self.running
            if self._queued:
                _waiting.put(weakref.ref(self))


def _serve() -> None:
    while True:
        if job := _waiting.get()():
            job.take_turn()
        del job


_waiting: queue.Queue[weakref.ref[Job]] = queue.Queue()
threading.Thread(target=_serve, name="bmtlib jobs", daemon=True).start()

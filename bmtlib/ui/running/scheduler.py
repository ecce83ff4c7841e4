"""A long job. A thread of its own follows its steps, and what they `distribute` is computed by the pool's workers.

The thread holds the work but not the Job, so a job ends when its visitor's session lets go of it.
"""

import logging
import threading
import time
import weakref
from collections.abc import Callable
from concurrent.futures import CancelledError
from functools import partial
from typing import Generic

from bmtlib import stepwise
from bmtlib.errors import BmtError
from bmtlib.stepwise import OPENING_SHARE, W, Work
from bmtlib.ui.running import batches, pool

LEAST_SECONDS = 2.0
MARGIN = 1.15  # it is better to finish early than to run over
OVERRUN = 2.0


class _Run:
    def __init__(self, present: Callable[[], bool], workers: pool.Pool) -> None:
        self.share = 0.0
        self.message = "Starting"
        self.error = ""
        self.finished = False
        self.countdown = Countdown()
        self.allowed = threading.Event()
        self.over = threading.Event()
        self.workers = workers
        allowed = self.allowed
        self.ticket = pool.Ticket(lambda: allowed.is_set() and present())

    def follow(self, work: Work) -> None:
        stepwise.distributor.set(partial(batches.distribute, self.workers, self.ticket))
        try:
            for share, message in work.steps():
                self.share = share
                self.message = message
                self.countdown.note(share, time.monotonic())
                self.allowed.wait()
                if self.ticket.ended:
                    return
            self.finished = True
        except CancelledError:
            pass  # it was ended while it waited for a worker
        except BmtError as error:
            self.error = str(error)
        except Exception as error:
            logging.getLogger(__name__).exception("A job failed")
            self.error = f"The work stopped on an unexpected {type(error).__name__}. The server's log has the details."
        finally:
            self.over.set()

    def end(self) -> None:
        self.ticket.ended = True
        self.allowed.set()


class Job(Generic[W]):
    """`work` keeps its own partial results, which a page may read while the steps go on.

    It has no use of the workers while `present` is false.
    """

    def __init__(self, work: W, present: Callable[[], bool] = lambda: True, workers: pool.Pool = pool.shared) -> None:
        self.work = work
        self._run = _Run(present, workers)
        self._run.allowed.set()
        weakref.finalize(self, self._run.end)
        threading.Thread(target=self._run.follow, args=(work,), name="bmtlib job", daemon=True).start()

    @property
    def share(self) -> float:
        return self._run.share

    @property
    def message(self) -> str:
        return self._run.message

    @property
    def error(self) -> str:
        return self._run.error

    @property
    def finished(self) -> bool:
        return self._run.finished

    @property
    def cancelled(self) -> bool:
        return not self._run.allowed.is_set()

    @property
    def running(self) -> bool:
        return not (self.finished or self.cancelled or self.error)

    @property
    def seconds_left(self) -> float | None:
        return self._run.countdown.seconds_left

    def cancel(self) -> None:
        """Its workers are free of it within a second. What was finished is kept."""
        self._run.allowed.clear()

    def resume(self) -> None:
        if self.cancelled:
            self._run.countdown = Countdown()
            self._run.allowed.set()
            self._run.workers.wake()

    def wait(self, seconds: float) -> None:
        if self.running:
            self._run.over.wait(seconds)


class Countdown:
    """It only falls, unless the work turns out to need twice as long, as when a class joins the server."""

    def __init__(self) -> None:
        self.seconds_left: float | None = None
        self._start: tuple[float, float] | None = None

    def note(self, share: float, now: float) -> None:
        if share <= OPENING_SHARE:
            return
        if self._start is None:
            self._start = (share, now)
        first_share, began = self._start
        if now - began < LEAST_SECONDS or share <= first_share:
            return
        estimate = MARGIN * (now - began) * (1 - share) / (share - first_share)
        if self.seconds_left is None or not self.seconds_left <= estimate <= OVERRUN * self.seconds_left:
            self.seconds_left = estimate

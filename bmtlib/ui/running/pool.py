"""All visitors' batches of work queue here for the machine's cores: processes that can be stopped at any moment."""

import logging
import math
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future
from dataclasses import dataclass, field
from typing import Any

from joblib import cpu_count

from bmtlib.ui.running import capacity, page_queue
from bmtlib.ui.running.worker import Reply, Worker

CORES = min(cpu_count(), 8)
LONG_SECONDS = 1.0
VERY_LONG_SECONDS = 5.0  # another job's long batch need not wait for the end of such a one
EXTRA_LONG_BATCHES = 2  # beyond one for each core
QUICK_TURN_SECONDS = 1.0
QUICK_SECONDS = 20.0  # a job that has had this much is slow, whatever it says
IDLE_SECONDS = 60.0  # after which all workers but one end
BUSY_TICK, IDLE_TICK = 0.05, 0.5


@dataclass(eq=False)
class Ticket:
    """A job's place in the queue."""

    wanted: Callable[[], bool]  # while it is not, its batches wait, and those that run long are stopped
    ended: bool = False
    issued: float = field(default_factory=time.monotonic)
    last_turn: float | None = None
    seconds: float = 0.0


@dataclass(eq=False)
class Batch:
    ticket: Ticket
    pickled_function: bytes
    items: list[Any]
    slow: bool
    expected_long: bool
    reply: Future[Reply] = field(default_factory=Future)  # cancel it to withdraw the batch

    def rank(self) -> tuple[float, ...]:
        ticket = self.ticket
        if ticket.last_turn is None:
            return 0, -ticket.issued  # the newest first: it is the one that somebody has just asked for
        if self.slow or ticket.seconds > QUICK_SECONDS:
            return 2, ticket.last_turn
        # A second each, the oldest first. With shorter turns, a whole class's results would all arrive last.
        return 1, ticket.seconds // QUICK_TURN_SECONDS, ticket.issued

    @property
    def withdrawn(self) -> bool:
        return self.ticket.ended or self.reply.cancelled()

    @property
    def wanted(self) -> bool:
        return not self.withdrawn and self.ticket.wanted()


@dataclass(eq=False)
class _Turn:
    batch: Batch
    worker: Worker
    future: Future[Reply]
    began: float = field(default_factory=time.monotonic)

    @property
    def seconds(self) -> float:
        return time.monotonic() - self.began

    @property
    def long(self) -> bool:
        return self.batch.expected_long or self.seconds > LONG_SECONDS


class Pool:
    """Other threads only add batches. Everything else happens on the pool's own thread."""

    def __init__(
        self, cores: int, pages_wait: Callable[[], bool] = lambda: False, most_workers: float = math.inf
    ) -> None:
        self.cores = int(min(cores, most_workers))
        self._most_workers = int(min(cores + EXTRA_LONG_BATCHES + 1, most_workers))
        self._cores_for_long_batches = max(min(cores, self._most_workers - 1), 1)  # one is left for short ones
        self._pages_wait = pages_wait
        self._waiting: list[Batch] = []
        self._turns: list[_Turn] = []
        self._idle: list[Worker] = []
        self._last_busy = time.monotonic()
        self._news = threading.Event()
        self._thread = threading.Thread(target=self._serve, name="bmtlib pool", daemon=True)
        self._starting = threading.Lock()

    def start(self) -> None:
        """So that a worker is ready for the first batch."""
        with self._starting:
            if not self._thread.is_alive():
                self._thread.start()

    def add(self, batch: Batch) -> None:
        self._waiting.append(batch)
        self.start()
        self.wake()

    def wake(self, _: object = None) -> None:
        self._news.set()

    def _serve(self) -> None:
        while True:
            self._news.clear()
            try:
                self._collect()
                self._interrupt()
                self._hand_out()
                self._match_workers_to_work()
            except Exception as error:  # such as a machine that will start no more processes
                self._fail_the_queue(error)
            self._news.wait(BUSY_TICK if self._turns else IDLE_TICK)

    def _fail_the_queue(self, error: Exception) -> None:
        for batch in self._queue():
            logging.getLogger(__name__).error("No worker could be started: %r", error)
            self._waiting.remove(batch)
            if batch.reply.set_running_or_notify_cancel():
                batch.reply.set_exception(error)

    def _queue(self) -> list[Batch]:
        return sorted((batch for batch in list(self._waiting) if batch.wanted), key=Batch.rank)

    def _collect(self) -> None:
        for batch in list(self._waiting):
            if batch.withdrawn:
                self._waiting.remove(batch)
                batch.reply.cancel()
        for turn in [turn for turn in self._turns if turn.future.done()]:
            self._turns.remove(turn)
            turn.batch.ticket.seconds += turn.seconds
            self._idle.append(turn.worker)
            error = turn.future.exception()
            if not turn.batch.reply.set_running_or_notify_cancel():
                continue
            if error is None:
                turn.batch.reply.set_result(turn.future.result())
            else:
                turn.batch.reply.set_exception(error)

    def _interrupt(self) -> None:
        for turn in list(self._turns):
            if turn.seconds > LONG_SECONDS and not turn.batch.wanted:
                self._put_back(turn)
        long = self._long_turns()
        if len(long) > self.cores + EXTRA_LONG_BATCHES:
            self._put_back(long[-1])  # it has the least to lose

    def _long_turns(self) -> list[_Turn]:
        return [turn for turn in self._turns if turn.long]

    def _put_back(self, turn: _Turn) -> None:
        turn.worker.stop()
        self._turns.remove(turn)
        turn.batch.expected_long = True
        self._waiting.append(turn.batch)

    def _hand_out(self) -> None:
        for worker in [worker for worker in self._idle if worker.started.done()]:
            batch = next(filter(self._may_start, self._queue()), None)
            if batch is None:
                return
            self._idle.remove(worker)
            if worker.started.exception() or not worker.alive:
                worker.stop()
                worker.started.result()  # raises if it could not start
                continue
            future = worker.run(batch.pickled_function, batch.items)
            self._waiting.remove(batch)
            batch.ticket.last_turn = time.monotonic()
            self._turns.append(_Turn(batch, worker, future))
            future.add_done_callback(self.wake)

    def _may_start(self, batch: Batch) -> bool:
        long = self._long_turns()
        if not batch.expected_long:
            return len(self._turns) - len(long) < self._cores_for_short_batches()
        if len(self._turns) < self._cores_for_long_batches:
            return True
        held_up = all(turn.seconds > VERY_LONG_SECONDS and turn.batch.ticket is not batch.ticket for turn in long)
        return held_up and self._cores_for_long_batches <= len(long) < self.cores + EXTRA_LONG_BATCHES

    def _cores_for_short_batches(self) -> int:
        """While pages wait to be drawn, a core is left to them."""
        if self._pages_wait():
            return max(self.cores - 1, 1)
        return self.cores

    def _match_workers_to_work(self) -> None:
        demand = len(self._turns) + len(self._queue())
        if demand:
            self._last_busy = time.monotonic()
        needed = min(demand, self.cores)
        # A spare must be ready by the time that these count as long.
        lengthy = sum(turn.seconds > LONG_SECONDS / 2 for turn in self._turns)
        if lengthy:
            needed = max(needed, lengthy) + 1
        needed = min(needed, self._most_workers)
        while len(self._turns) + len(self._idle) < max(needed, 1):
            self._idle.append(Worker())
            self._idle[-1].started.add_done_callback(self.wake)
        while len(self._idle) > 1 and time.monotonic() - self._last_busy > IDLE_SECONDS:
            self._idle.pop().stop()


shared = Pool(CORES, lambda: page_queue.shared.others_wait, capacity.most_workers())
